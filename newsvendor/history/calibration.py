"""The safety factor that a history calls for."""

from collections.abc import Iterable, Iterator

from newsvendor.api import solve
from newsvendor.errors import NoPlanError
from newsvendor.files.headings import Columns
from newsvendor.files.reading import Source
from newsvendor.history.prices import price_list
from newsvendor.history.records import History
from newsvendor.history.replay import replayed_yields
from newsvendor.history.walk import Walk, checked_periods, checked_risk, with_limit
from newsvendor.model import TIGHT, Calibration, Constraint, ServiceLevel

FIRST_PLAN = 8  # periods; plans from fewer say little about later ones
GROWTH = 20  # plan again once the history is longer by one part in this many


def calibrate(
    history: History,
    prices: Source = None,
    *,
    price: float,
    salvage: float = 0.0,
    shortage_cost: float = 0.0,
    demand: float | None = None,
    risk: float,
    constraints: Iterable[Constraint] = (),
    train: int | None = None,
    replan: int | None = None,
    cap: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
) -> Calibration:
    """Learn a safety factor: plan each period from the earlier ones, and see how far off it was.

    Parameters
    ----------
    history, prices, price, salvage, shortage_cost, demand, risk, constraints, cap
        As in `backtest`.
    train, replan : int, optional
        The periods before the first plan (by default 8), and between plans (by default a twentieth
        of those so far).
    encoding, decimal, columns
        As in `estimate`.

    Returns
    -------
    Calibration
        The `shape` of a `ServiceLevel`. Periods with no plan or no deviation do not count.

    Raises
    ------
    ValueError
        As `estimate` does, or if there is no demand.

    Examples
    --------
    >>> history = History([[100] * 20], [[90, 80, 100, 70] * 5])
    >>> calibrate(history, [6], price=10, demand=80, risk=0.1).periods
    12
    """
    offers = price_list(history, prices, encoding=encoding, decimal=decimal, columns=columns)
    walk = Walk(history, offers, demand, cap, (price, salvage, shortage_cost), constraints)
    risk, length = checked_risk(risk), len(history.periods)
    train = FIRST_PLAN if train is None else checked_periods("train", train, 2, length - 1)
    replan = None if replan is None else checked_periods("replan", replan, 1, length)
    return Calibration(risk, tuple(score for _, score in surprises(walk, risk, train, replan)))


def surprises(
    walk: Walk, risk: float, train: int = FIRST_PLAN, replan: int | None = None
) -> Iterator[tuple[int, float]]:
    """Each period, with (real shortfall - planned mean) / planned deviation."""
    starts = [train]
    while starts[-1] < len(walk.demand):
        starts.append(starts[-1] + (replan or max(starts[-1] // GROWTH, 1)))
    for start, window in walk.windows(starts[:-1]):
        if not walk.can_estimate(start):
            continue
        try:
            plan = solve(with_limit(walk.problem(start), ServiceLevel(risk, shape="unimodal")))
        except NoPlanError:
            continue
        if plan.shortfall_std <= TIGHT * plan.problem.demand.mean:
            continue
        for t in window.tolist():
            known = walk.ordered[:, : t + 1], walk.delivered[:, : t + 1]
            (yields,), _ = replayed_yields(plan.orders, *known, window[window == t], 0)
            shortfall = walk.demand[t] - yields @ plan.orders
            yield t, (shortfall - plan.shortfall_mean) / plan.shortfall_std

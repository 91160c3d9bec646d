"""Plan on earlier periods, and score on later ones."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from newsvendor.api import evaluate
from newsvendor.errors import NoPlanError
from newsvendor.files.headings import Columns
from newsvendor.files.reading import Source
from newsvendor.history.calibration import surprises
from newsvendor.history.policies import (
    CALIBRATED,
    NORMAL,
    OPTIMISED,
    ROBUST,
    Choice,
    orders_assuming,
    orders_by_policy,
)
from newsvendor.history.prices import price_list
from newsvendor.history.records import History
from newsvendor.history.replay import replayed_yields
from newsvendor.history.walk import Walk, checked_periods, checked_risk
from newsvendor.model import Calibration, Constraint, Floats, InputError, Ints, Problem, profit_of
from newsvendor.presentation.layout import amount, paragraphs, percent, table

ROUNDING = 1e-9  # a shortfall below this share of demand is none
TAIL = 0.025  # on each side of an interval


@dataclass(frozen=True, eq=False)
class Score:
    """How one policy did, with a value for each scored period: NaN if it had no plan."""

    profit: Floats
    shortage: Floats
    observed: Floats  # the share of its orders' volume that met a comparable real order

    @property
    def planned(self) -> np.ndarray:
        return ~np.isnan(self.profit)

    @property
    def mean_profit(self) -> float:
        return float(self.profit[self.planned].mean())

    @property
    def shortage_frequency(self) -> float:
        return float((self.shortage[self.planned] > 0).mean())

    @property
    def shortage_interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% interval, which takes the periods as independent."""
        from scipy.special import betaincinv

        short, covered = (self.shortage > 0).sum(), (self.shortage == 0).sum()
        low = betaincinv(short, covered + 1, TAIL) if short else 0.0
        high = betaincinv(short + 1, covered, 1 - TAIL) if covered else 1.0
        return float(low), float(high)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What `backtest` returns.

    Attributes
    ----------
    periods : tuple of str
        Those that were scored.
    scores : dict
        By policy: its `profit`, `shortage` (units) and `observed` share, each of shape (periods,)
        and NaN where it had no plan; and its `shortage_frequency`, with a 95% `shortage_interval`.
    risk : float or None
        The promised chance of a shortage.
    promised_profit : float or None
        The robust plans' worst-case expected profit, averaged over the periods that have one.
    failures : dict
        By policy, why it first had no plan. One that never had a plan has no score.
    notes : tuple of str
        What else to know before comparing the policies.

    Examples
    --------
    >>> backtest(History([[10] * 4], [[9] * 4]), [6], price=10, demand=9).periods
    ('3', '4')
    """

    periods: tuple[str, ...]
    scores: dict[str, Score]
    risk: float | None
    promised_profit: float | None
    failures: dict[str, str] = field(default_factory=dict, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The summary, ready for JSON.

        Returns
        -------
        dict
            `periods`, `promised_profit`, `failures`, `notes`, and `policies` with figures for each.

        Examples
        --------
        >>> result = backtest(History([[10] * 4], [[9] * 4]), [6], price=10, demand=9)
        >>> result.to_dict()["policies"][0]["policy"]
        'robust'
        """
        policies = [
            {
                "policy": name,
                "mean_profit": score.mean_profit,
                "worst_profit": float(np.nanmin(score.profit)),
                "shortage_frequency": score.shortage_frequency,
                "promised_risk": self.risk if name in OPTIMISED else None,
                "mean_shortage": float(np.nanmean(score.shortage)),
                "observed": float(np.nanmean(score.observed)),
                "shortage_frequency_low": score.shortage_interval[0],
                "shortage_frequency_high": score.shortage_interval[1],
                "periods_planned": int(score.planned.sum()),
            }
            for name, score in self.scores.items()
        ]
        return {
            "periods": list(self.periods),
            "promised_profit": self.promised_profit,
            "policies": policies,
            "failures": dict(self.failures),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        size = max(abs(score.mean_profit) for score in self.scores.values())
        rows = [
            [
                "Policy",
                "Mean profit",
                "Worst profit",
                "Periods short",
                "95% interval",
                "Promised",
                "Observed",
            ]
        ]
        rows += [
            [
                row["policy"],
                amount(row["mean_profit"], size),
                amount(row["worst_profit"], size),
                f"{row['shortage_frequency']:.1%}",
                f"{row['shortage_frequency_low']:.1%} to {row['shortage_frequency_high']:.1%}",
                percent(row["promised_risk"]) if row["promised_risk"] else "",
                f"{row['observed']:.0%}",
            ]
            for row in self.to_dict()["policies"]
        ]
        scope = (
            f"Scored {len(self.periods):,} periods, {self.periods[0]!r} to {self.periods[-1]!r}."
        )
        if self.promised_profit is not None:
            scope += f" The robust plans promised a mean profit of {amount(self.promised_profit)}."
        remarks = [
            scope,
            "Observed: the share of the volume scored on a comparable real order of that period.",
            *self.notes,
        ]
        for name, reason in self.failures.items():
            lacking = (~self.scores[name].planned).sum() if name in self.scores else "all"
            remarks.append(f"No plan for {name} in {lacking} of the periods, first {reason}")
        return paragraphs(table(rows), remarks)

    __repr__ = __str__


def backtest(
    history: History,
    prices: Source = None,
    *,
    price: float,
    salvage: float = 0.0,
    shortage_cost: float = 0.0,
    demand: float | None = None,
    risk: float | None = None,
    constraints: Iterable[Constraint] = (),
    train: int | None = None,
    replan: int | None = None,
    cap: bool = False,
    adaptive: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
) -> Backtest:
    """Compare the robust plan with plans that assume more, cheapest first and an equal split.

    Parameters
    ----------
    history, prices, cap, encoding, decimal, columns
        As in `estimate`.
    price, salvage, shortage_cost : float
        Per unit sold, left over and short.
    demand : float, optional
        A sure number of units for every period, in place of the history's.
    risk : float, optional
        The promised chance of a shortage, below 0.5. It adds the unimodal and calibrated policies.
    constraints : iterable
        Budgets and sourcing terms for every period. Cheapest first and equal split ignore them.
    train, replan : int, optional
        Plan from the first `train` periods (by default half), and again from all earlier periods
        every `replan` periods (by default never).
    adaptive : bool, optional
        As in `estimate`, for all policies. By default it is on for the calibrated one alone.

    Returns
    -------
    Backtest

    Raises
    ------
    ValueError
        As `estimate` does, or if there is no demand or there are fewer than 3 periods.
    NoPlanError
        If only the simple rules ever have a plan.

    Examples
    --------
    >>> history = History([[100] * 4], [[80, 80, 40, 100]])
    >>> backtest(history, [6], price=10, demand=80).scores["cheapest first"].shortage
    array([40.,  0.])
    """
    offers = price_list(history, prices, encoding=encoding, decimal=decimal, columns=columns)
    length = len(history.periods)
    if length < 3:
        raise InputError(f"a backtest needs at least 3 periods, not {length}")
    train = max(length // 2, 2) if train is None else checked_periods("train", train, 2, length - 1)
    replan = length if replan is None else checked_periods("replan", replan, 1, length)
    risk = None if risk is None else checked_risk(risk)
    walk = Walk(history, offers, demand, cap, (price, salvage, shortage_cost), constraints)
    windows = dict(walk.windows(range(train, length, replan), length))
    if not windows:
        raise InputError(f"demand is unknown in every period after the first {train}")

    outcomes: dict[str, list[Floats]] = defaultdict(list)
    errors: dict[str, tuple[str, NoPlanError]] = {}
    promised: list[float] = []
    for start, name, problem, orders in _choices(walk, list(windows), risk, adaptive):
        window = windows[start]
        if isinstance(orders, NoPlanError):
            errors.setdefault(name, (f"for period {history.periods[start]!r}", orders))
            outcomes[name].append(np.full((3, window.size), np.nan))
            continue
        outcomes[name].append(_outcome(walk, problem, orders, window, train))
        if name == ROBUST:
            promised += [evaluate(problem, orders).worst_case_profit] * window.size

    scores = {name: Score(*np.hstack(parts)) for name, parts in outcomes.items()}
    scores = {name: score for name, score in scores.items() if score.planned.any()}
    if scores.keys().isdisjoint(OPTIMISED):
        when, error = errors[ROBUST]
        raise type(error)(f"planning {when}: {error}")
    return Backtest(
        tuple(history.periods[t] for window in windows.values() for t in window),
        scores,
        risk,
        float(np.mean(promised)) if promised else None,
        # An error's first argument is its message without the diagnosis, which takes more solves.
        failures={name: f"{when}: {error.args[0]}" for name, (when, error) in errors.items()},
        notes=tuple(_notes(walk, outcomes, adaptive)),
    )


def _choices(
    walk: Walk, starts: list[int], risk: float | None, adaptive: bool | None
) -> Iterator[tuple[int, str, Problem, Choice]]:
    """For each start and policy, the problem as it saw it and what it ordered."""
    calibrated_adapts = adaptive is None or adaptive
    scores = {} if risk is None else surprises(walk, risk, calibrated_adapts, starts[-1])
    for start in starts:
        problem = walk.problem(start, bool(adaptive))
        for name, orders in orders_by_policy(problem, risk).items():
            yield start, name, problem, orders
        if risk is not None:
            problem = walk.problem(start, True) if adaptive is None else problem
            found = Calibration(risk, tuple(score for t, score in scores.items() if t < start))
            yield start, CALIBRATED, problem, orders_assuming(problem, risk, found)


def _outcome(walk: Walk, problem: Problem, orders: Floats, window: Ints, train: int) -> Floats:
    """The fields of a `Score`."""
    yields, own = replayed_yields(orders, walk.ordered, walk.delivered, window, train)
    demand = walk.demand[window]
    shortfall = demand - yields @ orders
    shortage = np.where(shortfall > ROUNDING * demand, shortfall, 0.0)
    observed = own @ orders / (orders.sum() or 1.0)
    return np.array([profit_of(problem, orders, demand, yields), shortage, observed])


def _notes(walk: Walk, tried: Iterable[str], adaptive: bool | None) -> Iterator[str]:
    if NORMAL not in tried:
        yield (
            "There is no normal-law plan with minimum orders, fixed costs, packs, price breaks, "
            "a fill rate or a limit on the number of suppliers."
        )
    if CALIBRATED in tried and adaptive is None:
        yield "Only the calibrated plans rest on the adaptive estimate, which follows drift."
    if walk.constraints:
        yield "Cheapest first and equal split ignore the budgets and limits that the others keep."

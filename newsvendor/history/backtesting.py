"""Plan on earlier periods, and score on later ones."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from newsvendor.api import evaluate
from newsvendor.errors import NoPlanError
from newsvendor.files.headings import Columns
from newsvendor.files.reading import Source
from newsvendor.history.estimation import estimate_with
from newsvendor.history.policies import NORMAL, ROBUST, orders_by_policy
from newsvendor.history.prices import price_list
from newsvendor.history.records import History
from newsvendor.history.replay import replayed_yields
from newsvendor.model import Demand, Floats, InputError, Problem, checks, profit_of
from newsvendor.presentation.layout import amount, percent, table

ROUNDING = 1e-9  # a shortfall below this share of demand is none


@dataclass(frozen=True, eq=False)
class Score:
    """How one policy did, with a value for each scored period."""

    profit: Floats
    shortage: Floats
    observed: Floats  # the share of its orders' volume that met a comparable real order

    @property
    def mean_profit(self) -> float:
        return float(self.profit.mean())

    @property
    def shortage_frequency(self) -> float:
        return float((self.shortage > 0).mean())


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What `backtest` returns.

    Attributes
    ----------
    periods : tuple of str
        Those that were scored.
    scores : dict
        By policy: its `profit`, `shortage` (units) and `observed` share, each of shape (periods,).
    risk : float or None
        The promised chance of a shortage.
    promised_profit : float
        The robust plans' worst-case expected profit, averaged over the periods.

    Examples
    --------
    >>> backtest(History([[10] * 4], [[9] * 4]), [6], price=10, demand=9).periods
    ('3', '4')
    """

    periods: tuple[str, ...]
    scores: dict[str, Score]
    risk: float | None
    promised_profit: float

    def to_dict(self) -> dict[str, Any]:
        """The summary, ready for JSON.

        Returns
        -------
        dict
            `periods`, `promised_profit`, and `policies` with a dict of figures for each.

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
                "worst_profit": float(score.profit.min()),
                "shortage_frequency": score.shortage_frequency,
                "promised_risk": self.risk if name in (ROBUST, NORMAL) else None,
                "mean_shortage": float(score.shortage.mean()),
                "observed": float(score.observed.mean()),
            }
            for name, score in self.scores.items()
        ]
        return {
            "periods": list(self.periods),
            "promised_profit": self.promised_profit,
            "policies": policies,
        }

    def __str__(self) -> str:
        size = max(abs(score.mean_profit) for score in self.scores.values())
        rows = [["Policy", "Mean profit", "Worst profit", "Periods short", "Promised", "Observed"]]
        rows += [
            [
                row["policy"],
                amount(row["mean_profit"], size),
                amount(row["worst_profit"], size),
                f"{row['shortage_frequency']:.1%}",
                percent(row["promised_risk"]) if row["promised_risk"] else "",
                f"{row['observed']:.0%}",
            ]
            for row in self.to_dict()["policies"]
        ]
        remarks = [
            f"Scored {len(self.periods):,} periods, {self.periods[0]!r} to {self.periods[-1]!r}. "
            f"The robust plans promised a mean profit of {amount(self.promised_profit)}.",
            "Observed: the share of the volume scored on a comparable real order of that period.",
        ]
        if NORMAL not in self.scores:
            remarks.append("There is no normal-law plan with minimum orders or fixed costs.")
        return "\n".join([table(rows), "", *remarks])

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
    train: int | None = None,
    replan: int | None = None,
    cap: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
) -> Backtest:
    """Compare the robust plan with the normal-law plan, cheapest first and an equal split.

    Parameters
    ----------
    history, prices, cap, encoding, decimal, columns
        As in `estimate`.
    price, salvage, shortage_cost : float
        Per unit sold, left over and short.
    demand : float, optional
        A sure number of units for every period, in place of the history's.
    risk : float, optional
        The promised chance of a shortage, below 0.5.
    train, replan : int, optional
        Plan from the first `train` periods (by default half), and again from all earlier periods
        every `replan` periods (by default never).

    Returns
    -------
    Backtest

    Raises
    ------
    ValueError
        As `estimate` does, or if there is no demand or there are fewer than 3 periods.
    NoPlanError
        If some period has no robust plan.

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
    train = _periods("train", max(length // 2, 2) if train is None else train, 2, length - 1)
    replan = length if replan is None else _periods("replan", replan, 1, length)
    if risk is not None and checks.probability("risk", risk) >= 0.5:
        raise InputError(f"risk must be below 0.5 in a backtest, not {risk}")
    if demand is not None:
        history = History(history.ordered, history.delivered, history.names, history.periods)
        actual = np.full(length, checks.number("demand", demand, 0))
    elif history.demand is None:
        raise InputError("give a demand, or a history that has past demand")
    else:
        actual = history.demand
    scored = train + np.flatnonzero(~np.isnan(actual[train:]))
    if scored.size == 0:
        raise InputError(f"demand is unknown in every period after the first {train}")

    ordered, delivered = offers.arranged(history)
    outcomes: dict[str, list[Floats]] = {}
    promised = 0.0
    for start in range(train, length, replan):
        window = scored[(scored >= start) & (scored < start + replan)]
        found = estimate_with(history.first(start), offers, cap)
        expected = found.demand or Demand(actual[0])
        problem = Problem(found.suppliers, expected, price, salvage, shortage_cost)
        try:
            policies = orders_by_policy(problem, risk)
        except NoPlanError as error:
            raise type(error)(f"planning for period {history.periods[start]!r}: {error}") from None
        promised += evaluate(problem, policies[ROBUST]).worst_case_profit * window.size
        for name, orders in policies.items():
            yields, own = replayed_yields(orders, ordered, delivered, window, train)
            shortfall = actual[window] - yields @ orders
            figures = [
                profit_of(problem, orders, actual[window], yields),
                np.where(shortfall > ROUNDING * actual[window], shortfall, 0.0),
                own @ orders / (orders.sum() or 1.0),
            ]
            outcomes.setdefault(name, []).append(np.array(figures))
    scores = {name: Score(*np.hstack(parts)) for name, parts in outcomes.items()}
    return Backtest(tuple(history.periods[t] for t in scored), scores, risk, promised / scored.size)


def _periods(field: str, value: Any, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{field} must be a number of periods from {least} to {most}, not {value}")
    return int(value)

"""Suppliers and demand, estimated from a history."""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Any

import numpy as np

from newsvendor.files.correlations import unknown_name
from newsvendor.files.reading import Source
from newsvendor.files.suppliers import supplier_table, terms_in
from newsvendor.files.table import Table
from newsvendor.history.factors import correlation_loadings
from newsvendor.history.moments import yield_moments, yields_of
from newsvendor.history.records import History
from newsvendor.model import Demand, FactorCovariance, Floats, InputError, Suppliers, checks

FAR_MORE = 1.5  # times the largest delivery
MOST_WARNINGS = 5


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate` returns.

    Attributes
    ----------
    suppliers : Suppliers
        The price list, with the estimated yields.
    demand : Demand or None
        In units per period, if the history has it.
    order_count, largest_delivery : array, shape (suppliers,)
        The periods with an order, and the most units that arrived in one.

    Examples
    --------
    >>> estimate(History([[100, 0, 80]], [[90, 0, 80]]), [12]).order_count
    array([2])
    """

    suppliers: Suppliers
    demand: Demand | None  # None if the history has no demand
    order_count: np.ndarray
    largest_delivery: Floats

    def warnings(self, orders: Any) -> tuple[str, ...]:
        """Where orders go far beyond anything in the history.

        Parameters
        ----------
        orders : Plan or array, shape (suppliers,)
            In units.

        Returns
        -------
        tuple of str
            A sentence for each untried order, the largest excess first.

        Raises
        ------
        ValueError
            If the orders do not match the suppliers.

        Examples
        --------
        >>> estimate(History([[10]], [[9]], ["A"]), [12]).warnings([50])
        ("The order of 50 from 'A' is untried: it has never delivered more than 9.",)
        """
        names, largest = self.suppliers.names, self.largest_delivery
        orders = checks.amounts("orders", getattr(orders, "orders", orders), len(names), names)
        beyond = np.flatnonzero(orders > FAR_MORE * largest)
        beyond = beyond[np.argsort(largest[beyond] - orders[beyond], kind="stable")]
        notes = [
            f"The order of {orders[i]:,.6g} from {names[i]!r} is untried: it has never delivered"
            + (f" more than {largest[i]:,.10g}." if largest[i] else ".")
            for i in beyond[:MOST_WARNINGS]
        ]
        if beyond.size > MOST_WARNINGS:
            notes.append(f"So are the orders from {beyond.size - MOST_WARNINGS:,} more suppliers.")
        return tuple(notes)


def estimate(
    history: History,
    prices: Source,
    *,
    cap: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Estimate:
    """The means and a valid covariance of next period's yields, and of its demand if known.

    Parameters
    ----------
    history : History
    prices : table, or array of shape (suppliers,)
        Name and cost per delivered unit, and perhaps capacity, min_order and fixed_cost. The
        suppliers come in its order. Or the costs alone, in the history's order.
    cap : bool
        Limit each supplier's capacity to its largest delivery.
    encoding, decimal : str, optional
        As in `read_suppliers`.

    Returns
    -------
    Estimate

    Raises
    ------
    ValueError
        If `prices` cannot be read, or lacks a supplier of the history.

    Examples
    --------
    >>> history = History([[100, 100], [80, 0]], [[100, 100], [60, 0]], names=["A", "B"])
    >>> found = estimate(history, {"name": ["A", "B"], "cost": [12, 10]}, cap=True)
    >>> found.suppliers.yield_std.round(3), found.suppliers.capacity
    (array([0.05 , 0.071]), array([100.,  60.]))
    """
    return estimate_with(history, price_terms(history, prices, encoding, decimal), cap)


def estimate_with(history: History, terms: dict[str, Any], cap: bool) -> Estimate:
    ordered, delivered = by_name(history, terms["names"])
    mean, scatter, doubt = yield_moments(ordered, delivered)

    # A pair of orders weighs by the geometric mean of their sizes. Demand is one more series.
    series, weights = yields_of(ordered, delivered), np.sqrt(ordered)
    if history.demand is not None:
        series = np.vstack([series, np.nan_to_num(history.demand)])
        weights = np.vstack([weights, ~np.isnan(history.demand)])
    shared = correlation_loadings(series, weights)
    loadings = shared[: len(mean)] * np.sqrt(scatter)[:, None]
    own_std = np.sqrt(scatter + doubt - (loadings**2).sum(axis=1))

    largest = delivered.max(axis=1)
    if cap:
        terms = {**terms, "capacity": np.minimum(terms.get("capacity", inf), largest)}
    suppliers = Suppliers(
        yield_mean=mean, yield_covariance=FactorCovariance(own_std, loadings), **terms
    )
    demand = None
    if history.demand is not None:
        demand = _demand(history.demand, loadings @ shared[-1] / suppliers.yield_std)
    return Estimate(suppliers, demand, np.count_nonzero(ordered, axis=1), largest)


def price_terms(
    history: History, prices: Source, encoding: str | None = None, decimal: str | None = None
) -> dict[str, Any]:
    """The arguments of `Suppliers` that a price list gives."""
    if not isinstance(history, History):
        raise TypeError(f"history must be a History, not {type(history).__name__}")
    if isinstance(prices, int | float | list | tuple | np.ndarray | np.number):
        cost = checks.amounts("cost", prices, len(history.names), history.names)
        return {"cost": cost, "names": history.names}
    if not isinstance(prices, Table):
        prices = supplier_table(prices, ("cost",), encoding=encoding, decimal=decimal)
    listed = set(prices.names("name"))
    for name in history.names:
        if name not in listed:
            raise InputError(
                f"in the history, {unknown_name(name, listed)}. Add it to {prices.origin}, "
                "with capacity 0 if you no longer buy from it"
            )
    return terms_in(prices)


def by_name(history: History, names: Any) -> tuple[Floats, Floats]:
    """Ordered and delivered, with a row for each of `names`, which include the history's."""
    place = {name: i for i, name in enumerate(names)}
    both = np.zeros((2, len(place), len(history.periods)))
    both[:, [place[name] for name in history.names]] = history.ordered, history.delivered
    return both[0], both[1]


def _demand(past: Floats, correlation: Floats) -> Demand:
    past = past[~np.isnan(past)]
    if past.size < 2:
        raise InputError("demand must be known in at least two periods to have a spread")
    widening = sqrt(1 + 1 / past.size)  # the mean is uncertain too
    linked = correlation / widening if correlation.any() else None
    return Demand(past.mean(), past.std(ddof=1) * widening, linked)

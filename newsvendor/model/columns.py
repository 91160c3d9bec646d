"""Many plain products as columns, and their forms, with no Python object for each.

A *plain* product is convex, has no backup, and has at most a service level, a budget at cost and
a fill rate. Its form is the one that `form_of` gives for its `Problem`.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from newsvendor.model.checks import Floats, Ints
from newsvendor.model.form import EXCESS_LIMIT, LIMIT, LOSS, Form


class OfferColumns(NamedTuple):
    """A row for each offer, product by product."""

    cost: Floats
    order_cost: Floats
    mean: Floats
    own: Floats
    capacity: Floats
    loadings: Floats  # offers × r


class ProductColumns(NamedTuple):
    """A value for each product. Those of a limit are NaN if it has none."""

    position: Ints  # in the catalogue
    offers: Ints  # how many
    price: Floats
    salvage: Floats
    shortage_cost: Floats
    demand: Floats
    demand_std: Floats
    stock: Floats
    risk: Floats
    factor: Floats
    budget: Floats
    budget_risk: Floats
    budget_factor: Floats
    fill_rate: Floats

    @property
    def penalty(self) -> Floats:
        return self.price + self.shortage_cost - self.salvage

    def profit(self, outlay: Floats, m: Floats, sigma: Floats) -> Floats:
        """The worst-case mean of (1), for a shortfall with mean m and deviation sigma."""
        sure = (self.price - self.salvage) * self.demand + self.salvage * self.stock
        return sure - outlay - self.penalty * (m + np.hypot(m, sigma)) / 2


def rows_of(columns: Any, rows: Any) -> Any:
    """Some rows of `OfferColumns` or `ProductColumns`."""
    return columns._make(column[rows] for column in columns)


def end_to_end(parts: Sequence[Any]) -> Any:
    """Several `OfferColumns`, or several `ProductColumns`, end to end."""
    first = parts[0]
    return first if len(parts) == 1 else first._make(map(np.concatenate, zip(*parts, strict=True)))


def stacks_of(
    products: ProductColumns, offers: OfferColumns, most: int
) -> Iterator[tuple[ProductColumns, Form]]:
    """Products of one shape with their forms, about `most` offers at a time."""
    starts = np.cumsum(products.offers) - products.offers
    shapes = products.offers
    for limit in (products.risk, products.budget, products.fill_rate):
        shapes = 2 * shapes + np.isnan(limit)
    for shape in np.unique(shapes).tolist():
        alike = np.flatnonzero(shapes == shape)
        size = products.offers.item(alike[0])
        for members in np.array_split(alike, min(-(-alike.size * size // most), alike.size)):
            some = rows_of(products, members)
            yield some, _stack(some, rows_of(offers, starts[members, None] + np.arange(size)))


def _stack(products: ProductColumns, offers: OfferColumns) -> Form:
    """`offers` have a row for each product, and a column for each of its offers."""
    count, size, rank = offers.loadings.shape
    served, budgeted, filled = (
        int(not np.isnan(limit[0]))
        for limit in (products.risk, products.budget, products.fill_rate)
    )
    losses = np.zeros((count, 1 + budgeted), LOSS)
    losses["constant"][:, 0] = products.demand - products.stock
    losses["residual"][:, 0] = products.demand_std
    limits = np.zeros((count, served + budgeted), LIMIT)
    limits["owner"] = np.arange(served + budgeted)
    if served:
        limits["risk"][:, 0], limits["factor"][:, 0] = products.risk, products.factor
    if budgeted:
        losses["constant"][:, 1], losses["at_cost"][:, 1] = -products.budget, True
        limits["risk"][:, -1], limits["factor"][:, -1] = (
            products.budget_risk,
            products.budget_factor,
        )
        limits["loss"][:, -1] = 1
    excess_limits = np.zeros((count, filled), EXCESS_LIMIT)
    excess_limits["owner"] = served + budgeted
    excess_limits["bound"] = ((1 - products.fill_rate) * products.demand)[:, None]
    scale = np.maximum(products.demand + products.demand_std, products.stock)
    fields = {
        "cost": offers.cost,
        "order_cost": offers.order_cost if offers.order_cost.any() else np.empty((count, 0)),
        "mean": offers.mean,
        "own": offers.own,
        "lower": np.zeros((count, size)),
        "upper": offers.capacity,
        "factors": offers.loadings.transpose(0, 2, 1).copy(),
        "spend": offers.cost[:, None].repeat(budgeted, axis=1),
        "own_offset": np.empty((count, 0)),
        "offsets": np.zeros((count, 1 + budgeted, rank)),
        "losses": losses,
        "limits": limits,
        "excess_limits": excess_limits,
        "price": products.price,
        "salvage": products.salvage,
        "penalty": products.penalty,
        "reserve": np.zeros(count),
        "first_penalty": products.penalty,
        "unit": np.where(scale > 0, scale / size, 1.0),
    }
    arrays: dict[str, Any] = {name: np.ascontiguousarray(array) for name, array in fields.items()}
    return Form(**arrays, triangular=False, linear=None)

"""The engine's duals in the user's units, and what they say about any supplier."""

from typing import NamedTuple

import numpy as np

from newsvendor.conic.form import LOSS, RESIDUAL, SALVAGE, Form
from newsvendor.conic.layout import Layout, Scales
from newsvendor.model import Floats
from newsvendor.model.suppliers import COST, MEAN, OWN


class Prices(NamedTuple):
    """The profit lost per unit added to each quantity, at the optimum."""

    mean: Floats  # each loss's mean
    curvature: (
        Floats  # each loss's variance, doubled: an own risk v costs curvature × v at the margin
    )
    factors: Floats  # each loss's exposure to each factor
    limits: Floats  # each worst-case CVaR: the multipliers of (27b)
    linear: Floats  # each linear limit's left side
    orders: Floats  # each order: positive at its lower bound, negative at its upper, 0 between


class Duals(NamedTuple):
    """An answer of the engine. Calling it works out the prices, which most plans never need."""

    form: Form
    layout: Layout
    scales: Scales
    linear_scale: Floats | None
    x: Floats
    y: Floats
    z: Floats

    def __call__(self) -> Prices:
        return _read_prices(self)


def _read_prices(duals: Duals) -> Prices:
    form, layout, (order, size), linear_scale, x, y, z = duals
    arrays = form.arrays
    n, money, size = layout.suppliers, size[-1], size[:-1]
    linear = np.empty(0)
    if linear_scale is not None:
        linear, z = np.split(z, [linear_scale.size])
        linear = linear * money / linear_scale
    bounds = z[:n] - z[n : 2 * n] if layout.upper_rows else z[:n]
    limits = z[layout.linear_rows - layout.limits : layout.linear_rows]
    cones = z[layout.linear_rows : -3].reshape(layout.losses, -1) * (money / size[:, None])

    mean = -y * money / size
    mean[0] += arrays.table[COST].min() - arrays.terms[SALVAGE]  # the cost taken out of (27a)
    # Complementarity makes a cone's dual (z0, -curvature × tail). Reading the curvature off the
    # residual's row, where there is one, extends the dual exactly to the orders fixed in it.
    residual, sigma = arrays.losses[:, RESIDUAL], x[n + 1 : -1 : 2] * size
    floor = 1e-14 * size
    curvature = np.where(
        residual > floor,
        -cones[:, 1] / np.maximum(residual, floor),
        cones[:, 0] / np.maximum(sigma, floor),
    )
    return Prices(
        mean,
        curvature,
        -cones[:, 2 + layout.own_rows :],
        limits * money / size[arrays.limits[:, LOSS].astype(int)],
        linear,
        bounds * money / order,
    )


def marginal_costs(form: Form, prices: Prices) -> tuple[Floats, Floats]:
    """(a, b) such that one more unit on an order of q loses a + b q of profit, at these prices."""
    table, factors, spend, own_offset, _, _, terms = form.arrays
    own, mean = table[OWN], table[MEAN]
    at_zero = (table[COST] - (terms[SALVAGE] + prices.mean[0])) * mean
    slope = np.full(1, prices.curvature[0])
    if len(factors):
        at_zero -= np.einsum("j,ji", prices.factors[0], factors)
    if own_offset.size:
        at_zero -= prices.curvature[0] * own * own_offset
    for k, weight in enumerate(spend, 1):
        at_zero += weight * (prices.mean[k] * mean + np.einsum("j,ji", prices.factors[k], factors))
        slope = slope + prices.curvature[k] * weight**2
    if form.linear is not None:  # the part on the mean shortfall is in prices.mean already
        at_zero += (prices.linear @ form.linear.rows)[:-1]
    return at_zero, slope * own * own

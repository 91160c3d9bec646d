"""From the engine's x to orders that a buyer can place, checked against the closed forms.

An interior point never touches a bound, so a supplier that should get nothing gets 1e-9. Such
orders are moved onto their bounds, and the others make up the difference.
"""

from math import hypot

import numpy as np

from newsvendor.conic.form import (
    CONSTANT,
    CVAR_LIMIT,
    LOSS,
    OFFSETS,
    PENALTY,
    RESIDUAL,
    RISK,
    SALVAGE,
    Arrays,
    weight,
)
from newsvendor.conic.layout import Layout, Scales
from newsvendor.model.suppliers import COST, LOWER, MEAN, OWN, UPPER
from socp.jit import Floats, entry, kernel, sqrt

ACCURACY = 2e-8  # of profit and constraints, relative to revenue and to the size of the loss
ROUNDING = 2e-15

# With next to no deviation, the least excess over a limit turns its probability into 1.
NEAR_TIP = 1e-6

# An order goes to a bound if its distance is under this multiple of the bound's price. The first
# also catches ties, where both tend to 0; the others are for when that costs accuracy.
SNAPS = (1e3, 1.0, 1e-3, 0.0)
FARTHEST_SNAP = 1e-3

# Columns of `moments`, which has a row per loss. SIZE is the sum of the terms' magnitudes.
LOSS_MEAN, LOSS_STD, SIZE = range(3)


@kernel
def measure(moments: Floats, arrays: Arrays, orders: Floats) -> float:
    """Fill in each loss's moments, and return Σ (cost - salvage) × expected delivery."""
    table, factors, spend, own_offset, losses, _, terms = arrays
    for k in range(losses.shape[0]):
        total, variance = 0.0, losses[k, RESIDUAL] * losses[k, RESIDUAL]
        offset = k == 0 and own_offset.size > 0
        for i in range(orders.size):
            amount = weight(spend, k, i) * orders[i]
            noise = amount * table[OWN, i] + (own_offset[i] if offset else 0.0)
            total += amount * table[MEAN, i]
            variance += noise * noise
        for j in range(factors.shape[0]):
            noise = losses[k, OFFSETS + j]
            for i in range(orders.size):
                noise += weight(spend, k, i) * orders[i] * factors[j, i]
            variance += noise * noise
        mean, std = losses[k, CONSTANT] + total, sqrt(variance)
        moments[k, SIZE] = size = abs(losses[k, CONSTANT]) + abs(total) + std
        # Sure deliveries that equal demand to the last digit are not a certain shortage.
        exact = abs(mean) + std <= ROUNDING * size
        moments[k, LOSS_MEAN], moments[k, LOSS_STD] = (0.0, 0.0) if exact else (mean, std)
    outlay = 0.0
    for i in range(orders.size):
        outlay += (table[COST, i] - terms[SALVAGE]) * table[MEAN, i] * orders[i]
    return outlay


@entry
def _measure_one(moments: Floats, arrays: Arrays, orders: Floats) -> float:
    return measure(moments, arrays, orders)


def moments_at(arrays: Arrays, orders: Floats) -> tuple[Floats, float]:
    moments = np.empty((len(arrays.losses), 3))
    return moments, _measure_one(moments, arrays, orders)


@entry
def settle_one(
    orders: Floats,
    moments: Floats,
    arrays: Arrays,
    layout: Layout,
    scales: Scales,
    x: Floats,
    z: Floats,
    snaps_from: int,
    strict: bool,
) -> float:
    return settle(orders, moments, arrays, layout, scales, x, z, snaps_from, strict)


@kernel
def settle(
    orders: Floats,
    moments: Floats,
    arrays: Arrays,
    layout: Layout,
    scales: Scales,
    x: Floats,
    z: Floats,
    snaps_from: int,
    strict: bool,
) -> float:
    """Fill in `orders` and `moments`, and return the outlay of `measure`.

    Returns NaN unless the closed forms confirm the engine's profit and every limit. With
    `strict`, a limit near the cone's tip must hold exactly.
    """
    table, limits, terms, n = arrays.table, arrays.limits, arrays.terms, layout.suppliers
    promised = 0.5 * terms[PENALTY] * scales.loss[0] * (x[n] + x[-1])
    for i in range(n):
        promised += (table[COST, i] - terms[SALVAGE]) * table[MEAN, i] * scales.order[i] * x[i]
    allowed = ACCURACY * max(n * scales.loss[-1], 0.1 * abs(promised))

    for attempt in range(snaps_from, len(SNAPS)):
        lost = snap(orders, arrays, layout, scales, x, z, SNAPS[attempt])
        adjust(orders, arrays, 0, -lost)
        outlay = measure(moments, arrays, orders)
        mean, std = moments[0, LOSS_MEAN], moments[0, LOSS_STD]
        if std == 0 and 0 < mean <= ACCURACY * moments[0, SIZE]:  # the cone's tip: meet demand
            adjust(orders, arrays, 0, -mean)
            outlay = measure(moments, arrays, orders)
        for j in range(layout.limits):
            k, over = int(limits[j, LOSS]), excess(moments, limits, j)
            if 0 < over <= ACCURACY * moments[k, SIZE]:
                spare = over + 10 * ROUNDING * moments[k, SIZE] if moments[k, LOSS_STD] > 0 else 0.0
                adjust(orders, arrays, k, -over - spare)
                outlay = measure(moments, arrays, orders)

        mean, std = moments[0, LOSS_MEAN], moments[0, LOSS_STD]
        holds = outlay + 0.5 * terms[PENALTY] * (mean + hypot(mean, std)) <= promised + allowed
        over_at_tip = False
        for j in range(layout.limits):
            k, over = int(limits[j, LOSS]), excess(moments, limits, j)
            size = max(moments[k, SIZE], scales.loss[k])
            holds &= over <= ACCURACY * size
            over_at_tip |= over > 0 and moments[k, LOSS_STD] < NEAR_TIP * size
        if holds:
            return np.nan if strict and over_at_tip else outlay
    return np.nan


@kernel
def excess(moments: Floats, limits: Floats, j: int) -> float:
    """Worst-case CVaR minus its limit."""
    k, risk = int(limits[j, LOSS]), limits[j, RISK]
    cvar = moments[k, LOSS_MEAN] + moments[k, LOSS_STD] * sqrt((1 - risk) / risk)
    return cvar - limits[j, CVAR_LIMIT]


@kernel
def snap(
    orders: Floats,
    arrays: Arrays,
    layout: Layout,
    scales: Scales,
    x: Floats,
    z: Floats,
    reach: float,
) -> float:
    """Set the orders from x and the bounds' prices z. Returns the expected delivery lost."""
    table, n, lost = arrays.table, layout.suppliers, 0.0
    for i in range(n):
        lower, upper, scale = table[LOWER, i], table[UPPER, i], scales.order[i]
        price = z[i] - (z[n + i] if layout.upper_rows else 0.0)
        near = scale * min(reach * abs(price), FARTHEST_SNAP)
        order = min(max(scale * x[i], lower), upper)
        useless = table[MEAN, i] == 0 and reach > 0 and not hedges(arrays, i)
        if useless or (price > 0 and order - lower < near):
            order = lower
        elif price < 0 and upper - order < near:
            order = upper
        orders[i] = order
        lost += (scale * x[i] - order) * table[MEAN, i]
    return lost


@kernel
def hedges(arrays: Arrays, supplier: int) -> bool:
    """Whether the supplier's yield is correlated with anything."""
    linked = arrays.own_offset.size > 0 and arrays.own_offset[supplier] != 0
    for j in range(arrays.factors.shape[0]):
        linked |= arrays.factors[j, supplier] != 0
    return linked


@kernel
def adjust(orders: Floats, arrays: Arrays, loss: int, change: float) -> None:
    """Change a loss's mean by scaling the orders that are strictly between their bounds."""
    table, movable = arrays.table, 0.0
    for i in range(orders.size):
        if table[LOWER, i] < orders[i] < table[UPPER, i]:
            movable += weight(arrays.spend, loss, i) * table[MEAN, i] * orders[i]
    for i in range(orders.size if movable else 0):
        if table[LOWER, i] < orders[i] < table[UPPER, i]:
            moved = orders[i] + orders[i] * (change / movable)
            orders[i] = min(max(moved, table[LOWER, i]), table[UPPER, i])

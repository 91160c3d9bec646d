"""Whole packs near the best orders of any size.

At the optimum's prices, moving an order by d costs  margin d + bend d² / 2,  and leaving room in
the limit that binds costs that limit's price. The room is dear, so it has to be filled closely: a
subset sum. The orders that are cheapest to move form two halves, and each combination of moves in
one meets its best partner in the other.
"""

from typing import Any, NamedTuple

import numpy as np

from newsvendor.algorithms.search.halves import Half, combinations
from newsvendor.algorithms.solution import Solution, solution_at
from newsvendor.formulation import marginal_costs
from newsvendor.model import Floats, Form, in_packs

MOVED, BEAM = 16, 1000  # orders that are moved, and combinations kept in each half
MOVES = np.arange(-2, 3)


class Aim(NamedTuple):
    """sign × (mean + factor × deviation - bound) <= 0 for one loss, and the price of room."""

    price: float
    loss: int
    factor: float
    bound: float
    sign: int = 1


def roundings(form: Form, best: Solution, pack: Floats, count: int) -> list[Floats]:
    """About `count` sets of orders, the likeliest first. Some will break a limit."""
    assert best.prices is not None
    prices, exact = best.prices(), best.orders
    bend = marginal_costs(form, prices)[1] + prices.curvature[0] * (form.factors**2).sum(axis=0)
    found = []
    for aim in _aims(form, best, pack):
        base = _rounded(form, exact, pack, form.per_order(aim.loss))
        options = np.clip(
            base[:, None] + pack[:, None] * MOVES, form.lower[:, None], form.upper[:, None]
        )
        change = options - exact[:, None]
        cost = change * (prices.orders[:, None] + bend[:, None] * change / 2)
        cost -= cost[:, MOVES == 0]
        cheapest = np.where(options != base[:, None], cost, np.inf).min(axis=1)
        moved = cheapest.argsort()[: min(MOVED, np.count_nonzero(cheapest < np.inf))]

        loads, over = _loads(form, base, options - base[:, None], aim)
        distinct = np.diff(options, prepend=-1.0) > 0
        cost[~distinct] = np.inf
        sides = moved[::2], moved[1::2]
        left, right = (combinations(zip(cost[s], loads[s], strict=True), BEAM) for s in sides)
        for i, j in _pairs(left, right, -over, aim.price, count):
            orders = base.copy()
            orders[sides[0]] = options[sides[0], left.picks[i]]
            orders[sides[1]] = options[sides[1], right.picks[j]]
            found.append(orders)
    return [*found, *(_whole(form, exact, pack, way) for way in (np.ceil, np.floor))]


def _aims(form: Form, best: Solution, pack: Floats) -> list[Aim]:
    """The limit in which a pack of room costs most; or else the mean, from either side."""
    assert best.prices is not None
    prices, (m, sigma, _) = best.prices(), best.loss()
    excess, radius = best.loss().expected_excess, np.hypot(m, sigma)
    bent = form.penalty * pack.max() / (4 * max(radius, pack.max()))  # about its slope a pack away
    aims = [
        Aim(price, row.loss, row.factor, row.bound)
        for price, row in zip(prices.limits, form.limits, strict=True)
    ]
    if excess > 0:
        factor = sigma / (2 * excess)
        aims += [
            Aim(price * excess / radius, 0, factor, m + factor * sigma)
            for price in prices.excess_limits
        ]
    worth = [aim.price * np.abs(form.per_order(aim.loss)).max() for aim in aims]
    if aims and max(worth) > 1e-6 * form.penalty:
        return [aims[int(np.argmax(worth))]]
    return [Aim(bent, 0, 0.0, m, sign) for sign in (1, -1)]


def _rounded(form: Form, exact: Floats, pack: Floats, weights: Floats) -> Floats:
    """To the nearest pack, unless the errors so far add up to more than a pack."""
    down, up = (_whole(form, exact, pack, way) for way in (np.floor, np.ceil))
    orders, error, most = (
        np.where(exact - down < up - exact, down, up),
        0.0,
        np.abs(weights * pack).max(),
    )
    for i in np.flatnonzero(down < up).tolist():
        if abs(error + weights[i] * (orders[i] - exact[i])) > most:
            orders[i] = down[i] + up[i] - orders[i]
        error += weights[i] * (orders[i] - exact[i])
    return _whole(form, orders, pack, np.rint)


def _whole(form: Form, orders: Floats, pack: Floats, rounding: np.ufunc) -> Floats:
    return np.clip(in_packs(orders, pack, rounding), form.lower, form.upper)


def _loads(form: Form, base: Floats, moves: Floats, aim: Aim) -> tuple[Floats, float]:
    """What each move alone adds to the aim's left side, and that side at `base`."""
    (mean, sigma, _), weights = solution_at(form, base).loss(aim.loss), form.weights(aim.loss)
    own, factors = weights * form.own, weights * form.factors
    hedge = form.own_offset if aim.loss == 0 and form.own_offset.size else 0.0
    shared = own * (own * base + hedge) + (factors @ base + form.offsets[aim.loss]) @ factors
    variance = moves * (2 * shared[:, None] + (own**2 + (factors**2).sum(axis=0))[:, None] * moves)
    spread = np.sqrt(np.maximum(sigma**2 + variance, 0)) - sigma
    loads = form.per_order(aim.loss)[:, None] * moves + aim.factor * spread
    return aim.sign * loads, aim.sign * (mean + aim.factor * sigma - aim.bound)


def _pairs(left: Half, right: Half, room: float, price: float, count: int) -> Any:
    """The cheapest pairs whose loads fit the room, counting what they leave of it."""
    rising = right.load.argsort()
    net = (right.cost - price * right.load)[rising]
    best = np.maximum.accumulate(
        np.where(net == np.minimum.accumulate(net), np.arange(net.size), 0)
    )
    last = right.load[rising].searchsorted(room - left.load, "right") - 1
    total = np.where(last >= 0, left.cost - price * left.load + net[best[last]], np.inf)
    chosen = total.argsort()[: min(count, np.count_nonzero(last >= 0))]
    return zip(chosen, rising[best[last[chosen]]], strict=True)

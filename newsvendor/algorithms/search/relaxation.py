"""A node's cone program.

An open offer may be used in part. Up to a `knee`, it takes the share u = x / knee of a seat and
of its fixed cost. In the *plain* program the knee is the upper bound, and risks are as in (27).

The *perspective* program also charges the own variance (own x)² / u: linear up to the knee.
At given prices the best knee is known, so no cone is needed for each supplier: one column for each
side of the knee will do, and the program keeps its thin border. Because the square root of that
variance is not convex, sigma₀² is replaced by its secant over the node's range:

    variance <= (low + high) sigma₀ - low high

In the plain program, rival offers share one whole use. The perspective program has `switches`.

Only the plain program is itself a relaxation, so only it can prove that a node is infeasible.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

import socp
from newsvendor.algorithms.search.choices import ON, OPEN, Choices, Node
from newsvendor.algorithms.search.lagrangian import Lagrangian
from newsvendor.algorithms.search.switches import Switches, switches_of
from newsvendor.formulation import Block, Kind, join, numbered, pruned
from newsvendor.model import Floats

SMALLEST_KNEE = 1e-3
STEEPEST = 10.0  # variance beyond the secant may be bought at this multiple of the guessed price


class Relaxed(NamedTuple):
    status: socp.Status
    iterations: int
    orders: Floats
    use: Floats  # u
    mean: float
    sigma: float
    on_sigma: float  # its price in the objective and the limits
    prices: Lagrangian | None  # None unless the engine gave prices


def knees(choices: Choices, node: Node) -> Floats:
    """The order at which a supplier's cost per unit, at these prices, is least."""
    bend = node.curvature * choices.own**2
    squared = np.divide(
        2 * (choices.fixed + node.seat_price), bend, np.full(bend.size, inf), where=bend > 0
    )
    least, upper = choices.range_in(node)
    return np.minimum(np.sqrt(squared).clip(np.maximum(least, SMALLEST_KNEE)), upper)


class Relaxation:
    """Each node's program is the blocks of (27), a few of its own, and some of the columns.

    Those are (27)'s, one for each order beyond its knee, and two for a secant.
    """

    def __init__(self, choices: Choices, settings: dict[str, Any]) -> None:
        self.choices, self.settings, where = choices, settings, choices.program.map
        self.n, self.width = choices.cost.size, choices.program.arguments[0].size
        self.m, self.sigma, self.w = where.column("m"), where.column("sigma"), self.width + self.n
        self.shared = {
            name: self._on_both_sides(block)
            for name, block in choices.blocks.items()
            if name not in ("q >= 0", "capacity")
        }
        self.factors = self.shared["deviation"].part(choices.program.layout.factor_part)

    def solve(self, node: Node, secant: tuple[float, float] | None) -> Relaxed:
        choices, n, (least, upper) = self.choices, self.n, self.choices.range_in(node)
        knee = knees(choices, node) if secant else upper
        switches = switches_of(choices, node if secant else node._replace(slope=None), knee)
        is_on, is_open, used = node.state == ON, node.state == OPEN, np.ones(self.w + 2, bool)
        is_open[switches.rival] = False
        rate = np.divide(1, knee, np.zeros(n), where=is_open & (knee > 0))
        beyond = is_open & (knee < upper)
        used[:n], used[self.width : self.w], used[self.w :] = is_on | is_open, beyond, bool(secant)
        used[switches.rival] = switches.usable

        c = np.concatenate([choices.program.arguments[0], choices.cost, (0.0, 0.0)])
        c[:n] += choices.fixed * rate
        low, high = np.zeros((2, used.size))
        low[:n], high[:n] = least * is_on, np.where(is_on, upper, knee)
        high[self.width : self.w][beyond] = upper[beyond] - knee[beyond]
        blocks, variance = self.shared.copy(), np.where(is_open, knee, 0)  # over own² x
        if switches.rival.size:
            rival, move = switches.rival, switches.move
            c[rival], variance[rival] = (
                switches.per_unit(choices.cost),
                switches.start + switches.end,
            )
            low[rival], high[rival] = np.minimum(move, 0), np.maximum(move, 0)
            blocks |= self._spends(switches)
        blocks = self._bounds(node, used, low, high, bool(secant)) | blocks
        if (seats := choices.most - np.count_nonzero(is_on)) < np.count_nonzero(is_open):
            blocks["seats"] = Block.of_row(Kind.POSITIVE, np.arange(n), rate, int(seats))
        if secant:
            c[self.w + 1] = STEEPEST * node.curvature * sum(secant) / 4
            blocks |= self._secant(*secant, variance, is_on, beyond)
        elif choices.has_rivals:
            blocks["rivals"] = self._one_of_each(is_open, rate)

        arguments, where = join(c, {}, blocks)
        arguments, rows = pruned(arguments, used)
        result = socp.solve(*arguments, **self.settings)
        x, z = np.zeros(used.size), np.zeros(rows.size)
        x[used], z[rows] = np.nan_to_num(result.x, copy=False), result.z
        priced = result.status in (socp.Status.OPTIMAL, socp.Status.OPTIMAL_INACCURATE)
        orders, use = x[:n] + x[self.width : self.w], is_on + x[:n] * rate
        if switches.rival.size:
            use[switches.rival] = switched = x[switches.rival] / switches.move
            orders[switches.rival] = switched * switches.end
            np.subtract.at(orders, switches.leader, switched * switches.start)
            np.subtract.at(use, switches.leader, switched)
        return Relaxed(
            result.status,
            result.iterations,
            orders.clip(0.0),
            use.clip(0.0, 1.0),
            float(x[self.m]),
            float(x[self.sigma]),
            float(z[where.rows["deviation"].start]),
            Lagrangian(choices, node, secant, z, where) if priced else None,
        )

    def _on_both_sides(self, block: Block) -> Block:
        again = block.column < self.n
        row = np.append(block.row, block.row[again])
        column = np.append(block.column, self.width + block.column[again])
        order, value = row.argsort(kind="stable"), np.append(block.value, block.value[again])
        return Block(block.kind, row[order], column[order], value[order], block.side)

    def _bounds(
        self, node: Node, used: Any, low: Floats, high: Floats, secant: bool
    ) -> dict[str, Block]:
        columns = np.flatnonzero(used[: self.w])
        columns = columns[(columns < self.n) | (columns >= self.width)]
        ones, ends = np.ones(columns.size), (self.m, self.m, self.sigma, self.sigma)
        sides = -node.mean_low, node.mean_high, -node.low, node.high if secant else inf
        return {
            "q >= 0": Block.singles(Kind.POSITIVE, columns, -ones, -low[columns]),
            "capacity": Block.singles(Kind.POSITIVE, columns, ones, high[columns]),
            "range": Block.singles(Kind.POSITIVE, ends, (-1.0, 1.0) * 2, sides),
        }

    def _spends(self, switches: Switches) -> dict[str, Block]:
        """A switch changes the price of the whole order, which a budget's mean must see."""
        blocks = {}
        for name in (numbered("mean", k) for k in range(1, self.choices.program.layout.losses)):
            value = self.shared[name].value.copy()
            value[switches.rival] = switches.per_unit(value)
            blocks[name] = self.shared[name]._replace(value=value)
        return blocks

    def _one_of_each(self, is_open: Any, rate: Floats) -> Block:
        supplier = self.choices.offers.supplier
        offers = np.flatnonzero(is_open & (np.bincount(supplier, is_open)[supplier] > 1))
        who, row = np.unique(supplier[offers], return_inverse=True)
        return Block(Kind.POSITIVE, row, offers, rate[offers], np.ones(who.size))

    def _secant(
        self, low: float, high: float, knee: Floats, is_on: Any, beyond: Any
    ) -> dict[str, Block]:
        """w middle >= |(own risks that are still squares, factors)|², where w middle is what the
        secant leaves after the constant and linear parts of the variance, and any more is bought.
        """
        own, middle, w = self.choices.own, (low + high) / 2, self.w
        to_knee = own**2 * np.where(own == 0, 0, knee)
        first = (2 * own * self.choices.own_offset + to_knee) / middle
        columns = np.concatenate([np.arange(self.n), [self.sigma], np.arange(self.width, w + 2)])
        values = np.concatenate([first, [-2.0], first + to_knee / middle, [1.0, -1.0]])
        squares = np.flatnonzero(np.append(is_on, beyond))
        second = squares >= self.n
        ends = Block.singles(Kind.IN_CONE, (w, w), (-0.5, -0.5), (middle / 2, -middle / 2))
        where = squares + second * (self.width - self.n)
        risks = Block.singles(ends.kind, where, -own[squares % self.n], np.zeros(squares.size))
        return {
            "secant": Block.of_row(
                Kind.ZERO, columns, values, -(low * high + self.choices.steady_variance) / middle
            ),
            "bought": Block.singles(Kind.POSITIVE, (w + 1,), (-1.0,), (0.0,)),
            "deviation": ends.above(risks, self.factors),
        }

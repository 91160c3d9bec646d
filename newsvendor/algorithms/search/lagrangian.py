"""The Lagrangian c'x + z'(Gx - h) of (27), with each multiplier first moved into its cone."""

from math import hypot

import numpy as np

from newsvendor.algorithms.search.bound import Minorant
from newsvendor.algorithms.search.choices import Choices, Node
from newsvendor.formulation import Map, numbered
from newsvendor.model import Floats

Secant = tuple[float, float] | None


class Lagrangian:
    """z has the rows of a node's program, whose map is `where`."""

    def __init__(self, choices: Choices, node: Node, secant: Secant, z: Floats, where: Map) -> None:
        self.choices, self.node, self.secant = choices, node, secant
        self.duals = {name: z[rows] for name, rows in where.rows.items()}
        self.layout, self.column = choices.program.layout, choices.program.map.column
        self.m, self.sigma = self.column("m"), self.column("sigma")

    def whole(self) -> Minorant:
        self._charge_limits()
        self._charge_profit()
        return self._eliminate(1.0)

    def of_limits(self) -> Minorant:
        """The part that is at most 0 for any feasible plan. The rest is a minorant too."""
        self._charge_limits()
        self._charge_profit()
        on_sigma = self.slope[self.sigma]
        self._charge_limits()
        return self._eliminate(self.slope[self.sigma] / on_sigma if on_sigma > 0 else 0.0)

    def _charge(self, name: str, prices: Floats) -> None:
        block = self.choices.blocks[name]
        self.slope += block.priced(prices, self.slope.size)
        self.constant -= float(prices @ block.side)

    def _charge_limits(self) -> None:
        self.slope, self.constant = np.zeros(self.choices.program.arguments[0].size), 0.0
        for name in sorted({"(27b)", "linear limits"} & self.duals.keys()):
            self._charge(name, np.maximum(self.duals[name], 0))
        ends = (-1, -self.node.mean_low), (1, self.node.mean_high)
        for (sign, side), price in zip(ends, self.duals["range"].tolist(), strict=False):
            if price > 0:
                self.slope[self.m] += sign * price
                self.constant -= price * side
        for name in (numbered("fill rate", j) for j in range(self.layout.excess_limits)):
            head, on_sigma, on_mean = self.duals[name]
            self._charge(
                name, np.array([max(head, hypot(on_sigma, on_mean)), min(on_sigma, 0), on_mean])
            )

    def _charge_profit(self) -> None:
        choices = self.choices
        self.slope += choices.program.arguments[0]
        if self.layout.pieces == 1:
            on_sigma, on_mean = _shortened(self.duals["(27c)"][1:], choices.on_radius)
            return self._charge("(27c)", np.array([choices.on_radius, min(on_sigma, 0), on_mean]))
        # Any chances p of the lines give the bound E (a m + b) + sigma × the deviation of a.
        names = [numbered("(27c)", j) for j in range(self.layout.pieces)]
        p = np.maximum([self.duals[name][:2].sum() for name in names], 1e-300)
        a, b = np.array([(choices.blocks[n].value[0], -choices.blocks[n].side[0]) for n in names]).T
        p, penalty = p / p.sum(), 2 * choices.on_radius
        self.slope[self.m] += penalty * (p @ a)
        self.slope[self.sigma] += penalty * (p @ (a - p @ a) ** 2) ** 0.5
        self.constant += penalty * float(p @ b)

    def _eliminate(self, share: float) -> Minorant:
        """Pass each loss's prices on to the orders, with this share of the shortfall's cone."""
        choices, curvature, n = self.choices, 0.0, self.choices.cost.size
        for k in range(self.layout.losses):
            name = numbered("deviation", k)
            dual = self.duals[name] * (1.0 if k else share)
            if self.secant and k == 0:  # curvature |f|² / 2 >= p'f - |p|² / (2 curvature)
                curvature = max(2 * (dual[0] + dual[1]) / sum(self.secant), 1e-30)
                factors, prices = choices.factors, dual[dual.size - self.layout.factors :]
                self.slope += factors.priced(prices, self.slope.size)
                self.slope[:n] += curvature * choices.own * choices.own_offset
                self.constant += curvature * choices.steady_variance / 2 - float(
                    prices @ factors.side
                )
                self.constant -= float(prices @ prices) / (2 * curvature)
            else:  # the tail can be no longer than the price of sigma
                tail = _shortened(dual[1:], self.slope[self.column("sigma", k)])
                self._charge(name, np.append((tail @ tail) ** 0.5, tail))
            self._charge(numbered("mean", k), -self.slope[[self.column("m", k)]])
        return Minorant(
            self.constant, self.slope[:n], max(self.slope.item(self.sigma), 0), curvature
        )


def _shortened(vector: Floats, longest: float) -> Floats:
    length = (vector @ vector) ** 0.5
    return vector if length <= longest else vector * (longest / length)

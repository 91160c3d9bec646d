"""Lower bounds on a node's cost that hold whatever multipliers they are given.

Once the limits and the cones are priced, suppliers no longer interact: each one either stays out,
or pays its fixed cost and minimises slope x + bend x² / 2 over its offers and packs. The
engine only proposes the prices, so an inaccurate answer can weaken a bound but not make it wrong.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from newsvendor.algorithms.search.choices import ON, OPEN, Choices, Node
from newsvendor.model import Floats, Ints, in_packs

ROUNDING = 1e-9  # a gain per unit this small is no reason to order without limit


class Minorant(NamedTuple):
    """Any feasible plan costs at least its fixed costs plus

    constant + Σ (slope x + curvature (own x)² / 2) + on_sigma sigma₀ - curvature sigma₀² / 2
    """

    constant: float
    slope: Floats
    on_sigma: float
    curvature: float

    def least_fixed_part(self, low: float, high: float) -> float:
        """Of the terms without x. They are concave in sigma₀, so it is at one end of the range."""
        if high == inf and self.curvature:
            return -inf
        ends = (low, high) if high < inf else (low,)
        return self.constant + min(s * (self.on_sigma - self.curvature * s / 2) for s in ends)


class Bound:
    """The least value of a minorant over a node."""

    def __init__(self, choices: Choices, node: Node, minorant: Minorant) -> None:
        constant, self.slope, self.on_sigma, self.curvature = self.minorant = minorant
        _, worth = best_responses(choices, node, self.slope, self.curvature)
        on = node.state == ON
        self.open: Ints = np.flatnonzero(node.state == OPEN)
        best = own = worth[self.open]  # of its supplier's offers, and of each offer
        gains, otherwise = np.minimum(own, 0), np.full(own.size, inf)
        if choices.has_rivals and own.size:
            lead, group = leaders(choices.offers.supplier[self.open], own)
            best, gains, rest = own[lead][group], gains[lead], own.copy()
            rest[lead] = inf
            otherwise = best.copy()
            otherwise[lead] = rest[leaders(group, rest)[0]]

        # With too few seats, they go to the suppliers that gain most.
        seats, last_in, first_out = choices.most - int(np.count_nonzero(on)), 0.0, 0.0
        if seats < gains.size:
            gains.sort()
            last_in, first_out, gains = -gains[seats - 1], -gains[seats], gains[:seats]
        self.base = float(constant + worth[on].sum() + gains.sum())
        if not self.base > -inf:
            self.base, last_in, first_out = -inf, 0.0, 0.0
            best = own = otherwise = np.zeros(self.open.size)
        self.seat_price = float(last_in + first_out) / 2
        # What the bound rises by if an open offer is used, or is not.
        self.if_on = own - best + np.maximum(best + last_in, 0)
        self.if_off = np.maximum(np.minimum(otherwise, -first_out) - best, 0)

    def at(self, sigma: float) -> float:
        """The bound for plans with this sigma₀."""
        return self.base + sigma * (self.on_sigma - self.curvature * sigma / 2)

    def over(self, low: float, high: float) -> float:
        return self.minorant._replace(constant=self.base).least_fixed_part(low, high)

    def below(self, cutoff: float, low: float, high: float) -> list[tuple[float, float]]:
        """The parts of [low, high] where the bound is under `cutoff`."""
        room = cutoff - self.base
        discriminant = self.on_sigma**2 - 2 * self.curvature * room
        if not (discriminant > 0 and room < inf):
            return [(low, high)]
        both = self.on_sigma + sqrt(discriminant)
        rises, falls = 2 * room / both, both / self.curvature if self.curvature else inf
        parts = (low, min(rises, high)), (max(falls, low), high)
        return [part for part, kept in zip(parts, (low < rises, falls < high), strict=True) if kept]


def best_responses(
    choices: Choices, node: Node, slope: Floats, curvature: float
) -> tuple[Floats, Floats]:
    """Each offer's order, and what it adds to the bound, if it is used."""
    (least, upper), bend = choices.range_in(node), curvature * choices.own**2
    slope = np.where((upper == inf) & (slope > -ROUNDING), np.maximum(slope, 0), slope)
    with np.errstate(all="ignore"):
        x = np.where(slope < 0, -slope / bend, 0.0).clip(least, upper)
        if choices.has_packs:  # a parabola is lowest at the nearest pack
            x = in_packs(x, choices.pack, np.rint)
        return x, np.where(x < inf, choices.fixed + x * (slope + bend * x / 2), -inf)


def leaders(groups: Ints, values: Floats) -> tuple[Ints, Ints]:
    """Where each run of equal `groups` has its least value, and each entry's run."""
    first = np.append(True, groups[1:] != groups[:-1])
    return np.lexsort((values, groups))[first], first.cumsum() - 1

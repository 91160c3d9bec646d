"""How a relaxation chooses among a supplier's open offers, without a row for each supplier.

At the parent's prices one offer leads, and is relaxed as if it were alone. A rival's column is a
*switch*: it moves the order from the leader's best to the rival's, at the difference in cost.
"""

from typing import NamedTuple

import numpy as np

from newsvendor.algorithms.search.bound import best_responses, leaders
from newsvendor.algorithms.search.choices import OPEN, Choices, Node
from newsvendor.model import Floats, Ints

SMALLEST = 1e-6  # order that a switch moves


class Switches(NamedTuple):
    rival: Ints
    leader: Ints  # each rival's
    start: Floats  # the leader's order
    end: Floats  # the rival's
    usable: Floats  # 1 or 0

    @property
    def move(self) -> Floats:
        return np.where(self.usable, self.end - self.start, 1.0)

    def per_unit(self, coefficients: Floats) -> Floats:
        """The switches' entries in a row that has these for the offers."""
        return (
            coefficients[self.rival] * self.end - coefficients[self.leader] * self.start
        ) / self.move


def switches_of(choices: Choices, node: Node, knee: Floats) -> Switches:
    offers = np.flatnonzero((node.state == OPEN) & choices.offers.has_rivals)
    if node.slope is None or not offers.size:
        return Switches(offers[:0], offers[:0], *np.empty((3, 0)))
    x, worth = (v[offers] for v in best_responses(choices, node, node.slope, node.curvature))
    far = 1e3 * choices.cost.size  # stands for an order without end
    x, entry = np.minimum(x, far), np.minimum(knee[offers], far)
    bend = node.curvature * choices.own[offers] ** 2
    # If none gains, the leader is the one that would be the first to, at its knee.
    gains = worth + node.seat_price < 0
    mean_cost = (choices.fixed[offers] + node.seat_price) / np.maximum(entry, SMALLEST)
    mean_cost += node.slope[offers] + bend * entry / 2
    lead, group = leaders(
        choices.offers.supplier[offers], np.where(gains, worth, np.abs(mean_cost))
    )
    start = np.where(gains, x, entry)[lead][group]
    move = np.where(gains[lead][group], np.abs(x - start), x - start)
    rivals = np.delete(np.arange(offers.size), lead)
    usable = 1.0 * ((move > SMALLEST) & (x > 0))[rivals]
    return Switches(offers[rivals], offers[lead][group][rivals], start[rivals], x[rivals], usable)

"""Finish a node whose orders are all in packs, by listing every plan that could beat the cutoff.

Branching on packs hardly lifts a bound, as the next supplier takes up the fraction. But a minorant
L is a sum over suppliers, and so is the part G of it that prices the limits. A better plan has

    L < cutoff,    G <= 0,    L - G < cutoff

The first leaves each supplier a few options. The others are a narrow window for G, which is found
by sorting one half of the suppliers' combinations and looking up the other half's in it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from newsvendor.algorithms.search.bound import Minorant, best_responses
from newsvendor.algorithms.search.choices import OFF, ON, Choices, Node
from newsvendor.algorithms.search.halves import combinations
from newsvendor.model import Floats, Ints

REACH, FAR_REACH = 12, 60  # packs on either side of an offer's best order; among few offers
FEW_OFFERS = 100
BEAM, MOST_PAIRS = 20_000, 1_000_000
MOST_ENTRIES = 1_000_000  # plans × offers


class Listing(NamedTuple):
    packs: Floats  # a row for each plan, with each offer's packs
    complete: bool


class Candidates(NamedTuple):
    """What the suppliers can do. A supplier's options are in one run."""

    supplier: Ints
    offer: Ints
    packs: Floats
    cost: Floats  # in L, over that supplier's cheapest
    load: Floats  # in G


def listing(
    choices: Choices,
    node: Node,
    whole: Minorant,
    limits: Minorant,
    seat_price: float,
    cutoff: float,
) -> Listing | None:
    """None if the node has orders of any size, or too many options."""
    found = _candidates(choices, node, whole, limits, seat_price, cutoff)
    if found is None:
        return None
    candidates, room = found
    _, first, count = np.unique(candidates.supplier, return_index=True, return_counts=True)
    settled, open_ = first[count == 1], np.flatnonzero(count > 1)[np.argsort(count[count > 1])]
    slack = -(limits.least_fixed_part(node.low, node.high) + candidates.load[settled].sum())
    sides = open_[::2], open_[1::2]
    runs = ([slice(first[i], first[i] + count[i]) for i in side] for side in sides)
    left, right = (
        combinations([(candidates.cost[run], candidates.load[run]) for run in side], BEAM, room)
        for side in runs
    )

    rising = right.load.argsort()
    highest, noise = slack - left.load, 1e-12 * choices.cost.size
    start = right.load[rising].searchsorted(highest - (room - left.cost))
    length = (right.load[rising].searchsorted(highest + noise, "right") - start).clip(0)
    if length.sum() > MOST_PAIRS:
        return None
    i = np.repeat(np.arange(length.size), length)
    j = rising[np.repeat(start - length.cumsum() + length, length) + np.arange(i.size)]
    over = left.cost[i] + right.cost[j] + highest[i] - right.load[j] - room
    better = np.flatnonzero(over < 0)
    most = MOST_ENTRIES // node.state.size + 1
    best = better if better.size <= most else better[over[better].argpartition(most)[:most]]

    picked = [np.tile(settled, (best.size, 1)), first[sides[0]] + left.picks[i[best]]]
    chosen = np.hstack([*picked, first[sides[1]] + right.picks[j[best]]])
    packs = np.zeros((best.size, node.state.size))
    np.put_along_axis(packs, candidates.offer[chosen], candidates.packs[chosen], axis=1)
    complete = left.complete and right.complete and better.size <= most
    return Listing(packs, complete)


def _candidates(
    choices: Choices,
    node: Node,
    whole: Minorant,
    limits: Minorant,
    seat_price: float,
    cutoff: float,
) -> tuple[Candidates, float] | None:
    """Those that leave L under the cutoff, and how far under it the least L is."""
    offers = np.flatnonzero(node.state != OFF)
    if not (offers.size and choices.pack[offers].all()):
        return None
    fewest, most = (end[offers, None] for end in choices.pack_range_in(node))
    centre = best_responses(choices, node, whole.slope, whole.curvature)[0] / np.maximum(
        choices.pack, 1e-300
    )
    reach = FAR_REACH if offers.size <= FEW_OFFERS else REACH
    packs = np.rint(centre[offers, None]) + np.arange(-reach, reach + 1)
    packs = np.column_stack([packs, np.zeros(offers.size)])  # the last stands for no order at all
    x, supplier = packs * choices.pack[offers, None], choices.offers.supplier[offers]

    def part(of: Minorant) -> Floats:
        return x * (of.slope[offers, None] + of.curvature * choices.own[offers, None] ** 2 * x / 2)

    allowed = (fewest <= packs) & (packs <= most) & (packs > 0)
    first = np.append(True, supplier[1:] != supplier[:-1])
    allowed[:, -1] = first & ((node.state[offers] != ON) | (fewest[:, 0] == 0))
    paid = (packs > 0) * (choices.fixed[offers, None] + seat_price)
    cost = np.where(allowed, part(whole) + paid, inf)
    least = np.minimum.reduceat(cost.min(axis=1), np.flatnonzero(first))
    room = (
        cutoff
        - whole.least_fixed_part(node.low, node.high)
        + seat_price * choices.most
        - least.sum()
    )
    if not abs(room) < inf:
        return None
    cost -= least[first.cumsum() - 1, None]
    kept = cost < max(room, 1e-300)
    if (kept[:, 0] & (packs[:, 0] > fewest[:, 0])).any() or (
        kept[:, -2] & (packs[:, -2] < most[:, 0])
    ).any():
        return None
    row, _ = np.nonzero(kept)
    return Candidates(
        supplier[row], offers[row], packs[kept], cost[kept], part(limits)[kept]
    ), float(room)

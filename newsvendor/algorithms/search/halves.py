"""Every cheap combination of one option from each of some lists, to meet in the middle."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from newsvendor.model import Floats, Ints


class Half(NamedTuple):
    cost: Floats
    load: Floats
    picks: Ints  # a row for each combination, with its option from each list
    complete: bool  # whether the beam was wide enough for all


def combinations(lists: Iterable[tuple[Floats, Floats]], beam: int, most: float = inf) -> Half:
    """Lists are (costs, loads). A combination is dropped once it costs `most` or more."""
    cost, load, picks, complete = np.zeros(1), np.zeros(1), np.empty((1, 0), np.int16), True
    for costs, loads in lists:
        totals = np.add.outer(cost, costs).ravel()
        kept = np.flatnonzero(totals < most)
        if kept.size > beam:
            kept, complete = kept[totals[kept].argpartition(beam)[:beam]], False
        earlier, option = np.divmod(kept, costs.size)
        cost, load = totals[kept], load[earlier] + loads[option]
        picks = np.column_stack([picks[earlier], option.astype(np.int16)])
    return Half(cost, load, picks, complete)

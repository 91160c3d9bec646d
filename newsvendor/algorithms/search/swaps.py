"""Better sets of suppliers near the best one, for when rounding a relaxation finds poor ones."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from newsvendor.algorithms.search.choices import Flags
from newsvendor.algorithms.search.incumbent import Incumbent
from newsvendor.model import Ints

FIRST, MOST = 3, 40  # newcomers tried in each seat: at first, and in all


def neighbours(incumbent: Incumbent, used: Flags) -> Iterator[Flags]:
    """One supplier less, more or exchanged, then two exchanged: the likeliest first."""
    members = np.flatnonzero(used)
    ranked: list[tuple[Flags, Ints]] = []
    for leaving in (members[:0], *members[:, None]):
        rest = _with(used, leaving, False)
        ranked.append((rest, incumbent.newcomers(rest)))
        yield rest
        yield from (_with(rest, j, True) for j in ranked[-1][1][:FIRST])
    for rest, newcomers in ranked:
        yield from (_with(rest, j, True) for j in newcomers[FIRST:MOST])
    for pair in combinations(members, 2):
        rest = _with(used, list(pair), False)
        for first in incumbent.newcomers(rest)[: 2 * FIRST]:
            more = _with(rest, first, True)
            yield from (_with(more, j, True) for j in incumbent.newcomers(more)[:FIRST])


def _with(used: Flags, who: object, value: bool) -> Flags:
    changed = used.copy()
    changed[who] = value  # type: ignore[call-overload]
    return changed

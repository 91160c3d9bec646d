"""LDLᵀ of many small blocks that look alike, and meet only in a few long rows, the *hubs*.

One block is too small for vector instructions. But LANES of them, stored entry by entry, take the
same steps side by side. Each link to a hub ends in a *slot*: a last row of the block that is never
eliminated. What gathers in the slots is the Schur complement, and goes to the rest of the matrix.
"""

from typing import NamedTuple

from socp.engine.vectors import fill
from socp.jit import Floats, Ints, by_reference, kernel, span, unsigned
from socp.kkt.ldl import LOST_PIVOT

LANES = 32


@by_reference
class Repeats(NamedTuple):
    """A *chunk* is LANES blocks. Its rows and entries are counted in steps of LANES."""

    chunks: Ints  # a row for each: its columns from and to, its first target, node and entry
    start: Ints  # of each column's entries in `rows`
    rows: Ints
    targets: Ints  # the entry that each pair of a column's entries updates
    slots: Ints  # their nodes, and their hubs' nodes
    schur: Ints  # positions in `values`: in the slots, and in the rest of the matrix
    values: Floats  # every node's pivot, then every entry
    signs: Floats
    mass: Floats  # as in `ldl`
    multiple: Floats


@kernel
def factorise(repeats: Repeats) -> None:
    """Right-looking, in place."""
    values, mass, multiple, start = repeats.values, repeats.mass, repeats.multiple, repeats.start
    for k in range(repeats.slots.shape[1]):
        values[repeats.slots[0, k]] = 0.0
    for k in range(len(repeats.chunks)):
        chunk = repeats.chunks[k]
        first, pair, node, entry = chunk[0], chunk[2], chunk[3], chunk[4] - start[chunk[0]] * LANES
        fill(mass[: (chunk[1] - first) * LANES], 0.0)
        for j in range(first, chunk[1]):
            own, pivot_at = unsigned((j - first) * LANES), unsigned(node + (j - first) * LANES)
            for i in span(0, LANES):
                sign, pivot = repeats.signs[pivot_at + i], values[pivot_at + i]
                lost = LOST_PIVOT * mass[own + i]
                fresh = sign * max(abs(pivot), 10 * lost)
                values[pivot_at + i] = pivot if sign * pivot > lost else fresh
            for e in range(start[j], start[j + 1]):
                at, row = unsigned(entry + e * LANES), unsigned(repeats.rows[e] * LANES)
                for i in span(0, LANES):
                    multiple[i] = values[at + i] / values[pivot_at + i]
                    term = multiple[i] * values[at + i]
                    values[unsigned(node) + row + i] -= term
                    mass[row + i] += abs(term)
                    values[at + i] = multiple[i]
                for lower in range(e + 1, start[j + 1]):
                    to = unsigned(chunk[4] + repeats.targets[pair] * LANES)
                    source, pair = unsigned(entry + lower * LANES), pair + 1
                    for i in span(0, LANES):
                        values[to + i] -= multiple[i] * values[source + i]
    for k in range(repeats.schur.shape[1]):
        values[repeats.schur[1, k]] += values[repeats.schur[0, k]]


@kernel
def substitute(repeats: Repeats, v: Floats, forward: bool) -> None:
    """v = (L D)⁻¹ v on the blocks, before the rest of the matrix has its turn; v = L⁻ᵀ v after."""
    values, start, rows, slots = repeats.values, repeats.start, repeats.rows, repeats.slots
    for k in range(slots.shape[1]):
        v[slots[0, k]] = 0.0 if forward else v[slots[1, k]]
    for k in range(len(repeats.chunks)):
        chunk = repeats.chunks[k]
        first, last, node, entry = chunk[0], chunk[1], chunk[3], chunk[4] - start[chunk[0]] * LANES
        for step in range(last - first):
            j = first + step if forward else last - 1 - step
            own = unsigned(node + (j - first) * LANES)
            for e in range(start[j], start[j + 1]):
                at, row = unsigned(entry + e * LANES), unsigned(node + rows[e] * LANES)
                to, source = (row, own) if forward else (own, row)
                for i in span(0, LANES):
                    v[to + i] -= values[at + i] * v[source + i]
            for i in span(0, LANES if forward else 0):
                v[own + i] /= values[own + i]
    for k in range(slots.shape[1] if forward else 0):
        v[slots[1, k]] += v[slots[0, k]]

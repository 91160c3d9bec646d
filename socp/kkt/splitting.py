"""Split a symmetric matrix into blocks that repeat, for `repeats`, and the rest, for `ldl`."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from socp.jit import Floats, Ints
from socp.kkt import ldl
from socp.kkt.memory import require_memory
from socp.kkt.ordering import sparse_entry
from socp.kkt.repeats import LANES, Repeats
from socp.kkt.symbolic import analyse

HUBS = (32, 8)  # a hub has more neighbours than the first of these that leaves blocks
SMALLEST, LARGEST, FEWEST = 8, 200, 16  # nodes in a block; blocks of one size


class Group(NamedTuple):
    """Blocks of one size. They share the union of their patterns."""

    nodes: Ints  # a row for each block, in the order of elimination; then its slots' hubs
    filled: Any  # whether L has an entry, by column and row
    size: int  # without the slots
    edges: Ints
    ends: Ints  # for each edge: its block, column and row

    @property
    def lanes(self) -> int:
        return -(-len(self.nodes) // LANES) * LANES


def split(signs: Floats, a: Ints, b: Ints, limit: float | None) -> tuple[Any, ...]:
    """For the entries (a, b): both factors, each node's and each entry's place, and the work."""
    degree = np.bincount(a, minlength=signs.size) + np.bincount(b, minlength=signs.size)
    groups: list[Group] = next(filter(None, (_groups(degree > most, a, b) for most in HUBS)), [])
    links = []
    in_rest, left = np.ones(signs.size, bool), np.ones(a.size, bool)
    for nodes, filled, size, edges, _ in groups:
        in_rest[nodes[:, :size]] = left[edges] = False
        links.append(nodes[:, size + np.argwhere(filled[size:, size:])].reshape(-1, 2))
    count, own = int(in_rest.sum()), int(left.sum())
    one, other = (in_rest.cumsum() - 1)[np.vstack([np.c_[a[left], b[left]], *links])].T
    pairs, which, same = (one, other), np.arange(one.size), one == other
    if groups:  # many blocks join the same two hubs
        keys = np.where(same, 1, np.minimum(one, other) * count + np.maximum(one, other))
        keys, which = _distinct(keys, count * count)
        pairs = np.divmod(keys, count)
    pattern, column, position, work = analyse(count, *pairs, limit)
    position = position.view(np.int64)
    place, edge_at = np.empty(signs.size, np.uint32), np.empty(a.size, np.int64)
    place[in_rest], edge_at[left] = column, position[which[:own]]

    nodes_in_all = count + sum(group.lanes * len(group.filled) for group in groups)
    tables = _Tables(count, int(pattern.block_start[-1]), nodes_in_all)
    for group in groups:
        tables.add(group, place, edge_at)
        work += group.lanes * np.square(group.filled.sum(axis=1)).sum()
    require_memory(8 * tables.entry, limit, "sparse")

    # An entry between two slots of one hub counts twice, on its diagonal.
    to = np.where(same, column[one], nodes_in_all + position[which])[own:]
    between = np.array([np.hstack(tables.between), to], np.int64)
    values, all_signs = np.zeros(nodes_in_all + tables.entry), np.ones(nodes_in_all)
    values[:nodes_in_all], all_signs[place] = 1.0, signs
    slots: Any = np.hstack(tables.slots).astype(np.uint32)
    schur = np.hstack([slots, between, between[:, same[own:]]])
    steps = np.reshape(tables.chunks, (-1, 5)), tables.start, tables.rows, tables.targets
    chunks, start, rows, targets = (np.array(table, np.int64) for table in steps)
    mass, multiple = np.zeros(2 * LARGEST * LANES * bool(groups)), np.zeros(LANES)
    repeats = Repeats(chunks, start, rows, targets, slots, schur, values, all_signs, mass, multiple)
    factors = ldl.allocate(pattern, all_signs[:count], values[nodes_in_all:], values[:count])
    return factors, repeats, place, edge_at.view(np.uint64), work


def _distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    if bound > keys.size:
        return np.unique(keys, return_index=True, return_inverse=True)[::2]  # it sorts by merging
    seen = np.bincount(keys) > 0
    return np.flatnonzero(seen), (seen.cumsum() - 1)[keys]


class _Tables:
    """Those of `Repeats`, with the next free node and entry."""

    def __init__(self, node: int, entry: int, pivots: int) -> None:
        self.node, self.entry, self._pivots, self.start = node, entry, pivots, [0]
        self.chunks, self.rows, self.targets = list[Any](), list[int](), list[int]()
        self.slots, self.between = [np.empty((2, 0), int)], [np.empty(0, int)]

    def add(self, group: Group, place: Ints, edge_at: Ints) -> None:
        nodes, filled, size, edges, (block, column, row) = group
        width, entries = len(filled), int(filled.sum())
        index = filled.cumsum().reshape(filled.shape) - 1
        chunk, lane = np.divmod(np.arange(len(nodes))[:, None], LANES)
        places = self.node + (chunk * width + np.arange(width)) * LANES + lane
        first = self.entry + chunk * entries * LANES + lane
        place[nodes[:, :size]] = places[:, :size]
        edge_at[edges] = first[block, 0] + index[column, row] * LANES
        self.slots.append(np.array([places[:, size:].ravel(), place[nodes[:, size:].ravel()]]))
        self.between.append((self._pivots + first + index[size:][filled[size:]] * LANES).ravel())
        steps = len(self.start) - 1, len(self.start) - 1 + size, len(self.targets)
        for _ in range(group.lanes // LANES):
            self.chunks.append([*steps, self.node, self._pivots + self.entry])
            self.node, self.entry = self.node + width * LANES, self.entry + entries * LANES
        for below in (np.flatnonzero(flags).tolist() for flags in filled[:size]):
            self.rows += below
            self.start.append(len(self.rows))
            self.targets += [index[pair] for pair in combinations(below, 2)]


def _groups(is_hub: Any, a: Ints, b: Ints) -> list[Group]:
    """Nothing, unless they make up most of the matrix."""
    if (size := is_hub.size) < SMALLEST * FEWEST or is_hub.sum() < 2:
        return []
    swapped = is_hub[a]
    a, b = np.where(swapped, b, a), np.where(swapped, a, b)
    root, local, count = np.arange(size), np.zeros(size, np.int64), np.zeros(size, np.int64)
    slot = np.where(is_hub[b], 0, -1)
    _components(a, b, slot, root, local, count)
    alike, of_node, groups = np.bincount(count), count[root], []
    of_edge = of_node[a]
    widths = SMALLEST + np.flatnonzero(alike[SMALLEST:LARGEST] >= FEWEST)
    for width in widths.tolist() if widths @ alike[widths] > size / 2 else ():
        block = np.cumsum(count == width) - 1
        members, edges = (
            np.flatnonzero(of_node == width),
            np.flatnonzero(of_edge == width),
        )
        # The k-th link of a node ends in the same slot in every block.
        owner, one, links = block[root[a[edges]]], local[a[edges]], slot[edges] >= 0
        most = np.zeros(width, np.int64)
        np.maximum.at(most, one[links], slot[edges[links]] + 1)
        other = np.where(links, width + (most.cumsum() - most)[one] + slot[edges], local[b[edges]])
        joined = np.zeros((width + most.sum(),) * 2, bool)
        joined[one, other] = joined[other, one] = True
        if joined.sum() * alike[width] > 3 * edges.size or most.sum() > width:
            continue
        nodes = np.full((alike[width], len(joined)), is_hub.argmax())  # for the slots left over
        nodes[block[root[members]], local[members]] = members
        nodes[owner[links], other[links]] = b[edges[links]]
        order = _least_degree(joined, width)
        one, other = order.argsort()[one], order.argsort()[other]
        ends = np.array([owner, np.minimum(one, other), np.maximum(one, other)])
        groups.append(
            Group(nodes[:, order], np.triu(joined[order][:, order], 1), width, edges, ends)
        )
    covered = sum(len(group.nodes) * group.size for group in groups)
    return groups if size / 2 < covered else []


def _least_degree(joined: Any, count: int) -> Ints:
    """An order in which the first `count` nodes go first. The fill is added to `joined`."""
    near = [set(row.nonzero()[0].tolist()) for row in joined]
    degrees, order, fill = dict(enumerate(map(len, near[:count]))), [], []
    while degrees:
        order.append(j := min(degrees, key=degrees.__getitem__))
        del degrees[j]
        for i in near[j]:
            new = near[j] - near[i] - {i}
            fill += [i * len(near) + k for k in new]
            near[i] = (near[i] | new) - {j}
            if i < count:
                degrees[i] = len(near[i])
    joined.flat[fill] = True
    return np.array([*order, *range(count, len(near))])


@sparse_entry
def _components(a: Ints, b: Ints, slot: Ints, root: Ints, local: Ints, count: Ints) -> None:
    """Each node's first node and its number in that block; at the first, the block's size.

    An edge with a `slot` leads to a hub. It joins nothing, and gets its number at its own node.
    """
    for k in range(a.size):
        i, j = a[k], b[k]
        if slot[k] == 0:
            slot[k], local[i] = local[i], local[i] + 1
            continue
        while root[i] != i or root[j] != j:
            root[i], root[j] = root[root[i]], root[root[j]]
            i, j = root[i], root[j]
        root[max(i, j)] = min(i, j)
    for i in range(root.size):
        root[i] = root[root[i]]
        local[i] = count[root[i]]
        count[root[i]] += 1

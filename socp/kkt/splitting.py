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

HUB = 32  # a node with more neighbours than this
SMALLEST, LARGEST, FEWEST = 12, 200, 16  # nodes in a block; blocks of one size


class Group(NamedTuple):
    """Blocks of one size. They share the union of their patterns."""

    nodes: Ints  # a row for each block, in the order of elimination; then its slots' hubs
    pattern: Any  # whether L has an entry, by column and row
    size: int  # without the slots
    edges: Ints
    ends: Ints  # for each edge: its block, column and row


def split(signs: Floats, a: Ints, b: Ints, limit: float | None) -> tuple[Any, ...]:
    """For the entries (a, b): both factors, each node's and each entry's place, and the work."""
    groups = _groups(signs.size, a, b)
    in_rest, left, links = np.ones(signs.size, bool), np.ones(a.size, bool), []
    for nodes, pattern, size, edges, _ in groups:
        in_rest[nodes[:, :size]] = left[edges] = False
        links.append(nodes[:, size + np.argwhere(pattern[size:, size:])].reshape(-1, 2))
    number, count = in_rest.cumsum() - 1, np.count_nonzero(in_rest)
    one, other = number[np.vstack([np.c_[a[left], b[left]], *links])].T
    which: Any = slice(None)
    if groups:  # many blocks join the same two hubs
        keys = np.where(one == other, 1, np.minimum(one, other) * count + np.maximum(one, other))
        keys, which = np.unique(keys, return_inverse=True)
    pairs = np.divmod(keys, count) if groups else (one, other)
    pattern, its_place, its_edge_at, work = analyse(count, *pairs, limit)
    place, edge_at = np.empty(signs.size, np.int64), np.empty(a.size, np.int64)
    found, own = its_edge_at.view(np.int64)[which], np.count_nonzero(left)
    place[in_rest], edge_at[left] = its_place, found[:own]

    padded = [-(-len(group.nodes) // LANES) * LANES for group in groups]
    total = count + sum(n * len(group.pattern) for n, group in zip(padded, groups, strict=True))
    node, entry, start, rows, targets = count, pattern.block_start[-1], [0], [], []
    chunks, slots, schur, between = [], [], [], []
    for (nodes, filled, size, edges, (block, column, row)), lanes in zip(
        groups, padded, strict=True
    ):
        width, entries, index = (
            len(filled),
            int(filled.sum()),
            filled.cumsum().reshape(filled.shape) - 1,
        )
        chunk, lane = np.divmod(np.arange(len(nodes))[:, None], LANES)
        places = node + (chunk * width + np.arange(width)) * LANES + lane
        first_entry = entry + chunk * entries * LANES + lane
        place[nodes[:, :size]] = places[:, :size]
        edge_at[edges] = first_entry[block, 0] + index[column, row] * LANES
        slots.append([places[:, size:].ravel(), place[nodes[:, size:].ravel()]])
        between.append((total + first_entry + index[size:][filled[size:]] * LANES).ravel())
        for k in range(lanes // LANES):
            steps = len(start) - 1, len(start) - 1 + size, len(targets)
            chunks.append([*steps, node + k * width * LANES, total + entry + k * entries * LANES])
        for below in map(np.ndarray.tolist, map(np.flatnonzero, filled[:size])):
            rows += below
            start.append(len(rows))
            targets += [index[pair] for pair in combinations(below, 2)]
        node, entry = node + lanes * width, entry + lanes * entries
        work += lanes * np.square(filled.sum(axis=1)).sum()
    require_memory(8 * entry, limit, "sparse")

    if groups:  # an entry between two slots of one hub counts twice, on its diagonal
        sources, same = np.concatenate(between), (one == other)[own:]
        to = np.where(same, its_place[one[own:]], total + found[own:])
        schur = [*slots, [sources, to], [sources[same], to[same]]]
    values, all_signs = np.zeros(total + entry), np.ones(total)
    values[:total], all_signs[place] = 1.0, signs
    factors = ldl.allocate(pattern, all_signs[:count], values[total:], values[:count])
    tables = np.reshape(chunks, (-1, 5)), start, rows, targets
    pairings = (np.hstack([np.empty((2, 0)), *some]).astype(np.uint32) for some in (slots, schur))
    scratch = np.zeros(LANES * max((len(g.pattern) for g in groups), default=0)), np.zeros(LANES)
    repeats = Repeats(
        *(np.array(t, np.int64) for t in tables), *pairings, values, all_signs, *scratch
    )
    return factors, repeats, place.astype(np.uint32), edge_at.view(np.uint64), work


def _groups(size: int, a: Ints, b: Ints) -> list[Group]:
    """Nothing, unless they make up most of the matrix."""
    is_hub = np.bincount(a, minlength=size) + np.bincount(b, minlength=size) > HUB
    a, b = np.where(is_hub[a], b, a), np.where(is_hub[a], a, b)
    root, local, count = np.arange(size), np.zeros(size, np.int64), np.zeros(size, np.int64)
    slot = np.where(is_hub[b], 0, -1)
    _components(a, b, slot, root, local, count)
    alike, groups = np.bincount(count), []
    for width in SMALLEST + np.flatnonzero(alike[SMALLEST:LARGEST] >= FEWEST):
        block = np.cumsum(count == width) - 1
        members, edges = (
            np.flatnonzero(count[root] == width),
            np.flatnonzero(count[root[a]] == width),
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
    return groups if size / 2 < covered < size - 1 else []


def _least_degree(joined: Any, count: int) -> Ints:
    """An order in which the first `count` nodes go first. The fill is added to `joined`."""
    left, order = np.ones(len(joined), bool), np.arange(len(joined))
    for k in range(count):
        order[k] = j = np.where(left, (joined & left).sum(axis=1), left.size + 1)[:count].argmin()
        left[j] = False
        joined |= np.outer(joined[j] & left, joined[j] & left)
        np.fill_diagonal(joined, False)
    return order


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

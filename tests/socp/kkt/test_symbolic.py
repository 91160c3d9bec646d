"""The ordering and the pattern, against elimination carried out on a dense table."""

import numpy as np

from socp.kkt.symbolic import analyse


def analysed(size, a, b):
    return analyse(size, np.asarray(a, np.int64), np.asarray(b, np.int64), None)


def test_the_pattern_holds_all_the_fill():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(1, 150))
        a, b = np.nonzero(np.tril(rng.random((size, size)) < rng.choice([0.01, 0.03, 0.3]), -1))
        pattern, place, edge_at, _ = analysed(size, a, b)
        assert sorted(place) == list(range(size))
        assert len(set(edge_at)) == len(a)
        filled = np.zeros((size, size), bool)
        filled[place[a], place[b]] = filled[place[b], place[a]] = True
        for j in range(size):
            below = j + 1 + np.flatnonzero(filled[j + 1 :, j])
            filled[np.ix_(below, below)] = True
            s = pattern.owner[j]
            assert set(below) <= set(pattern.rows[pattern.row_start[s] : pattern.row_start[s + 1]])


def test_a_dense_row_goes_last_and_a_path_makes_no_fill():
    size = 20_000
    nodes = np.arange(1, size)
    pattern, place, _, _ = analysed(size, np.r_[nodes, nodes[1:]], np.r_[0 * nodes, nodes[:-1]])
    assert place[0] == size - 1
    assert pattern.block_start[-1] < 3.1 * size


def test_a_grid_fills_far_less_than_its_band():
    side = 100
    nodes = np.arange(side * side).reshape(side, side)
    a = np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
    b = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()]
    assert analysed(side * side, a, b)[0].block_start[-1] < 0.3 * side**3

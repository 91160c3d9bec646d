"""The KKT solver for any pattern: a sparse LDLᵀ of the regularised, quasi-definite matrix.

A linear row with at most one entry only adds to the diagonal D, and is eliminated beforehand. A
cone's W² = eta² I + uu' - vv' would be a dense block, so u and v get a row and a column each:

    [ D + δ   M'                    ]
    [ M      -diag(W²)       u    v ]
    [         u'             1      ]
    [         v'                 -1 ]

On the equalities, where W² is 0, the diagonal is -δ.
"""

from typing import NamedTuple

import numpy as np

from socp.engine.cones import Scaling
from socp.engine.vectors import fill
from socp.engine.workspace import Data, Pair
from socp.jit import Floats, Ints, by_reference, kernel, span, sqrt
from socp.kkt import ldl
from socp.kkt.symbolic import analyse


@by_reference
class Sparse(NamedTuple):
    factors: ldl.Factors
    place: Ints  # in L, of each column of M, then of each kept row, then of each cone's u and v
    kept: Ints  # rows
    kept_entries: Ints  # their entries' positions in M
    folded: Ints  # the other rows
    folded_place: Ints  # in L, of the column of each one's entry
    folded_value: Floats
    edge_at: Ints  # in the blocks, of the kept entries, then of every u, then of every v
    regularisation: Floats  # δ
    vector: Floats

    @kernel
    def load(self, data: Data) -> None:
        indptr, values = data.matrix.indptr, data.matrix.values
        for k in range(self.folded.size):
            row = int(self.folded[k])
            self.folded_value[k] = values[indptr[row]] if indptr[row] < indptr[row + 1] else 0

    @kernel
    def factor(self, data: Data, scaling: Scaling) -> None:
        blocks, pivots = self.factors.blocks, self.factors.pivots
        place, edge_at = self.place, self.edge_at
        n, starts, diagonal, axis = data.c.size, data.cones.starts, scaling.diagonal, scaling.axis
        delta, balance, p = self.regularisation[0], scaling.balance[0], data.cones.equalities
        fill(blocks, 0.0)
        for k in range(self.kept_entries.size):
            blocks[edge_at[k]] = data.matrix.values[self.kept_entries[k]]
        for j in range(n):
            pivots[place[j]] = delta / balance
        for k in range(self.folded.size):
            value = self.folded_value[k]
            pivots[self.folded_place[k]] += value * value / diagonal[self.folded[k]]
        for k in range(self.kept.size):
            pivots[place[n + k]] = -delta * balance if k < p else -diagonal[self.kept[k]]

        u_at = self.kept_entries.size - starts[0]
        v_at = u_at + starts[-1] - starts[0]
        for k in range(starts.size - 1):
            head, node = starts[k], n + self.kept.size + 2 * k
            pivots[place[node]], pivots[place[node + 1]] = 1.0, -1.0
            u = sqrt(0.5 * diagonal[head] * (axis[head] * axis[head] - 1))
            v = u / axis[head]
            blocks[edge_at[u_at + head]], blocks[edge_at[v_at + head]] = u, v
            for i in range(head + 1, starts[k + 1]):
                blocks[edge_at[u_at + i]], blocks[edge_at[v_at + i]] = u * axis[i], -v * axis[i]
        ldl.factorise(self.factors)

    @kernel
    def solve(self, data: Data, scaling: Scaling, rhs: Pair, out: Pair) -> None:
        v, place, kept, folded, n = self.vector, self.place, self.kept, self.folded, data.c.size
        for j in range(n):
            v[place[j]] = rhs.x[j]
        for k in range(kept.size):
            v[place[n + k]] = rhs.z[kept[k]]
        for node in span(n + kept.size, v.size):
            v[place[node]] = 0.0
        for k in range(folded.size):
            row = folded[k]
            v[self.folded_place[k]] += self.folded_value[k] * rhs.z[row] / scaling.diagonal[row]

        ldl.substitute(self.factors, v)

        for j in range(n):
            out.x[j] = v[place[j]]
        for k in range(kept.size):
            out.z[kept[k]] = v[place[n + k]]
        for k in range(folded.size):
            row, product = folded[k], self.folded_value[k] * v[self.folded_place[k]]
            out.z[row] = (product - rhs.z[row]) / scaling.diagonal[row]


def allocate(data: Data, memory_limit: float | None) -> tuple[Sparse, float]:
    """The solver, and the operations in one factorisation."""
    matrix, starts, n = data.matrix, data.cones.starts, data.c.size
    lengths, cone_sizes = np.diff(matrix.indptr).astype(np.int64), np.diff(starts)
    is_kept = lengths > 1
    is_kept[: data.cones.equalities] = is_kept[starts[0] :] = True
    kept, folded = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
    kept_entries = np.flatnonzero(np.repeat(is_kept, lengths))

    extra = n + kept.size
    size = extra + 2 * cone_sizes.size
    cone_rows = np.arange(extra - cone_sizes.sum(), extra)
    u = np.repeat(np.arange(extra, size, 2), cone_sizes)
    a = np.concatenate([np.repeat(np.arange(n, extra), lengths[kept]), cone_rows, cone_rows])
    b = np.concatenate([matrix.indices[kept_entries], u, u + 1])
    pattern, place, edge_at, operations = analyse(size, a, b, memory_limit)

    signs = np.full(size, -1.0)
    signs[place[:n]] = signs[place[extra::2]] = 1.0
    columns = np.append(matrix.indices, 0)[matrix.indptr[folded]]  # any will do for an empty row
    rows = kept.view(np.uint64), kept_entries.view(np.uint64), folded.view(np.uint64)
    factors, entries = ldl.allocate(pattern, signs), (place[columns], np.zeros(folded.size))
    return Sparse(factors, place, *rows, *entries, edge_at, np.zeros(1), np.zeros(size)), operations

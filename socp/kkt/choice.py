"""Choose a KKT solver from the pattern of M."""

import numpy as np

from socp.engine.workspace import Data
from socp.jit import Ints, brief_entry, foresee
from socp.kkt import bordered, dense, sparse
from socp.kkt.interface import KKT
from socp.kkt.memory import require_memory

SOLVERS = ("bordered", "dense", "sparse")
THIN_BORDER = 40
USUAL_ITERATIONS = 12


def choose(data: Data, name: str, memory_limit: float | None) -> tuple[str, KKT, float]:
    """Return the solver's name, the solver, and a rough count of operations per iteration."""
    n, entries = data.c.size, data.matrix.values.size
    kept, has_diagonal = np.empty(data.h.size, np.int64), np.zeros(n, np.int64)
    count, free = _classify(
        data.matrix.indptr, data.matrix.indices, data.cones.equalities, kept, has_diagonal
    )
    rows = count + 2 * (data.cones.starts.size - 1)
    if name == "auto":
        if rows + free <= THIN_BORDER or (2 * (rows + free) < n and 4 * entries > rows * n):
            name = "bordered"
        elif n <= THIN_BORDER or (8 * entries > n * n and 2 * data.cones.equalities < n):
            name = "dense"
        else:
            name = "sparse"

    passes = 50 * (entries + data.h.size + n + 20)  # the work outside the factorisation
    if name == "bordered":
        size = rows + min(n, rows + free)
        require_memory(8 * (rows * n + size * size), memory_limit, name)
        return name, bordered.allocate(data, kept[:count], free), passes + n * rows**2 + size**3
    if name == "dense":
        require_memory(dense.bytes_needed(data), memory_limit, name)
        return name, dense.allocate(data), passes + n**3 / 3 + n * entries
    foresee(USUAL_ITERATIONS * passes, name)
    solver, operations = sparse.allocate(data, memory_limit)
    return name, solver, passes + operations


@brief_entry
def _classify(
    indptr: Ints, indices: Ints, equalities: int, kept: Ints, has_diagonal: Ints
) -> tuple[int, int]:
    """List the rows that a diagonal cannot absorb; count them and the columns left without one."""
    count, free = 0, has_diagonal.size
    for row in range(kept.size):
        entries = indptr[row + 1] - indptr[row]
        if row < equalities or entries > 1:
            kept[count] = row
            count += 1
        elif entries == 1:
            free -= 1 - has_diagonal[indices[indptr[row]]]
            has_diagonal[indices[indptr[row]]] = 1
    return count, free

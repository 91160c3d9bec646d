"""Make all machine code now."""

from socp.batch import solve_batch
from socp.inputs import CSR
from socp.jit import stay_compiled
from socp.kkt.choice import SOLVERS
from socp.solver import solve


def precompile() -> None:
    """Load or build all of the engine's machine code, and use it for the rest of the process.

    Without this, small jobs are interpreted, and machine code is made once it pays. Call it when
    building an image, on each worker of a cluster, and before timing anything.

    Raises
    ------
    ImportError
        If Numba is missing, or is a version that cannot compile the engine.

    Examples
    --------
    >>> precompile()
    """
    stay_compiled()
    solve([1] * 200, [[-1] * 200] * 2, [-1, -1], kkt="sparse")  # large enough to look for blocks
    for kkt in SOLVERS:
        solve([1], [[-1]], [-2], kkt=kkt)
        solve_batch([[1]], CSR([[-1]], [0], [0, 1], (1, 1)), [[-2]], kkt=kkt)  # type: ignore

"""Turn the blocks of a CBF file into the engine's standard form."""

import os
from typing import Any

import numpy as np

from socp.cbf import blocks as cbf
from socp.cbf.lines import open_lines
from socp.jit import Floats, Ints
from socp.program import Program


def read_cbf(path: str | os.PathLike[str], relax_integers: bool = False) -> Program:
    """Read a file in the Conic Benchmark Format, plain or gzipped. x keeps the file's order.

    Parameters
    ----------
    path : str or path
    relax_integers : bool
        Treat integer variables as continuous. Otherwise they are refused.

    Returns
    -------
    Program

    Raises
    ------
    InputError, OSError
        For what is malformed or not supported, with the line; for a file that cannot be opened.

    Examples
    --------
    >>> import socp, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     socp.write_cbf(f"{folder}/p.cbf", Program([1], [[-1]], [-2]))
    ...     read_cbf(f"{folder}/p.cbf").h
    array([-2.])
    """
    with open_lines(path) as lines:
        return standard_form(cbf.parse(lines, relax_integers))


def standard_form(blocks: cbf.Blocks) -> Program:
    """Both kinds of domain constrain rows of  M x + offset = (Ax + b, x):  sort those by cone."""
    import scipy.sparse as sp

    variables = blocks.domains["VAR"]
    constraints = blocks.domains.get("CON", cbf.Domains(*np.empty((2, 0), np.int64)))
    m, n = int(constraints.sizes.sum()), int(variables.sizes.sum())
    row, column, value = blocks.entries.get("ACOORD", np.empty((0, 3))).T
    coefficients = sp.csr_array((value, (row.astype(np.int32), column.astype(np.int32))), (m, n))
    M = sp.vstack([coefficients, sp.eye_array(n, format="csr")], format="csr")
    offset = _dense(blocks, "BCOORD", m + n)

    kinds, sizes = map(np.concatenate, zip(constraints, variables, strict=True))
    kind = np.repeat(kinds, sizes)
    zero = np.flatnonzero(kind == cbf.ZERO)
    linear = np.flatnonzero((kind == cbf.NONNEGATIVE) | (kind == cbf.NONPOSITIVE))
    conic = np.flatnonzero(kind >= cbf.QUADRATIC)
    rotated = (sizes.cumsum() - sizes)[kinds == cbf.ROTATED]
    to_slack = _to_standard_cones(kind, rotated)[np.concatenate((linear, conic))]

    c = _dense(blocks, "OBJACOORD", n)
    return Program(
        -c if blocks.maximise else c,
        -(to_slack @ M).sorted_indices(),
        to_slack @ offset,
        {"l": linear.size, "q": sizes[kinds >= cbf.QUADRATIC].tolist()},
        M[zero],
        -offset[zero],
        blocks.constant,
        "max" if blocks.maximise else "min",
    )


def _dense(blocks: cbf.Blocks, keyword: str, size: int) -> Floats:
    index, value = blocks.entries.get(keyword, np.empty((0, 2))).T
    vector = np.zeros(size)
    vector[index.astype(np.int64)] = value
    return vector


def _to_standard_cones(kind: Ints, rotated: Ints) -> Any:
    """The matrix that negates L- rows, and turns the rotated cones starting at rows `rotated`.

    2uv >= |w|² with u, v >= 0  is  (u + v) / √2 >= |((u - v) / √2, w)|.
    """
    import scipy.sparse as sp

    diagonal, beside = np.where(kind == cbf.NONPOSITIVE, -1.0, 1.0), np.zeros(kind.size - 1)
    diagonal[rotated] = beside[rotated] = np.sqrt(0.5)
    diagonal[rotated + 1] = -np.sqrt(0.5)
    return sp.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")

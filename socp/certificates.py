"""A second way to a certificate, for when the embedding stalls on its way to tau = 0.

That happens when the KKT matrix is singular along the certificate, as with contradictory
equalities. A certificate is also the ordinary solution of a program that always has one:

    infeasible:  max t    subject to  Mx + s = t h,  t <= 1       (the dual solution)
    unbounded:   min c'x  subject to  Mx + s = 0,    c'x >= -1    (the primal solution)
"""

from typing import Any

import numpy as np

from socp.engine.equilibration import to_callers_units
from socp.engine.termination import certificate_error
from socp.engine.workspace import INFEASIBLE, Workspace, as_scipy
from socp.result import Result


def search_program(work: Workspace, verdict: int) -> tuple[Any, ...]:
    """The arguments of the program above, on the equilibrated data. Its new row is G's first."""
    import scipy.sparse as sp

    _, c, h, (p, starts) = work.data
    matrix = as_scipy(work.data, work.data.matrix.values)
    if verdict == INFEASIBLE:
        matrix = sp.hstack([matrix, sp.csr_array(-h[:, None])], "csr")
        c = np.append(np.zeros(c.size), -1.0)
    G = sp.vstack([sp.csr_array(-c[None]), matrix[p:]])
    cones = {"l": starts[0] - p + 1, "q": np.diff(starts)}
    return c, G, np.append(1.0, np.zeros(h.size - p)), cones, matrix[:p], np.zeros(p)


def adopt(work: Workspace, verdict: int, found: Result) -> bool:
    """Make what was found the workspace's answer, if it passes the loop's test of a certificate."""
    data, units, best, state = work.data, work.units, work.best, work.state
    x, z = found.x[: data.c.size], np.append(found.y, found.z[1:])
    s = np.append(np.zeros(found.y.size), found.s[1:])
    matrix = as_scipy(data, data.matrix.values)
    if not np.isfinite(np.concatenate([x, z, s])).all():
        return False
    if verdict == INFEASIBLE:
        residual, decrease, size = matrix.T @ z, -float(data.h @ z), np.abs(z).max(initial=0)
        error = certificate_error(residual, units.x, state, state.h_unit, decrease, size)
    else:
        residual, decrease, size = matrix @ x + s, -float(data.c @ x), np.abs(x).max()
        error = certificate_error(residual, units.z, state, state.c_unit, decrease, size)
    if not error <= state.tolerance:
        return False
    best.all[:] = np.concatenate([x, z, [1.0], s, [1.0]])
    state.verdict, state.best_error = verdict, error
    to_callers_units(best, data, units, state, verdict)
    return True

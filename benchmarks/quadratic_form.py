"""Pose a convex quadratic program of Maros and Mészáros's collection as a cone program.

Its .mat file holds  min x'Px / 2 + q'x + r  subject to  l <= Ax <= u.  With P = F'F, that is
min t + q'x + r  subject to  |(t - 1/2, Fx)| <= t + 1/2.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dpstrf
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

import socp

NO_BOUND = 1e19


def cone_form(fields: Mapping[str, Any]) -> socp.Program:
    """t is the last variable. Raises ValueError if P is not positive semidefinite."""
    q, low, high = (np.asarray(fields[key], float).ravel() for key in "qlu")
    P, M = (sp.csr_array(fields[key].reshape(-1, q.size), dtype=float) for key in "PA")
    equal = low == high
    above, below = ~equal & (low > -NO_BOUND), ~equal & (high < NO_BOUND)
    F, linear = square_root(P), sp.vstack([M[below], -M[above]])
    G = sp.bmat([[linear, None], [None, -np.ones((2, 1))], [-F, None]], format="csr")
    h = np.r_[high[below], -low[above], 0.5, -0.5, np.zeros(F.shape[0])]
    A = sp.hstack([M[equal], sp.csr_array((equal.sum(), 1))], format="csr")
    cones = {"l": linear.shape[0], "q": [2 + F.shape[0]]}
    return socp.Program(np.r_[q, 1.0], G, h, cones, A, low[equal], float(fields["r"]))


def square_root(P: sp.csr_array) -> sp.csr_array:
    """A sparse F with F'F = P, found for each connected block of P on its own."""
    _, label = connected_components(P != 0, directed=False)
    size, identity = np.bincount(label), sp.eye_array(P.shape[0], format="csr")
    alone = (size[label] == 1) & (P.diagonal() > 0)
    parts = [sp.diags_array(np.sqrt(abs(P.diagonal())), format="csr")[alone]]
    for block in np.flatnonzero(size > 1):
        members = label == block
        parts.append(_block_root(P[members][:, members]) @ identity[members])
    F = sp.vstack(parts, format="csr")
    if abs(F.T @ F - P).max() > 1e-9 * abs(P).max():
        raise ValueError("P is not positive semidefinite")
    return F


def _block_root(P: sp.csr_array) -> sp.csr_array:
    """A sparse Cholesky factor if P is definite, else a dense pivoted one."""
    try:
        lu = splu(P.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        pivots = lu.U.diagonal()
        if (lu.perm_r == lu.perm_c).all() and pivots.min() > 1e-10 * pivots.max():
            return sp.csr_array(sp.diags_array(pivots**-0.5) @ lu.U)[:, lu.perm_c]
    except RuntimeError:  # exactly singular
        pass
    U, order, rank, _ = dpstrf(P.toarray(), tol=1e-12 * P.diagonal().max())
    U = np.triu(U)[:rank, np.argsort(order)]
    return sp.csr_array(np.where(abs(U) > 1e-14 * abs(U).max(), U, 0))

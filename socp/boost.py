"""Even out lopsided cones with their own symmetry, a Lorentz boost B.

For a unit vector d, B divides a cone's part along (1, d) by rho², keeps that along (1, -d), and
divides the rest by rho. It maps the cone onto itself, so (BG, Bh) is the same problem, with the
iterate (x, Bs, B⁻¹z). It turns (t + 1, t - 1, 2u) into (t / rho² + 1, t / rho² - 1, 2u / rho).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from socp.engine.lopsided import HARMLESS
from socp.engine.workspace import KAPPA, TAU, Workspace, as_scipy
from socp.jit import Floats, Ints

NOISE = 4.0  # a direction is good enough within this over rho
MOST_FILL, FILL_FACTOR = 1e5, 2  # a boost may write this many entries, or this many times G's
ROUNDING = 4e-15  # of the terms of a sum


class Boost(NamedTuple):
    """`heads` and `axes` are sparse, with a column (1, 0) and (0, d) for each boosted cone."""

    heads: Any
    axes: Any
    rho: Floats  # for each row of G

    def apply(self, v: Any, power: int) -> Any:
        """B^power v, for a vector or a sparse matrix.

        What cancels but for rounding is made 0, or later boosts would magnify it.
        """
        import scipy.sparse as sp

        heads, axes, shrink = self.heads, self.axes, sp.diags_array(self.rho**-power)
        head, along = heads.T @ v, axes.T @ v
        noise = ROUNDING * (abs(head) + abs(axes).T @ abs(v))
        plus, minus = (part * (abs(part) > noise) / 2 for part in (head + along, head - along))
        rest = v - heads @ head - axes @ along
        rest = rest * (abs(rest) > abs(axes) @ noise)
        return shrink @ (shrink @ (heads + axes) @ plus + rest) + (heads - axes) @ minus


def find_boost(work: Workspace) -> Boost | None:
    """With rho² the lopsidedness. None if no direction is found, or if G would fill in too much."""
    import scipy.sparse as sp

    (G, h, starts), p = inequalities(work), work.data.cones.equalities
    x, s, z = work.point.x / work.units.x, work.point.s[p:], work.point.z[p:]
    lopsidedness = s[starts[:-1]] * z[starts[:-1]] / work.state.turnover
    rho, axis = np.ones(h.size), np.zeros(h.size)
    owner = np.maximum(np.searchsorted(starts, np.arange(h.size), "right") - 1, 0)  # a row's cone
    leader = np.ravel(abs(G[starts[:-1]] @ sp.diags_array(x)).argmax(axis=1))  # adds most to s0
    column = G[np.arange(h.size), leader[owner]]
    shares = np.sqrt(lopsidedness) * (lopsidedness > HARMLESS)  # of the turnover: t is √(s0 z0)
    shares /= shares.sum()
    for k in np.flatnonzero(shares):
        head, stop = starts[k], starts[k + 1]
        size = 2 ** np.round(np.log2(lopsidedness[k] / shares[k]) / 2)  # it divides exactly
        seen = (s[head + 1 : stop] / s[head] - z[head + 1 : stop] / z[head]) / 2
        d = _direction(seen, min(NOISE / size, 0.5), column[head:stop], s[KAPPA] < z[TAU])
        if d.any():
            rho[head:stop], axis[head + 1 : stop] = size, d / np.linalg.norm(d)
    rows, shape = np.flatnonzero(axis), (h.size, starts.size - 1)
    chosen = np.unique(owner[rows])
    heads = sp.csr_array((np.ones(chosen.size), (starts[chosen], chosen)), shape)
    axes = sp.csr_array((axis[rows], (rows, owner[rows])), shape)
    fill = np.diff((abs(heads + axes).T.tocsr() @ abs(G)).indptr)[owner[rows]].sum()
    return Boost(heads, axes, rho) if 0 < fill <= max(MOST_FILL, FILL_FACTOR * G.nnz) else None


def _direction(seen: Floats, noise: float, column: Floats, converging: bool) -> Floats:
    """The direction that was `seen` in the iterate, cleared of noise, or 0 if it is not trusted.

    The leading `column`, such as t's, may hold it exactly. Without that evidence, what is seen on
    the way to a certificate may be only rounding.
    """
    if np.linalg.norm(column[1:] - column[0] * seen) < noise * abs(column[0]):
        return column[1:] / column[0]
    small = np.argsort(abs(seen))  # dropping them keeps G sparse
    seen[small[np.cumsum(seen[small] ** 2) < noise**2]] = 0
    return seen * converging


def inequalities(work: Workspace) -> tuple[Any, Floats, Ints]:
    """G and h as they were given, and the rows at which their second-order cones start."""
    p, starts = work.data.cones
    return as_scipy(work.data, work.given.values)[p:], work.given.h[p:], starts - p


def undo(boosts: Sequence[Boost], s: Floats, z: Floats) -> tuple[Floats, Floats]:
    for boost in reversed(boosts):
        s, z = boost.apply(s, -1), boost.apply(z, 1)
    return s, z


def refit_slack(
    s: Floats, work: Workspace, boosts: Sequence[Boost], x: Floats, tau: float
) -> float:
    """Move s to tau h - Gx on boosted cones, staying as far inside. Returns the residual left.

    B⁻¹ magnifies a residual along (1, d) by rho², but s is long there and can take it up.
    """
    G, h, starts = inequalities(work)
    product, residual = G @ x, 0.0
    for k in np.unique(np.concatenate([boost.heads.indices for boost in boosts])):
        head, stop = starts[k], starts[k + 1]
        margin = max(s[head] - np.linalg.norm(s[head + 1 : stop]), 0)
        s[head:stop] = tau * h[head:stop] - product[head:stop]
        least = (1 - ROUNDING) * np.linalg.norm(s[head + 1 : stop]) + margin
        s[head], residual = max(s[head], least), max(residual, least - s[head])
    return residual

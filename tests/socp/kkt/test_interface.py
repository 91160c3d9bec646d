"""Each solver against NumPy on the system that `interface` states."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from socp import inputs
from socp.attempt import Prepared
from socp.engine.cones import update_scaling
from socp.engine.workspace import Pair
from socp.jit import entry
from socp.kkt.choice import choose
from tests.support import cone_programs as programs


@entry
def factor_and_solve(solver, data, scaling, rhs, out):
    solver.load(data)
    solver.factor(data, scaling)
    solver.solve(data, scaling, rhs, out)


def squared_scaling(s, z):
    """W² = eta² (2ww' - J), from the textbook formulas."""
    J = np.diag(np.r_[1, -np.ones(len(s) - 1)])
    root_s, root_z = np.sqrt(s @ J @ s), np.sqrt(z @ J @ z)
    w = s / root_s + J @ z / root_z
    return root_s / root_z * (2 * np.outer(w, w) / (w @ J @ w) - J)


def test_solves_the_kkt_system(kkt):
    for seed in range(20):
        (c, G, _, cones, A, b), _ = programs.solvable(seed)
        n, p, rng = len(c), len(b), np.random.default_rng(seed)
        G, cones = np.vstack([np.eye(n), G]), {**cones, "l": cones["l"] + n}
        s, z = rng.uniform(0.1, 1, (2, len(G)))
        for block in programs.blocks(cones):
            s[block.start] += np.linalg.norm(s[block])
            z[block.start] += np.linalg.norm(z[block])
        work = Prepared(inputs.check(c, G, s, cones, A, b)).work
        data, scaling = work.data, work.newton.scaling
        data.matrix.values[:] = work.given.values
        update_scaling(scaling, data.cones, np.r_[np.zeros(p), s], np.r_[np.zeros(p), z])

        squares = [squared_scaling(s[block], z[block]) for block in programs.blocks(cones)]
        W2 = block_diag(np.zeros((p, p)), np.diag((s / z)[: cones["l"]]), *squares)
        M = np.vstack([A, G])
        rhs, out = (Pair(rng.normal(size=n), rng.normal(size=len(M))) for _ in range(2))
        K, solver = np.block([[np.zeros((n, n)), M.T], [M, -W2]]), choose(data, kkt, None)[1]
        if kkt == "sparse":  # it cannot pivot, so it solves a regularised system
            solver.regularisation[0] = 1e-4
            K[np.diag_indices(n + p)] += 1e-4 * np.r_[np.ones(n), -np.ones(p)]
        factor_and_solve(solver, data, scaling, rhs, out)
        expected = np.linalg.solve(K, np.r_[rhs])
        assert np.r_[out] == pytest.approx(expected, rel=1e-7, abs=1e-8)

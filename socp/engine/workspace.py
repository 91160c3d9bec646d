"""Every array the loop uses, allocated once.

The engine solves  min c'x  subject to  Mx + s = h,  s in the cone,  where M = [A; G] and the
equalities are the cone {0}. The embedding adds one more complementary pair (tau, kappa), which is
stored at the end of z and s.
"""

from typing import Any, NamedTuple

import numpy as np

from socp.engine.cones import Cones, Scaling
from socp.engine.matrix import Matrix
from socp.jit import Floats, Ints, by_reference

TAU = KAPPA = -1
MOST_REFINEMENTS = 10

# Values of `state.outcome` and `state.verdict`.
UNSTARTED, RUNNING, OPTIMAL, INFEASIBLE, UNBOUNDED, STALLED, OUT_OF_ITERATIONS = range(7)

State = Any  # a NumPy record of the dtype below
STATE = np.dtype(
    (
        np.record,
        [
            # Set by the caller.
            ("tolerance", "f8"),
            ("aim", "f8"),
            ("max_iterations", "i8"),
            ("curvature", "f8"),  # 1 with Mehrotra's second-order correction, 0 without
            ("shrink_loose_rows", "i8"),
            ("start_is_given", "i8"),  # in `point`, in the caller's units
            # From equilibration: what one scaled unit of h and of c is worth to the caller.
            ("h_unit", "f8"),
            ("c_unit", "f8"),
            # The given |h| and |c|, in those units.
            ("h_size", "f8"),
            ("c_size", "f8"),
            # The current iterate.
            ("outcome", "i8"),
            ("iteration", "i8"),
            ("mu", "f8"),
            ("primal_objective", "f8"),
            ("dual_objective", "f8"),
            ("primal_residual", "f8"),
            ("dual_residual", "f8"),
            ("gap", "f8"),
            # The step that led to it.
            ("predictor_length", "f8"),
            ("sigma", "f8"),
            ("step_length", "f8"),
            ("refinements", "i8"),
            # The best iterate so far, what it would prove, and how long ago anything improved.
            ("verdict", "i8"),
            ("best_error", "f8"),
            ("best_objective", "f8"),
            ("best_is_huge", "i8"),  # feasible only relative to its own size
            ("best_infeasibility", "f8"),
            ("idle", "i8"),
        ],
    ),
    align=True,
)


@by_reference
class Point(NamedTuple):
    """An iterate or a step: x (n), z and tau (m + 1), s and kappa (m + 1), end to end in `all`."""

    all: Floats
    x: Floats
    z: Floats
    s: Floats


class Pair(NamedTuple):
    """One number per column (x) and one per row (z)."""

    x: Floats
    z: Floats


@by_reference
class Data(NamedTuple):
    """The equilibrated problem."""

    matrix: Matrix
    c: Floats
    h: Floats
    cones: Cones


@by_reference
class Given(NamedTuple):
    """The caller's numbers: c, the values of M, and [b; h]."""

    c: Floats
    values: Floats
    h: Floats


@by_reference
class Newton(NamedTuple):
    """What the Newton system is built from, and its scratch."""

    scaling: Scaling
    residual: Pair  # M'z + c tau,  Mx + s - h tau
    ray: Pair  # how (x, z) respond to a relative change in tau
    rhs: Pair
    shift: Floats
    correction: Point
    fixes: Floats  # one row per refinement ...
    effects: Floats  # ... and what it does to the residuals


@by_reference
class Workspace(NamedTuple):
    given: Given
    units: Pair  # the given M is diag(units.z) M diag(units.x)
    data: Data
    newton: Newton
    point: Point
    predictor: Point
    step: Point
    best: Point  # in the caller's units once the solve has ended
    state: State


def allocate(given: Given, indptr: Ints, indices: Ints, cones: Cones) -> Workspace:
    n, m = given.c.size, given.h.size
    zeros = np.zeros

    def pair() -> Pair:
        return Pair(zeros(n), zeros(m))

    def point() -> Point:
        flat = zeros(n + 2 * m + 2)
        return Point(flat, flat[:n], flat[n : n + m + 1], flat[n + m + 1 :])

    matrix = Matrix(indptr, indices, zeros(indices.size), zeros(m, np.int32))
    data = Data(matrix, zeros(n), zeros(m), cones)
    newton = Newton(
        Scaling(zeros(m), zeros(m), np.ones(1)),
        pair(),
        pair(),
        pair(),
        zeros(m + 1),
        point(),
        np.empty((MOST_REFINEMENTS, n + 2 * m + 2)),
        np.empty((MOST_REFINEMENTS, n + m)),
    )
    state = zeros(1, STATE)[0]
    return Workspace(given, pair(), data, newton, point(), point(), point(), point(), state)

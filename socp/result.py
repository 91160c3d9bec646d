"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from socp.jit import Floats


class InputError(ValueError):
    """What the caller gave cannot be used. Any other ValueError is a fault of ours."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    OPTIMAL_INACCURATE = "optimal_inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    NUMERICAL_ERROR = "numerical_error"


class Step(NamedTuple):
    """Where a full step would lead from the previous iterate, as a change in the caller's units.

    The embedding's iterate is tau (x, s, y, z). A step of length t therefore leads to
    x' = (tau x + t step.x) / (tau + t step.tau), and likewise for s, y and z.
    """

    x: Floats
    s: Floats
    y: Floats
    z: Floats
    tau: float
    kappa: float
    length: float


@dataclass(frozen=True, eq=False)
class Iteration:
    """The iterate after `number` steps, in the caller's units, and the step that led to it.

    The residuals and the gap are the relative measures that are compared with the tolerance. mu,
    tau and kappa belong to the equilibrated embedding. `corrector` is the whole step taken. The
    starting point, which only a callback, the log and `Solver.iterate` see, has number 0 and no
    steps.
    """

    number: int
    x: Floats = field(repr=False)
    s: Floats = field(repr=False)
    y: Floats = field(repr=False)
    z: Floats = field(repr=False)
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    mu: float
    tau: float
    kappa: float
    sigma: float
    predictor: Step | None = field(repr=False)
    corrector: Step | None = field(repr=False)
    refinements: int
    kkt: str


@dataclass(eq=False, slots=True)
class Result:
    """The answer to  min c'x  subject to  Ax = b,  Gx + s = h,  s in the cone.

    optimal: (x, s) and (y, z) are feasible, with c + A'y + G'z = 0, and have equal objectives.
    infeasible: A'y + G'z = 0, b'y + h'z = -1 and z is in the cone; x and s are NaN.
    unbounded: Ax = 0, Gx + s = 0, c'x = -1 and s is in the cone; y and z are NaN.
    Otherwise the arrays hold the best iterate found.

    `error` is the largest of the relative residuals and gap, or the certificate's error. `trace`
    has one record per iteration, and `start` the starting point, if a trace was asked for.
    """

    status: Status
    x: Floats = field(repr=False)
    s: Floats = field(repr=False)
    y: Floats = field(repr=False)
    z: Floats = field(repr=False)
    objective: float
    iterations: int
    error: float
    kkt: str
    trace: tuple[Iteration, ...] = field(default=(), repr=False)
    start: Iteration | None = field(default=None, repr=False)

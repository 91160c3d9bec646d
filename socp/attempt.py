"""One run of the compiled loop: what it needs, how it is set up, and the status it earns."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from socp import inputs, watching
from socp.engine import workspace as ws
from socp.engine.termination import INACCURATE
from socp.jit import foresee
from socp.kkt.choice import USUAL_ITERATIONS, choose
from socp.kkt.interface import KKT
from socp.kkt.sparse import Sparse
from socp.result import Result, Status
from socp.settings import Settings

WORK_PER_CALL = 2e8  # operations between returns to Python, where Ctrl-C is noticed

_VERDICTS = {
    ws.OPTIMAL: Status.OPTIMAL,
    ws.INFEASIBLE: Status.INFEASIBLE,
    ws.UNBOUNDED: Status.UNBOUNDED,
}

read = np.void.__getitem__  # a field of the state, ten times faster than the record's own way


class Attempt(NamedTuple):
    regularisation: float = 1e-8  # of the sparse solver
    shrink_loose_rows: bool = True
    from_given_start: bool = False


PLAIN, FROM_GIVEN_START = Attempt(), Attempt(from_given_start=True)


class Prepared:
    """A checked problem with its workspace, and the KKT solvers made for it so far."""

    def __init__(self, problem: inputs.Checked) -> None:
        self.problem = problem
        self.work = ws.allocate(problem.given, problem.indptr, problem.indices, problem.cones)
        self.analyses: dict[tuple[str, float | None], tuple[str, KKT, float]] = {}

    def configure(
        self, name: str, attempt: Attempt, settings: Settings, iterations: int
    ) -> tuple[str, KKT, float]:
        """Make the loop ready to start. Returns what `kkt.choice.choose` does."""
        key = name, settings.memory_limit
        if key not in self.analyses:
            self.analyses[key] = choose(self.work.data, *key)
        name, kkt, operations = analysis = self.analyses[key]
        foresee(USUAL_ITERATIONS * operations, name)
        if isinstance(kkt, Sparse):
            kkt.regularisation[:] = attempt.regularisation
        state = self.work.state
        state["outcome"] = ws.UNSTARTED
        state["tolerance"] = settings.tolerance
        state["aim"] = min(settings.aim or inf, settings.tolerance)
        state["max_iterations"] = min(iterations, 2**62)
        state["curvature"] = settings.corrector
        state["shrink_loose_rows"] = attempt.shrink_loose_rows
        state["start_is_given"] = attempt.from_given_start
        return analysis


def needs_confirming(state: ws.State) -> bool:
    return bool(read(state, "best_is_huge") or not read(state, "shrink_loose_rows"))


def read_result(work: ws.Workspace, kkt: str, interruption: Status | None) -> Result:
    state, best, p = work.state, work.best, work.data.cones.equalities
    error, objective = float(read(state, "best_error")), float(read(state, "best_objective"))
    if interruption:
        x, s, y, z = watching.in_callers_units(work, best, best.z[ws.TAU])
        return Result(interruption, x, s, y, z, objective, 0, error, kkt)

    x, s, y, z = best.x.copy(), best.s[p:-1].copy(), best.z[:p].copy(), best.z[p:-1].copy()
    if error <= read(state, "tolerance"):
        status = _VERDICTS[read(state, "verdict")]
    elif read(state, "outcome") == ws.OUT_OF_ITERATIONS:
        status = Status.ITERATION_LIMIT
    elif error <= INACCURATE * read(state, "tolerance"):
        status = Status.OPTIMAL_INACCURATE
    else:
        status = Status.NUMERICAL_ERROR
    if status == Status.INFEASIBLE:
        x[:], s[:], objective = nan, nan, inf
    elif status == Status.UNBOUNDED:
        y[:], z[:], objective = nan, nan, -inf
        s[np.isinf(s)] = 0.0  # a row without a bound does not restrict the ray
    return Result(status, x, s, y, z, objective, 0, error, kkt)

"""One run of the compiled loop: what it needs, how it is set up, and the status it earns."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from socp import inputs, watching
from socp.boost import Boost, inequalities, refit_slack, undo
from socp.engine import workspace as ws
from socp.engine.termination import INACCURATE
from socp.jit import foresee
from socp.kkt.choice import USUAL_ITERATIONS, choose
from socp.kkt.interface import KKT
from socp.kkt.sparse import Sparse
from socp.result import Result, Status
from socp.settings import Settings

BOOSTED_AIM = 1e-2  # of the tolerance, because undoing a boost costs digits
WORK_PER_CALL = 2e8  # operations between returns to Python, where Ctrl-C is noticed

_CERTIFICATES = {ws.INFEASIBLE: Status.INFEASIBLE, ws.UNBOUNDED: Status.UNBOUNDED}

field_of = np.void.__getitem__  # a field of the state, ten times faster than the record's own way


class Attempt(NamedTuple):
    regularisation: float = 1e-8  # of the sparse solver
    shrink_loose_rows: bool = True
    start: int = ws.OWN
    watch_cones: bool = True


PLAIN = Attempt()


class Prepared:
    """A checked problem with its workspace, and the KKT solvers made for it so far."""

    def __init__(self, problem: inputs.Checked) -> None:
        self.problem = problem
        self.work = ws.allocate(problem.given, problem.indptr, problem.indices, problem.cones)
        self.analyses: dict[tuple[str, float | None], tuple[str, KKT, float]] = {}
        self.unboosted = self.work
        self.boosts: tuple[Boost, ...] = ()  # that have led from there to here

    def boosted(self, boost: Boost) -> "Prepared":
        """The same problem after a boost, holding the same iterate and sharing c."""
        work, old, (G, h, _) = self.work, self.problem, inequalities(self.work)
        problem = inputs.updated(old, None, boost.apply(G, 1), boost.apply(h, 1), None, None)
        new = Prepared(problem._replace(given=problem.given._replace(c=old.given.c)))
        new.unboosted, new.boosts = self.unboosted, (*self.boosts, boost)
        if problem.indices is old.indices:
            new.analyses = self.analyses
        state, tau = new.work.state, work.point.z[ws.TAU]
        state.boosted, state.floor = True, work.state.floor
        state.h_norm, state.c_norm = work.state.h_norm, work.state.c_norm
        x, s, y, z = watching.in_callers_units(work, (), work.point, tau)
        new.work.point.all[:] = np.r_[x, y, boost.apply(z, -1), tau, 0 * y, boost.apply(s, 1), 0]
        return new

    def configure(
        self, name: str, attempt: Attempt, settings: Settings, spent: int = 0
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
        aim = settings.tolerance * (BOOSTED_AIM if self.boosts else 1)
        state["aim"] = min(settings.aim or inf, aim)
        state["max_iterations"] = min(settings.max_iterations - spent, 2**62)
        state["curvature"] = settings.corrector
        state["shrink_loose_rows"] = attempt.shrink_loose_rows
        state["start"], state["watch_cones"] = attempt.start, attempt.watch_cones
        return analysis


def read_result(prepared: Prepared, kkt: str, interruption: Status | None) -> Result:
    work, boosts = prepared.work, prepared.boosts
    state, best, p = work.state, work.best, work.data.cones.equalities
    error, objective = (
        float(field_of(state, "best_error")),
        float(field_of(state, "best_objective")),
    )
    if interruption:
        x, s, y, z = watching.in_callers_units(work, boosts, best, best.z[ws.TAU])
        return Result(interruption, x, s, y, z, objective, 0, error, kkt)

    x, s, y, z = best.x.copy(), best.s[p:-1].copy(), best.z[:p].copy(), best.z[p:-1].copy()
    verdict = _CERTIFICATES.get(field_of(state, "verdict"), Status.OPTIMAL)
    if boosts:
        (s, z), is_ray = undo(boosts, s, z), verdict == Status.UNBOUNDED
        if verdict != Status.INFEASIBLE:
            residual = refit_slack(s, prepared.unboosted, boosts, x, tau=0 if is_ray else 1)
            error = max(error, residual * (min(state.c_unit, 1) if is_ray else 1 / state.h_norm))
    if error <= field_of(state, "tolerance"):
        status = verdict
    elif field_of(state, "outcome") == ws.OUT_OF_ITERATIONS:
        status = Status.ITERATION_LIMIT
    elif error <= INACCURATE * field_of(state, "tolerance") and verdict == Status.OPTIMAL:
        status = Status.OPTIMAL_INACCURATE
    else:
        status = Status.NUMERICAL_ERROR
    if status == Status.INFEASIBLE:
        x[:], s[:], objective = nan, nan, inf
    elif status == Status.UNBOUNDED:
        y[:], z[:], objective = nan, nan, -inf
        s[np.isinf(s)] = 0.0  # a row without a bound does not restrict the ray
    return Result(status, x, s, y, z, objective, 0, float(error), kkt)

"""One solve: its attempts and limits, and the ways to recover when the loop gets stuck."""

from collections.abc import Generator
from math import inf

from socp import certificates, inputs, watching
from socp.attempt import (
    FROM_GIVEN_START,
    PLAIN,
    WORK_PER_CALL,
    Attempt,
    Prepared,
    needs_confirming,
    read,
    read_result,
)
from socp.engine import workspace as ws
from socp.engine.loop import advance
from socp.jit import Floats, clock
from socp.result import Iteration, Result, Status
from socp.settings import Settings

_CERTIFIED = (Status.INFEASIBLE, Status.UNBOUNDED)
_STUCK = (Status.OPTIMAL_INACCURATE, Status.NUMERICAL_ERROR)

# What to try, in order, when the loop is stuck: each with the fault that it cures.
RECOVERY = [
    ("auto", PLAIN),  # a given start that led nowhere
    ("sparse", PLAIN),  # digits lost in eliminating rows, as the other two solvers do
    ("sparse", Attempt(1e-11)),  # a regularisation too large for refinement to undo
    ("dense", PLAIN),  # a pivot lost to the sparse ordering
    ("sparse", Attempt(1e-6, shrink_loose_rows=False)),  # dependent rows; a huge bound that binds
]
LARGEST_DENSE_RECOVERY = 1500  # variables and equalities
SEARCH_AIM = 1e-4  # of the tolerance: a certificate's error is the search's over the decrease

Solving = Generator[Iteration, None, Result]


class Run:
    """Its methods yield each iterate if anyone is watching, and return a result."""

    def __init__(self, settings: Settings, stepwise: bool = False) -> None:
        self.settings, limit = settings, settings.time_limit
        self.watched = stepwise or settings.trace or settings.verbose or bool(settings.callback)
        self.deadline = inf if limit is None else clock() + limit
        self.iterations = 0
        self.records: list[Iteration] = []

    def solve(self, prepared: Prepared, start: Floats | None) -> Solving:
        if start is not None:
            prepared.work.point.all[:] = start
        first = PLAIN if start is None else FROM_GIVEN_START
        result = yield from self._with_recovery(prepared, first)
        doubtful = result.status == Status.OPTIMAL and needs_confirming(prepared.work.state)
        if doubtful or result.status == Status.UNBOUNDED:
            result = yield from self._confirm_feasible(prepared, result)
        result.iterations = self.iterations
        if self.records:
            result.start = self.records[0]
            result.trace = tuple(it for it in self.records if it.corrector is not None)
        if self.settings.verbose:
            watching.log_result(result)
        return result

    def _with_recovery(self, prepared: Prepared, first: Attempt) -> Solving:
        """If the loop gets stuck, start again another way. A named KKT solver is never replaced."""
        settings = self.settings
        best = yield from self._attempt(prepared, settings.kkt, first)
        tried, searched = {(best.kkt, first)}, False
        for name, attempt in RECOVERY:
            if best.status not in _STUCK:
                break
            if settings.kkt != "auto" or name == "auto":
                name = best.kkt
            elif name == "dense" and best.x.size + best.y.size > LARGEST_DENSE_RECOVERY:
                continue
            if name != "sparse":
                attempt = attempt._replace(regularisation=PLAIN.regularisation)
            if (name, attempt) in tried:
                continue
            try:
                plain_has_failed = (best.kkt, PLAIN) in tried
                if plain_has_failed and not searched and best.status == Status.NUMERICAL_ERROR:
                    best, searched = self._search_certificate(prepared) or best, True
                if best.status in _STUCK:
                    tried.add((name, attempt))
                    result = yield from self._attempt(prepared, name, attempt)
                    if result.error < best.error:
                        best = result
                    if result.status not in _STUCK:  # it finished, or met a limit
                        best.status = result.status
            except MemoryError:
                continue
        if best.status in _CERTIFIED and best.error == settings.tolerance and not searched:
            better = self._search_certificate(prepared)  # this one only just passes
            return better if better is not None and better.error < best.error else best
        return best

    def _search_certificate(self, prepared: Prepared) -> Result | None:
        """Solve the two programs of `certificates`, unwatched but within the limits."""
        aim, work = SEARCH_AIM * self.settings.tolerance, prepared.work
        search = Run(self.settings.changed({"aim": aim}))
        search.watched, search.deadline, search.iterations = False, self.deadline, self.iterations
        for verdict in ws.INFEASIBLE, ws.UNBOUNDED:
            program = Prepared(inputs.check(*certificates.search_program(work, verdict)))
            found = _finish(search._attempt(program, self.settings.kkt, PLAIN))
            self.iterations = search.iterations
            if certificates.adopt(work, verdict, found):
                return read_result(work, found.kkt, None)
        return None

    def _confirm_feasible(self, prepared: Prepared, claim: Result) -> Solving:
        """Look for a feasible point with c = 0, which cannot drag the iterate out of scale.

        An improving ray proves unboundedness only if there is one. And at a huge x, such as on a
        loose bound, rounding can hide rows that contradict each other.
        """
        c = prepared.work.given.c
        objective = c.copy()
        try:
            c[:] = 0
            search = yield from self._with_recovery(prepared, PLAIN)
        finally:
            c[:] = objective
        if search.status == Status.OPTIMAL:
            return claim
        if search.status == Status.OPTIMAL_INACCURATE:
            search.status = Status.NUMERICAL_ERROR
        if search.status != Status.INFEASIBLE:
            search.objective, search.error = float(objective @ search.x), inf
        return search

    def _attempt(self, prepared: Prepared, name: str, attempt: Attempt) -> Solving:
        """Run the loop once, from its start to an outcome or a limit."""
        settings, watched, work = self.settings, self.watched, prepared.work
        left = settings.max_iterations - self.iterations
        name, kkt, operations = prepared.configure(name, attempt, settings, left)
        one_by_one = watched or self.deadline < inf or name not in advance.trusting
        rounds = 1 if one_by_one else 1 + int(WORK_PER_CALL / operations)
        interruption = None
        while True:
            outcome = advance.run_in(name, work, kkt, rounds)
            if watched:
                record = watching.record(work, self.iterations, name)
                if settings.trace:
                    self.records.append(record)
                if settings.verbose:
                    watching.log_iteration(work, record)
                if settings.callback and settings.callback(record):
                    interruption = Status.STOPPED
                yield record
            if outcome != ws.RUNNING:
                interruption = None
                break
            if clock() >= self.deadline:
                interruption = Status.TIME_LIMIT
            if interruption:
                break
        self.iterations += int(read(work.state, "iteration"))
        return read_result(work, name, interruption)


def _finish(solving: Solving) -> Result:
    while True:
        try:
            next(solving)
        except StopIteration as end:
            return end.value

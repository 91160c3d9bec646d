"""Run the branch and bound until it is done, out of time, or interrupted."""

import sys
from math import inf
from time import perf_counter

import numpy as np

from newsvendor.conic.form import Form
from newsvendor.errors import InfeasibleError, SolverError
from newsvendor.model import InputError, checks
from newsvendor.model.problem import Problem
from newsvendor.plan import Plan, Proof
from newsvendor.solving.direct import Settings
from newsvendor.sourcing.tree import Tree

FINEST_GAP = 1e-8  # about the engine's own accuracy
PROGRESS_SECONDS = 2.0
WATCHING = ("verbose", "trace", "callback")  # these settings apply to the final solve alone
NO_ZERO_VAR = (
    '"zero-var" cannot be combined with minimum orders, fixed costs or a limit on the number of '
    "suppliers: the value at risk jumps when the suppliers change, so no CVaR limit need bring it "
    "to 0. Give cvar_limit as a number"
)


def choose_suppliers(
    problem: Problem, form: Form, gap: float, progress: bool | None, settings: Settings
) -> Plan:
    if not np.isfinite(form.arrays.limits).all():
        raise InputError(NO_ZERO_VAR)
    settings = dict(settings)
    limit = settings.pop("time_limit", None)
    seconds = inf if limit is None or limit == inf else checks.number("time_limit", limit, 0)
    if progress is None:
        progress = bool(settings.get("verbose")) or (sys.stderr is not None and sys.stderr.isatty())
    quiet = {name: value for name, value in settings.items() if name not in WATCHING}
    tree = Tree(problem, form, max(gap, FINEST_GAP), quiet)
    interruption = _run(tree, seconds, progress)

    plan = tree.incumbent.plan
    if plan is None:
        if interruption:
            raise SolverError(f"no plan was found, and none ruled out: {interruption}")
        raise InfeasibleError
    if any(settings.get(name) for name in WATCHING):
        plan = tree.incumbent.plan_for(plan.orders > 0, settings)
    assert plan._solution is not None
    solution = plan._solution._replace(iterations=tree.iterations + tree.incumbent.iterations)
    proof = Proof(float(tree.gap), tree.nodes, interruption)
    return Plan(problem, solution.orders, solution.moments, solution.outlay, solution, proof)


def _run(tree: Tree, seconds: float, progress: bool) -> str | None:
    """Why the search is incomplete, if it is. The first node is always finished."""
    start = shown = perf_counter()
    try:
        while not tree.finished:
            tree.step()
            now = perf_counter()
            if now - start >= seconds and not tree.finished:
                return "the time limit was reached"
            if progress and now - shown >= PROGRESS_SECONDS:
                print(_status(tree, now - start), file=sys.stderr, flush=True)
                shown = now
    except KeyboardInterrupt:
        if tree.incumbent.plan is None:
            raise
        return "the search was interrupted"
    return "the engine failed on some sets of suppliers" if tree.failed else None


def _status(tree: Tree, seconds: float) -> str:
    found = "no plan yet"
    if tree.incumbent.plan is not None:
        found = f"best profit {tree.incumbent.profit:,.10g}, gap {100 * tree.gap:.2g}%"
    return f"{seconds:.0f} s, {tree.nodes:,} nodes: {found}"

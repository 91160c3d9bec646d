"""Run the branch and bound until it is done, out of time, or interrupted."""

from math import inf
from typing import Protocol

from newsvendor.algorithms.search.tree import Tree
from newsvendor.algorithms.solution import Options, Proof, Solution
from newsvendor.errors import InfeasibleError, SolverError
from newsvendor.model import DISCRETE_TERMS, Form, InputError, Problem
from socp.jit import clock

FINEST_GAP = 1e-8  # about the engine's own accuracy
PROGRESS_SECONDS = 2.0
NO_ZERO_VAR = (
    f'"zero-var" cannot be combined with {DISCRETE_TERMS}: the value at risk then moves in jumps, '
    "so no CVaR limit need bring it to 0. Give cvar_limit as a number"
)


class Search(Protocol):
    nodes: int
    failed: bool  # whether some part of it could not be solved

    @property
    def finished(self) -> bool: ...
    @property
    def profit(self) -> float: ...
    @property
    def gap(self) -> float: ...
    def step(self) -> None: ...


def choose_suppliers(problem: Problem, form: Form, options: Options) -> Solution:
    """The time limit is checked between nodes. Only a last solve of the best set is watched."""
    if inf in form.limits["bound"]:
        raise InputError(NO_ZERO_VAR)
    unlimited = options._replace(time_limit=inf, gap=max(options.gap, FINEST_GAP))
    tree = Tree(problem, form, unlimited.unwatched())
    interruption, incumbent = run_search(tree, options), tree.incumbent
    assert incumbent.best is not None
    best, box = incumbent.best
    if options.watched:
        best = incumbent.solution_for(box, unlimited)
    proof = Proof(float(tree.gap), tree.nodes, interruption, tree.gap_in_money)
    iterations = tree.iterations + incumbent.iterations
    return incumbent.for_suppliers(best)._replace(iterations=iterations, proof=proof)


def run_search(tree: Search, options: Options) -> str | None:
    """Why the search is incomplete, if it is. Raises if it has no plan."""
    interruption = _run(tree, options)
    if tree.profit > -inf:
        return interruption
    if interruption:
        raise SolverError(f"no plan was found, and none ruled out: {interruption}")
    raise InfeasibleError


def _run(tree: Search, options: Options) -> str | None:
    """The first node is always finished."""
    start = shown = clock()
    try:
        while not tree.finished:
            tree.step()
            if not (options.seconds_left or tree.finished):
                return "the time limit was reached"
            if tree.nodes >= options.most_nodes and tree.profit > -inf:
                return "the search was cut short"
            if options.progress and clock() - shown >= PROGRESS_SECONDS:
                shown = clock()
                options.progress(shown - start, tree.nodes, tree.profit, tree.gap)
    except KeyboardInterrupt:
        if tree.profit == -inf:
            raise
        return "the search was interrupted"
    return "the engine failed on some sets of suppliers" if tree.failed else None

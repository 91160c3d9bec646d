"""Small problems of one shape, written, solved and settled together in compiled code.

For six suppliers Python's share of a solve exceeds the engine's, and only the engine's can use
more than one core. The solutions are the same as one by one.
"""

from collections.abc import Sequence
from math import inf, isnan

import numpy as np

import socp
from newsvendor.algorithms.solution import AIM, Options, Solution
from newsvendor.formulation import Writer, layout_of, settle_stack
from newsvendor.model import Problem, stack_of


def solve_together(problems: Sequence[Problem], options: Options) -> list[Solution | None]:
    """For convex problems with one `shape_of`. None where one has to be solved on its own."""
    solutions: list[Solution | None] = [None] * len(problems)
    whole, options = stack_of(problems), options.from_now()
    if whole is None:
        return solutions
    stated = (whole.limits["bound"] < inf).all(axis=1)
    layouts = np.where(stated, 2 * (whole.upper < inf).any(axis=1) + whole.own.any(axis=1), -1)
    for layout in set(layouts.tolist()) - {-1}:
        members = np.flatnonzero(layouts == layout)
        stack = whole if members.size == len(problems) else whole.take(members)
        program = Writer(layout_of(stack), members.size).write(stack)
        try:
            results = socp.solve_batch(
                *program.arguments, start=program.start, **{"aim": AIM, **options.settings}
            )
        except (socp.InputError, MemoryError):  # alone, only the one at fault will fail
            continue
        orders, moments, outlays = settle_stack(stack, program, results.x, results.z)
        found = map(Solution, orders, moments, outlays.tolist(), results.iterations.tolist())
        for at, status, solution in zip(members.tolist(), results.status, found, strict=True):
            if status is socp.Status.OPTIMAL and not isnan(solution.outlay):
                solutions[at] = solution
    # A time limit is each problem's own, so it is surely kept if all of them together keep it.
    return solutions if options.seconds_left else [None] * len(problems)

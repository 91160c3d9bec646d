"""The public ways in: solve a problem, score given orders, or look at the cone program."""

from functools import partial
from typing import Any

import numpy as np

from newsvendor.conic.form import Form, form_of
from newsvendor.conic.named import ConeProgram, named_program
from newsvendor.conic.orders import moments_at
from newsvendor.errors import InfeasibleError, UnboundedError
from newsvendor.model import InputError, checks
from newsvendor.model.constraints import ZERO_VAR
from newsvendor.model.problem import Problem
from newsvendor.plan import OPTIMAL_GAP, Plan
from newsvendor.solving import causes, zero_var
from newsvendor.solving.direct import Settings, Solution
from newsvendor.solving.working_set import solve_form


def solve(
    problem: Problem, *, gap: float = OPTIMAL_GAP, progress: bool | None = None, **settings: Any
) -> Plan:
    """The orders with the highest worst-case expected profit. Settings go to `socp.solve`.

    Raises `InfeasibleError`, `UnboundedError` or `SolverError` rather than return a doubtful plan.

    Minimum orders, fixed costs and `MaxSuppliers` need a search, which ends when no plan can earn
    the share `gap` more. After `time_limit` seconds, or Ctrl-C, it returns the best plan so far.
    A long one shows its `progress` on standard error, by default if that is a terminal.

    >>> import newsvendor as nv
    >>> plan = nv.solve(nv.example_problem())
    >>> round(plan.worst_case_profit)
    472047
    """
    checks.require_type("problem", problem, Problem)
    if gap is not OPTIMAL_GAP and checks.number("gap", gap, 0) >= 1:
        raise InputError(f"gap is a share of the profit, and must be under 1, not {gap}")
    try:
        if problem._is_discrete:
            from newsvendor.sourcing.search import choose_suppliers

            return choose_suppliers(problem, form_of(problem), gap, progress, settings)
        solution = optimise(problem, form_of(problem), settings)
    except InfeasibleError as error:
        raise causes.infeasible(problem, str(error)) from None
    except UnboundedError:
        raise causes.unbounded(problem) from None
    return Plan(problem, solution.orders, solution.moments, solution.outlay, solution)


def optimise(problem: Problem, form: Form, settings: Settings) -> Solution:
    searched = [j for j, limit in enumerate(problem._risk_limits) if limit.cvar_limit == ZERO_VAR]
    return zero_var.search(form, searched, partial(solve_form, settings=settings))


def evaluate(problem: Problem, orders: Any) -> Plan:
    """A plan's figures for orders of your own. Limits that they break are listed in its notes."""
    checks.require_type("problem", problem, Problem)
    suppliers = problem.suppliers
    orders = checks.amounts("orders", orders, len(suppliers), suppliers._names).copy()
    return Plan(problem, orders, *moments_at(form_of(problem).arrays, orders), None)


def cone_program(problem: Problem, *, compact: bool = False) -> ConeProgram:
    """(27) as matrices with named rows and columns.

    With `compact`, alpha and t2 are minimised out of (27b) and (27d), as they are for `solve`.
    A "zero-var" limit is searched for first.
    """
    checks.require_type("problem", problem, Problem)
    if problem._is_discrete:
        raise InputError(
            "a problem with minimum orders, fixed costs or a limit on the number of suppliers "
            "is not convex, so it has no single cone program"
        )
    return named_program(problem, form_with_found_limits(problem, {}), compact)


def form_with_found_limits(problem: Problem, settings: Settings) -> Form:
    """The problem's form, with each "zero-var" limit at the value that its plan has."""
    form = form_of(problem)
    if np.isfinite(form.arrays.limits).all():
        return form
    solution = solve(problem, **settings)._solution
    assert solution is not None
    return form.with_arrays(limits=solution.limits)

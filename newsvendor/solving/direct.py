"""One form, one run of the engine."""

from contextlib import suppress
from math import isnan
from typing import Any, NamedTuple, Protocol

import numpy as np

import socp
from newsvendor.conic.assembly import Sheet, assemble
from newsvendor.conic.form import CVAR_LIMIT, LOSS, Form
from newsvendor.conic.layout import Layout, Scales
from newsvendor.conic.orders import ACCURACY, LOSS_MEAN, SIZE, SNAPS, settle_one
from newsvendor.conic.prices import Duals, Prices
from newsvendor.errors import InfeasibleError, NoPlanError, SolverError, UnboundedError
from newsvendor.model import Floats

# Profit is flat near its maximum, so orders have only half the digits of the gap.
AIM = 1e-10
LARGEST_SPARE, MOST_SPARES = 5000, 16  # entries in a kept solver, and solvers kept

Settings = dict[str, Any]


class Halted(SolverError):
    """The caller's own limit or callback ended the run, so no other way should be tried."""


class LazyPrices(Protocol):
    def __call__(self) -> Prices: ...


class Solution(NamedTuple):
    orders: Floats
    moments: Floats  # of each loss: see conic.orders
    outlay: float  # Σ (cost - salvage) × expected delivery
    limits: Floats  # as in the form that was solved
    iterations: int
    prices: LazyPrices
    result: socp.Result | None  # the run of the engine that the orders come from


# Setting up a small solver costs more than running it, so one is kept for each recent layout.
_spares: dict[Layout, tuple[Sheet, socp.Solver]] = {}


def run_engine(form: Form, settings: Settings, recurs: bool = True) -> tuple[socp.Result, Duals]:
    """Raises unless the answer is optimal. `recurs`: whether other forms will have this layout."""
    if form.linear is None:
        layout, linear_scale = Layout.of(form), None
        scales, result = _run_from_start(form, layout, settings, recurs)
    else:
        layout, scales, arguments, linear_scale, _ = assemble(form)
        result = socp.Solver(*arguments, aim=AIM).solve(**settings)
    if result.status != socp.Status.OPTIMAL:
        raise failure(result)
    return result, Duals(form, layout, scales, linear_scale, result.x, result.y, result.z)


def _run_from_start(
    form: Form, layout: Layout, settings: Settings, recurs: bool
) -> tuple[Scales, socp.Result]:
    reusable = recurs and layout.entries <= LARGEST_SPARE
    spare = _spares.pop(layout, None) if reusable else None
    sheet, solver = spare or (Sheet(layout), None)
    scales = sheet.fill(form.arrays)
    if solver is None:
        solver = socp.Solver(*sheet.arguments, aim=AIM)
    else:
        c, G, h, _, A, b = sheet.arguments
        solver.update(c=c, G=G, h=h, A=A, b=b)
    result = solver.solve(start=sheet.start, **settings)
    if reusable and not result.trace:
        if len(_spares) >= MOST_SPARES:
            _spares.clear()
        _spares[layout] = sheet, solver
    return scales, result


def solve_directly(form: Form, settings: Settings, recurs: bool = True) -> Solution:
    run = run_engine(form, settings, recurs)
    solution = _settled(*run, strict=True)
    if solution is not None:
        return solution
    solution = _settled(*run, strict=False)
    if solution is None:
        raise SolverError("the engine's answer is not accurate enough to pass the closed forms")
    # Sure deliveries are a hair over one limit, and pressed against another: aim a hair inside.
    limits = form.arrays.limits.copy()
    limits[:, CVAR_LIMIT] -= 0.1 * ACCURACY * solution.moments[limits[:, LOSS].astype(int), SIZE]
    with suppress(NoPlanError):
        inside = _settled(*run_engine(form.with_arrays(limits=limits), settings), strict=False)
        if inside is not None:
            return inside._replace(limits=solution.limits)
    return solution


def _settled(result: socp.Result, duals: Duals, strict: bool) -> Solution | None:
    (arrays, _, linear), layout, scales, linear_scale, x, _, z = duals
    orders, moments = np.empty(layout.suppliers), np.empty((layout.losses, 3))
    z = z if linear is None else z[linear.bounds.size :]
    for first in range(len(SNAPS)):
        outlay = settle_one(orders, moments, arrays, layout, scales, x, z, first, strict)
        if isnan(outlay):
            break
        if linear is not None and linear_scale is not None:
            excess = linear.rows @ np.append(orders, moments[0, LOSS_MEAN]) - linear.bounds
            if np.any(excess > ACCURACY * layout.suppliers * linear_scale):
                continue
        return Solution(orders, moments, outlay, arrays.limits, result.iterations, duals, result)
    return None


def failure(result: socp.Result) -> Exception:
    if result.status == socp.Status.INFEASIBLE:
        return InfeasibleError()
    if result.status == socp.Status.UNBOUNDED:
        return UnboundedError()
    stuck = result.status in (socp.Status.OPTIMAL_INACCURATE, socp.Status.NUMERICAL_ERROR)
    return (SolverError if stuck else Halted)(
        f"the engine ended with the status {result.status} after {result.iterations} iterations"
    )

"""Small problems of one shape, assembled, solved and settled together in compiled code.

For six suppliers Python's share of a solve exceeds the engine's, and only the engine's can use
more than one core. The plans are the same as `solve` gives.
"""

from collections.abc import Hashable, Sequence
from math import inf, isnan

import numpy as np

import socp
from newsvendor.conic.assembly import Sheet
from newsvendor.conic.form import Arrays, arrays_at, form_of, stack_of
from newsvendor.conic.layout import Layout, Scales
from newsvendor.conic.orders import settle
from newsvendor.model.constraints import ZERO_VAR
from newsvendor.model.problem import Problem
from newsvendor.model.suppliers import OWN, UPPER
from newsvendor.plan import Plan
from newsvendor.solving.direct import AIM
from newsvendor.solving.packed import pack
from socp.jit import Floats, entry

LARGEST_BATCHED = 100  # suppliers; beyond this, Python's share of a solve is small


def shape_of(problem: Problem) -> Hashable:
    """Equal for problems that can be stacked. None unless it is small and takes one engine run."""
    if not isinstance(problem, Problem) or problem._linear_terms or problem._is_discrete:
        return None
    suppliers = problem.suppliers
    factors, count = suppliers._factors.shape
    shape: tuple[object, ...] = factors, count, suppliers._triangular, problem._demand_noise is None
    for limit in problem._risk_limits:
        if limit.cvar_limit == ZERO_VAR:
            return None
        shape += (type(limit),)
    return shape if count <= LARGEST_BATCHED else None


def solve_together(problems: Sequence[Problem]) -> list[Plan | None]:
    """Plans for convex problems with one shape and no linear limits; None where in doubt."""
    stack = stack_of(problems)
    capped, risky = (stack.table[:, UPPER] < inf).any(1), stack.table[:, OWN].any(1)
    kinds = np.where(capped, 2, 0) + risky
    plans: list[Plan | None] = [None] * len(problems)
    for kind in set(kinds.tolist()):
        members = np.flatnonzero(kinds == kind)
        arrays = Arrays(*(array[members] for array in stack))
        layout = Layout.of(form_of(problems[members[0]]))
        sheet = Sheet(layout, members.size)
        scales = sheet.fill(arrays)
        results = socp.solve_batch(*sheet.arguments, start=sheet.start, aim=AIM)

        x, z = results.x, np.ascontiguousarray(results.z)
        orders, moments = np.empty(scales.order.shape), np.empty((members.size, layout.losses, 3))
        outlays = np.empty(members.size)
        _settle_each(orders, moments, outlays, arrays, layout, scales, x, z)
        packed = pack(results, scales, outlays)
        rows = zip(
            members.tolist(), results.status, orders, moments, outlays.tolist(), packed, strict=True
        )
        for at, status, its_orders, its_moments, outlay, row in rows:
            if status is socp.Status.OPTIMAL and not isnan(outlay):
                plans[at] = Plan(problems[at], its_orders, its_moments, outlay, row)
    return plans


@entry
def _settle_each(
    orders: Floats,
    moments: Floats,
    outlays: Floats,
    stack: Arrays,
    layout: Layout,
    scales: Scales,
    x: Floats,
    z: Floats,
) -> None:
    for k in range(outlays.size):
        arrays, one = arrays_at(stack, k), Scales(scales.order[k], scales.loss[k])
        outlays[k] = settle(orders[k], moments[k], arrays, layout, one, x[k], z[k], 0, True)

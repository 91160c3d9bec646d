"""Small problems of one shape, assembled, solved and settled together in compiled code.

For six suppliers Python's share of a solve exceeds the engine's, and only the engine's can use
more than one core. The plans are the same as `solve` gives.
"""

from collections.abc import Hashable, Sequence
from math import inf, isnan
from typing import NamedTuple

import numpy as np

import socp
from newsvendor.conic.assembly import Sheet
from newsvendor.conic.form import Arrays, arrays_at, form_of, stack_of
from newsvendor.conic.layout import Layout, Scales
from newsvendor.conic.orders import settle
from newsvendor.conic.prices import Duals, Prices
from newsvendor.model.problem import Problem
from newsvendor.model.suppliers import OWN, UPPER
from newsvendor.solving.direct import AIM, Solution
from socp.jit import ZERO, Floats, entry


def shape_of(problem: Problem) -> Hashable:
    """Problems with equal shapes can be stacked."""
    suppliers, kinds = problem.suppliers, tuple(map(type, problem.constraints))
    return suppliers._factors.shape, suppliers._triangular, problem._demand_noise is None, kinds


def solve_together(problems: Sequence[Problem]) -> list[Solution | None]:
    """Solutions of convex problems with one shape and no linear limits; None where in doubt."""
    stack = stack_of(problems)
    capped, risky = (stack.table[:, UPPER] < inf).any(1), stack.table[:, OWN].any(1)
    kinds = np.where(capped, 2, 0) + risky
    solutions: list[Solution | None] = [None] * len(problems)
    for kind in set(kinds.tolist()):
        members = np.flatnonzero(kinds == kind)
        arrays = Arrays(*(array[members] for array in stack))
        layout = Layout.of(form_of(problems[members[0]]))
        sheet = Sheet(layout, members.size)
        scales = sheet.fill(arrays)
        results = socp.solve_batch(*sheet.arguments, start=sheet.start, aim=AIM)

        x, y, z = results.x, results.y, np.ascontiguousarray(results.z)
        orders, moments = np.empty(scales.order.shape), np.empty((members.size, layout.losses, 3))
        outlays = np.empty(members.size)
        _settle_each(orders, moments, outlays, arrays, layout, scales, x, z)
        packed = np.hstack([*scales, x, y, z])
        columns = members.tolist(), results.status, outlays.tolist(), results.iterations.tolist()
        rows = zip(*columns, orders, moments, arrays.limits, packed, strict=True)
        for at, status, outlay, iterations, its_orders, its_moments, limits, answer in rows:
            if status is socp.Status.OPTIMAL and not isnan(outlay):
                prices = _PackedDuals(problems[at], layout, answer)
                solutions[at] = Solution(
                    its_orders, its_moments, outlay, limits, iterations, prices, None
                )
    return solutions


class _PackedDuals(NamedTuple):
    """`Duals` in one object, as the garbage collector's time grows with all that plans keep."""

    problem: Problem
    layout: Layout
    answer: Floats  # the scales, x, y and z

    def __call__(self) -> Prices:
        layout = self.layout
        sizes = layout.suppliers, layout.losses + 1, layout.columns, layout.losses
        order, loss, x, y, z = np.split(self.answer, np.cumsum(sizes))
        return Duals(form_of(self.problem), layout, Scales(order, loss), None, x, y, z)()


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
        outlays[k] = settle(orders[k], moments[k], arrays, layout, one, x[k], z[k], ZERO, True)

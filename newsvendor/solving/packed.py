"""A batched plan's solution as one row of numbers, unpacked if it is ever needed.

The garbage collector ignores arrays, but would pass again and again over every plan's `Solution`.
"""

import numpy as np

import socp
from newsvendor.conic.form import form_of
from newsvendor.conic.layout import Layout, Scales
from newsvendor.conic.prices import Duals
from newsvendor.model import Floats
from newsvendor.model.problem import Problem
from newsvendor.solving.direct import Solution


def pack(results: socp.BatchResult, scales: Scales, outlays: Floats) -> Floats:
    return np.column_stack([results.iterations, outlays, *scales, results.x, results.y, results.z])


def unpack(row: Floats, problem: Problem, orders: Floats, moments: Floats) -> Solution:
    form = form_of(problem)
    layout = Layout.of(form)
    sizes = 2, layout.suppliers, layout.losses + 1, layout.columns, layout.losses
    (iterations, outlay), order, loss, x, y, z = np.split(row, np.cumsum(sizes))
    duals = Duals(form, layout, Scales(order, loss), None, x, y, z)
    return Solution(orders, moments, outlay, form.arrays.limits, int(iterations), duals, None)

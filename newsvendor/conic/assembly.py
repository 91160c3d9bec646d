"""Write (27) straight into compressed rows.

The columns are x (n), then (m, sigma) for each loss, then t1. x is the expected delivery in units
of a typical one, and m and sigma are the loss's mean and deviation.

    minimise   Σ (cost - cheapest) x + (penalty / 2 - cheapest + salvage) m + penalty t1 / 2  (27a)
    such that  m - Σ w x = constant                                      for each loss
               lower <= x <= upper
               m + sigma √((1 - risk) / risk) <= c                       (27b) with (27d)
               sigma >= |(residual, own risks, factors)|                 for each loss
               t1 >= |(sigma, m)|                                        (27c)

alpha and t2 are minimised out of (27b) in closed form, which spares the division by `risk` that
would magnify the engine's residual. `conic.named` puts them back.
"""

from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

import socp
from newsvendor.conic.form import (
    CONSTANT,
    CVAR_LIMIT,
    LOSS,
    OFFSETS,
    PENALTY,
    PRICE,
    RESIDUAL,
    RISK,
    SALVAGE,
    UNIT,
    Arrays,
    Form,
    Linear,
    arrays_at,
    weight,
)
from newsvendor.conic.layout import Layout, Matrices, Scales
from newsvendor.conic.start import Start, write_start
from newsvendor.model.suppliers import COST, LOWER, MEAN, OWN, UPPER
from socp.jit import Floats, entry, kernel, sqrt


class Assembled(NamedTuple):
    layout: Layout
    scales: Scales
    arguments: tuple[Any, ...]  # for socp.solve; a form's linear limits come first in G
    linear_scale: Floats | None  # what a unit of each linear limit's row is to the user
    start: tuple[Floats, ...] | None  # none is made for linear limits


def assemble(form: Form) -> Assembled:
    sheet = Sheet(Layout.of(form))
    scales = sheet.fill(form.arrays)
    if form.linear is None:
        return Assembled(sheet.layout, scales, sheet.arguments, None, sheet.start)
    return Assembled(
        sheet.layout, scales, *_with_linear(sheet.arguments, form.linear, scales), None
    )


class Sheet:
    """Room for one program and its start, or for a stack of them with one pattern."""

    def __init__(self, layout: Layout, *stack: int) -> None:
        columns, rows, entries = (*stack, layout.columns), (*stack, layout.rows), layout.entries
        self.layout, self._stack = layout, stack
        self._matrices = Matrices(
            np.zeros(columns),
            np.empty((*stack, entries)),
            np.empty(entries, np.int32),
            np.zeros(layout.rows + 1, np.int32),
            np.empty(rows),
        )
        self._start = x, s, z = Start(np.empty(columns), np.empty(rows), np.empty(rows))
        self.start = x, s[..., layout.losses :], z[..., : layout.losses], z[..., layout.losses :]

    def fill(self, arrays: Arrays) -> Scales:
        """Write the program of these arrays, or of each in a stack, over any earlier one."""
        layout, stack = self.layout, self._stack
        scales = Scales(np.empty((*stack, layout.suppliers)), np.empty((*stack, layout.losses + 1)))
        (_write_each if stack else _write_one)(self._matrices, self._start, scales, arrays, layout)
        return scales

    @cached_property
    def arguments(self) -> tuple[Any, ...]:
        """(c, G, h, cones, A, b) of a filled sheet: views, which follow each later `fill`."""
        layout, (c, values, indices, indptr, side) = self.layout, self._matrices
        p, n = layout.losses, c.shape[-1]
        cut = p * (layout.suppliers + 1)
        A = socp.CSR(values[..., :cut], indices[:cut], indptr[: p + 1], (p, n))
        G = socp.CSR(values[..., cut:], indices[cut:], indptr[p:] - cut, (indptr.size - 1 - p, n))
        cones = {"l": layout.linear_rows, "q": [layout.cone_size] * p + [3]}
        return c, G, side[..., p:], cones, A, side[..., :p]


def _with_linear(
    arguments: tuple[Any, ...], linear: Linear, scales: Scales
) -> tuple[tuple[Any, ...], Floats]:
    c, G, h, cones, A, b = arguments
    rows, count = linear.rows, linear.bounds.size
    values = rows.data * np.append(scales.order, scales.loss[0])[rows.indices]
    row_of = np.repeat(np.arange(count), np.diff(rows.indptr))
    scale = np.zeros(count)
    np.maximum.at(scale, row_of, np.abs(values))
    scale[scale == 0] = scales.loss[0]
    G = socp.CSR(
        np.concatenate([values / scale[row_of], G.data]),
        np.concatenate([rows.indices, G.indices]),
        np.concatenate([rows.indptr[:-1], G.indptr + values.size]),
        (count + h.size, c.size),
    )
    h = np.concatenate([linear.bounds / scale, h])
    return (c, G, h, {**cones, "l": cones["l"] + count}, A, b), scale


@entry
def _write_one(out: Matrices, start: Start, scales: Scales, arrays: Arrays, layout: Layout) -> None:
    write(out, scales, arrays, layout)
    write_start(start, out, layout)


@entry
def _write_each(out: Matrices, start: Start, scales: Scales, stack: Arrays, layout: Layout) -> None:
    for k in range(out.c.shape[0]):
        one = Matrices(out.c[k], out.values[k], out.indices, out.indptr, out.side[k])
        write(one, Scales(scales.order[k], scales.loss[k]), arrays_at(stack, k), layout)
        write_start(Start(start.x[k], start.s[k], start.z[k]), one, layout)


@kernel
def write(out: Matrices, scales: Scales, arrays: Arrays, layout: Layout) -> None:
    table, factors, spend, own_offset, losses, limits, terms = arrays
    n, order, size = layout.suppliers, scales.order, scales.loss
    t1 = n + 2 * layout.losses
    cheapest = choose_scales(scales, arrays)

    for i in range(n):
        out.c[i] = (table[COST, i] - cheapest) * table[MEAN, i] * order[i] / size[-1]
    out.c[t1] = 0.5 * terms[PENALTY] * size[0] / size[-1]
    out.c[n] = out.c[t1] - (cheapest - terms[SALVAGE]) * size[0] / size[-1]

    row = 0
    for k in range(layout.losses):
        row = begin(out, row, losses[k, CONSTANT] / size[k])
        for i in range(n):
            put(out, row, i, -weight(spend, k, i) * table[MEAN, i] * order[i] / size[k])
        put(out, row, n + 2 * k, 1.0)
    for i in range(n):
        row = begin(out, row, -table[LOWER, i] / order[i])
        put(out, row, i, -1.0)
    for i in range(layout.upper_rows):
        row = begin(out, row, table[UPPER, i] / order[i])
        put(out, row, i, 1.0)
    for j in range(layout.limits):
        k, risk = int(limits[j, LOSS]), limits[j, RISK]
        row = begin(out, row, limits[j, CVAR_LIMIT] / size[k])
        put(out, row, n + 2 * k, 1.0)
        put(out, row, n + 2 * k + 1, sqrt((1 - risk) / risk))

    for k in range(layout.losses):  # a cone's rows hold s = h - Gx
        row = begin(out, row, 0.0)
        put(out, row, n + 2 * k + 1, -1.0)
        row = begin(out, row, losses[k, RESIDUAL] / size[k])
        for i in range(layout.own_rows):
            row = begin(out, row, own_offset[i] / size[k] if k == 0 and own_offset.size else 0.0)
            put(out, row, i, -weight(spend, k, i) * table[OWN, i] * order[i] / size[k])
        for j in range(layout.factors):
            row = begin(out, row, losses[k, OFFSETS + j] / size[k])
            for i in range(j * layout.triangular, n):
                put(out, row, i, -weight(spend, k, i) * factors[j, i] * order[i] / size[k])
    for column in (t1, n + 1, n):
        row = begin(out, row, 0.0)
        put(out, row, column, -1.0)


@kernel
def choose_scales(scales: Scales, arrays: Arrays) -> float:
    """Scales under which the program is the same in any units. Returns the lowest cost."""
    table, spend, terms = arrays.table, arrays.spend, arrays.terms
    unit, cheapest = terms[UNIT], inf
    for i in range(table.shape[1]):
        scales.order[i] = unit / (max(table[MEAN, i], table[OWN, i]) or 1.0)
        cheapest = min(cheapest, table[COST, i])
    scales.loss[0] = unit
    for k in range(spend.shape[0]):
        dearest = 0.0
        for i in range(table.shape[1]):
            dearest = max(dearest, spend[k, i])
        scales.loss[1 + k] = unit * (dearest or 1.0)
    scales.loss[-1] = unit * (max(terms[PRICE], abs(terms[SALVAGE])) or cheapest or 1.0)
    return cheapest


@kernel
def begin(out: Matrices, rows: int, side: float) -> int:
    """Open an empty row after the first `rows`, and return the new number of rows."""
    out.side[rows], out.indptr[rows + 1] = side, out.indptr[rows]
    return rows + 1


@kernel
def put(out: Matrices, rows: int, column: int, value: float) -> None:
    """Add an entry to the last of `rows` rows."""
    at = out.indptr[rows]
    out.indices[at], out.values[at], out.indptr[rows] = column, value, at + 1

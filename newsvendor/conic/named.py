"""(27) with its alpha and t2, as SciPy arrays with named rows and columns, for people to read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from newsvendor.conic.assembly import assemble
from newsvendor.conic.form import LOSS, RISK, Form
from newsvendor.conic.layout import Layout
from newsvendor.model import Floats
from newsvendor.model.problem import Problem


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """min c'x subject to Ax = b, Gx + s = h, s in `cones`: `socp.solve(*program.arguments)`.

    `columns`, `rows` (of G) and `equalities` (of A) map names to slices. Quantities are scaled:
    `units * x` is in the user's units, with orders in the columns "q".
    """

    c: Floats = field(repr=False)
    G: Any = field(repr=False)
    h: Floats = field(repr=False)
    cones: dict[str, Any]
    A: Any = field(repr=False)
    b: Floats = field(repr=False)
    columns: dict[str, slice]
    rows: dict[str, slice]
    equalities: dict[str, slice]
    units: Floats = field(repr=False)
    _profit_at_zero: float = field(repr=False)
    _money: float = field(repr=False)

    @property
    def arguments(self) -> tuple[Any, ...]:
        return self.c, self.G, self.h, self.cones, self.A, self.b

    def orders(self, x: Floats) -> Floats:
        return (self.units * x)[self.columns["q"]]

    def profit(self, x: Floats) -> float:
        """The objective (27a), in money."""
        return self._profit_at_zero - self._money * float(self.c @ x)


def named_program(problem: Problem, form: Form, compact: bool) -> ConeProgram:
    import scipy.sparse as sp

    layout, scales, (c, G, h, cones, A, b), *_ = assemble(form)
    G, A = (sp.csr_array(matrix[:3], matrix.shape) for matrix in (G, A))
    n, limits = layout.suppliers, form.arrays.limits
    extra = 0 if form.linear is None else form.linear.bounds.size
    column_names, row_names = _names(layout, extra)
    units = np.concatenate([scales.order, np.repeat(scales.loss[:-1], 2), scales.loss[:1]])

    if not compact:
        added = 2 * layout.limits
        G.resize(h.size + 3 * layout.limits, c.size + added)
        A.resize(b.size, c.size + added)
        h = np.concatenate([h, np.zeros(3 * layout.limits)])
        changes: list[tuple[int, int, float]] = []
        for j, limit in enumerate(limits):
            k, tail = int(limit[LOSS]), 1 / (2 * limit[RISK])
            m, sigma, alpha, t2 = n + 2 * k, n + 2 * k + 1, c.size + 2 * j, c.size + 2 * j + 1
            row, cone = cones["l"] - layout.limits + j, len(row_names)
            # (27b): alpha + (m - alpha + t2) / (2 risk) <= c;  (27d): t2 >= |(sigma, m - alpha)|
            G.data[G.indptr[row] : G.indptr[row + 1]] = 0
            changes += (row, m, tail), (row, alpha, 1 - tail), (row, t2, tail)
            changes += (
                (cone, t2, -1),
                (cone + 1, sigma, -1),
                (cone + 2, m, -1),
                (cone + 2, alpha, 1),
            )
            column_names += _numbered("alpha", j), _numbered("t2", j)
            row_names += [_numbered("(27d)", j)] * 3
            units = np.append(units, [scales.loss[k]] * 2)
        if changes:
            at_row, at_column, values = zip(*changes, strict=True)
            G = G + sp.csr_array((values, (at_row, at_column)), G.shape)
        c = np.concatenate([c, np.zeros(added)])
        cones["q"] += [3] * layout.limits

    bounded = np.flatnonzero(np.isfinite(h))
    cones["l"] -= h.size - bounded.size
    equalities = [_numbered("mean", k) for k in range(layout.losses)]
    return ConeProgram(
        c,
        G[bounded],
        h[bounded],
        cones,
        A,
        b,
        _slices(column_names),
        _slices([row_names[i] for i in bounded]),
        _slices(equalities),
        units,
        float((problem.price - problem.suppliers.cost.min()) * problem.demand.mean),
        float(scales.loss[-1]),
    )


def _numbered(name: str, index: int) -> str:
    """alpha, alpha[1], alpha[2], ..."""
    return f"{name}[{index}]" if index else name


def _names(layout: Layout, linear: int) -> tuple[list[str], list[str]]:
    columns = ["q"] * layout.suppliers
    rows = ["linear limits"] * linear + ["q >= 0"] * layout.suppliers
    rows += ["capacity"] * layout.upper_rows + [_numbered("(27b)", j) for j in range(layout.limits)]
    for k in range(layout.losses):
        columns += _numbered("m", k), _numbered("sigma", k)
        rows += [_numbered("deviation", k)] * layout.cone_size
    return [*columns, "t1"], rows + ["(27c)"] * 3


def _slices(names: list[str]) -> dict[str, slice]:
    found: dict[str, slice] = {}
    for at, name in enumerate(names):
        found[name] = slice(found[name].start if name in found else at, at + 1)
    return found

"""A problem as plain arrays, in the user's units: what the compiled code reads.

Loss 0 is the shortfall, and each budget adds one. With weights w (-1 for the shortfall, the unit
costs for a budget), orders q and standardised independent risks ε, loss k is

    constant + Σ w q mean + residual ε₀ + Σᵢ (w q own + own_offset)ᵢ εᵢ + (factors (w q) + offset)'ε

Fixing some suppliers' orders only changes the constants, so a part of a form is again a form.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from newsvendor.model.constraints import Budget
from newsvendor.model.problem import Problem
from newsvendor.model.suppliers import COST, LOWER
from newsvendor.model.terms import Commitment
from socp.jit import Floats, kernel

CONSTANT, RESIDUAL, OFFSETS = range(3)  # columns of `losses`; one offset per factor
LOSS, RISK, CVAR_LIMIT = range(3)  # columns of `limits`
PRICE, SALVAGE, PENALTY, UNIT = range(4)  # `terms`; the penalty is p + u - s

NOTHING = np.empty(0)


class Arrays(NamedTuple):
    table: Floats  # 5 × n: see model.suppliers
    factors: Floats  # r × n
    spend: Floats  # the budgets' weights, one row each
    own_offset: Floats  # n values for the shortfall, or none
    losses: Floats
    limits: Floats  # a row per service level or budget, in the problem's order
    terms: Floats


class Linear(NamedTuple):
    """rows @ (orders, mean shortfall) <= bounds, with `rows` a SciPy CSR array."""

    rows: Any
    bounds: Floats


class Form(NamedTuple):
    arrays: Arrays
    triangular: bool  # factors[j, i] = 0 for i < j
    linear: Linear | None = None

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.arrays.table.shape[1]

    def with_arrays(self, **changes: Floats) -> "Form":
        return self._replace(arrays=self.arrays._replace(**changes))


def form_of(problem: Problem) -> Form:
    """The convex part of a problem. A "zero-var" limit starts as inf: it has to be searched for."""
    table, factors, spend, own_offset, losses, limits, terms = _fields(problem)
    arrays = Arrays(
        table,
        factors,
        np.array(spend) if spend else np.empty((0, table.shape[1])),
        own_offset,
        np.array(losses),
        np.array(limits) if limits else np.empty((0, 3)),
        np.array(terms),
    )
    form = Form(arrays, problem.suppliers._triangular)
    return _with_terms(form, problem) if problem._linear_terms else form


def stack_of(problems: Sequence[Problem]) -> Arrays:
    """The arrays of problems that have one shape and no linear terms, along a new first axis."""
    fields = zip(*map(_fields, problems), strict=True)
    shapes = [(len(problems), *array.shape) for array in form_of(problems[0]).arrays]
    return Arrays(*map(_joined, fields, shapes))


def _joined(parts: tuple[Any, ...], shape: tuple[int, ...]) -> Floats:
    return np.empty(shape) if 0 in shape else np.array(parts)


def _fields(problem: Problem) -> tuple[Any, ...]:
    """Those of `Arrays`, the small ones as tuples, which the garbage collector soon ignores."""
    suppliers, demand, noise = problem.suppliers, problem.demand, problem._demand_noise
    table, factors = suppliers._table, suppliers._factors
    no_offsets = (0.0,) * len(factors)
    spend: tuple[Floats, ...] = ()
    limits: tuple[tuple[float, ...], ...] = ()
    losses: tuple[tuple[float, ...], ...] = ((demand.mean, demand.std, *no_offsets),)
    if noise is not None:
        losses = ((demand.mean, noise.residual, *noise.factors.tolist()),)
    for constraint in problem._risk_limits:
        loss, limit = 0.0, constraint.cvar_limit
        if isinstance(constraint, Budget):
            loss, cost = float(len(losses)), constraint.unit_cost
            spend += (table[COST] if cost is None else np.full(len(suppliers), cost),)
            losses += ((-constraint.limit, 0.0, *no_offsets),)
        limits += ((loss, constraint.risk, inf if isinstance(limit, str) else limit),)
    unit = (demand.mean + demand.std) / table.shape[1] or 1.0  # a typical delivery
    terms = problem.price, problem.salvage, problem._penalty, unit
    return table, factors, spend, NOTHING if noise is None else noise.own, losses, limits, terms


def _with_terms(form: Form, problem: Problem) -> Form:
    """A commitment to one supplier is a lower bound; any other term has a row per finite side.

    All expected deliveries come to demand minus the mean shortfall, so a share's row is as sparse
    as its group.
    """
    table, count = form.arrays.table.copy(), form.count
    values, columns, bounds = [], [], []
    for term, (members, weights, least, most, share) in problem._linear_terms:
        if isinstance(term, Commitment) and members.size == 1 and weights.item() > 0:
            table[LOWER, members] = np.maximum(table[LOWER, members], least / weights)
            continue
        if share:
            members = np.c_[members, np.full(len(members), count)]
            weights = np.c_[weights, np.full(len(weights), share)]
        for sign, side in ((-1, least), (1, most)):
            if abs(side) < inf:
                values.append(sign * weights)
                columns.append(members)
                bounds.append(np.full(len(members), sign * (side + share * problem.demand.mean)))
    form = form.with_arrays(table=table)
    if not bounds:
        return form

    from scipy.sparse import csr_array

    lengths = np.concatenate([[0], *(np.full(*block.shape) for block in values)])
    rows = csr_array(
        (np.concatenate(values, None), np.concatenate(columns, None), lengths.cumsum()),
        shape=(lengths.size - 1, count + 1),
    )
    rows.sort_indices()
    return form._replace(linear=Linear(rows, np.concatenate(bounds)))


@kernel
def weight(spend: Floats, loss: int, supplier: int) -> float:
    """What one delivered unit adds to a loss."""
    return spend[loss - 1, supplier] if loss else -1.0


@kernel
def arrays_at(stack: Arrays, k: int) -> Arrays:
    table, factors, spend, own_offset, losses, limits, terms = stack
    return Arrays(table[k], factors[k], spend[k], own_offset[k], losses[k], limits[k], terms[k])

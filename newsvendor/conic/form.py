"""A problem as plain arrays, in the user's units: what the compiled code reads.

Loss 0 is the shortfall, and each budget adds one. With weights w (-1 for the shortfall, the unit
costs for a budget), orders q and standardised independent risks ε, loss k is

    constant + Σ w q mean + residual ε₀ + Σᵢ (w q own + own_offset)ᵢ εᵢ + (factors (w q) + offset)'ε

Fixing some suppliers' orders only changes the constants, so a part of a form is again a form.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from math import inf
from operator import attrgetter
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
    suppliers, noise = problem.suppliers, problem._demand_noise
    spend, numbers = _spend(problem), np.array(_numbers(problem))
    table, factors = suppliers._table, suppliers._factors
    cut = (1 + len(spend)) * (OFFSETS + len(factors))
    arrays = Arrays(
        table,
        factors,
        np.array(spend) if spend else np.empty((0, table.shape[1])),
        NOTHING if noise is None else noise.own,
        numbers[:cut].reshape(1 + len(spend), -1),
        numbers[cut:-4].reshape(-1, 3),
        numbers[-4:],
    )
    form = Form(arrays, suppliers._triangular)
    return _with_terms(form, problem) if problem._linear_terms else form


def stack_of(problems: Sequence[Problem]) -> Arrays:
    """The arrays of problems that have one shape and no linear terms, along a new first axis."""
    first, count = form_of(problems[0]).arrays, len(problems)

    def stacked(like: Floats, read: Callable[[Any], Any]) -> Floats:
        return np.array(list(map(read, problems))) if like.size else np.empty((count, *like.shape))

    numbers = np.fromiter(chain.from_iterable(map(_numbers, problems)), float).reshape(count, -1)
    losses, limits, terms = np.hsplit(numbers, [first.losses.size, -4])
    return Arrays(
        stacked(first.table, attrgetter("suppliers._table")),
        stacked(first.factors, attrgetter("suppliers._factors")),
        stacked(first.spend, _spend),
        stacked(first.own_offset, attrgetter("_demand_noise.own")),
        losses.reshape(count, *first.losses.shape),
        limits.reshape(count, *first.limits.shape),
        terms,
    )


def _spend(problem: Problem) -> list[Floats]:
    cost = problem.suppliers._table[COST]
    return [
        cost if limit.unit_cost is None else np.full(cost.size, limit.unit_cost)
        for limit in problem._risk_limits
        if isinstance(limit, Budget)
    ]


def _numbers(problem: Problem) -> tuple[float, ...]:
    """`losses`, `limits` and `terms`, end to end."""
    demand, noise = problem.demand, problem._demand_noise
    factors, count = problem.suppliers._factors.shape
    no_offsets = (0.0,) * factors
    if noise is None:
        losses = (demand.mean, demand.std, *no_offsets)
    else:
        losses = (demand.mean, noise.residual, *noise.factors.tolist())
    limits: tuple[float, ...] = ()
    for constraint in problem._risk_limits:
        loss, limit = 0.0, constraint.cvar_limit
        if isinstance(constraint, Budget):
            loss = len(losses) / (OFFSETS + factors)
            losses += (-constraint.limit, 0.0, *no_offsets)
        limits += (loss, constraint.risk, inf if isinstance(limit, str) else limit)
    unit = (demand.mean + demand.std) / count or 1.0  # a typical delivery
    return losses + limits + (problem.price, problem.salvage, problem._penalty, unit)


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

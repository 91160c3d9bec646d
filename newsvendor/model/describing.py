"""From problems to their forms."""

from collections.abc import Hashable, Sequence
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from newsvendor.model.checks import Floats
from newsvendor.model.form import EXCESS_LIMIT, LIMIT, LOSS, Draft, Form, Linear, Sums
from newsvendor.model.problem import Problem, is_covered, penalties

NOTHING, NO_EXCESS_LIMITS = np.empty(0), np.empty(0, EXCESS_LIMIT)


def form_of(problem: Problem) -> Form:
    """The convex part of a problem, at the prices before any break."""
    suppliers, noise, (draft, (numbers,)) = problem.suppliers, problem._noise, _drafted([problem])
    rank, count = suppliers._factors.shape
    lower, offsets = np.zeros(count), np.zeros((len(draft.losses), rank))
    for supplier, order in draft.floors:
        lower[supplier] = max(lower[supplier], order)
    if noise is not None:
        offsets[0] = noise.factors
    price, salvage, penalty, reserve, first_penalty, size = numbers
    return Form(
        suppliers._cost,
        NOTHING if suppliers._order_cost is None else suppliers._order_cost.copy(),
        suppliers._mean,
        suppliers._own,
        lower,
        suppliers._capacity,
        suppliers._factors,
        np.array(draft.spend) if draft.spend else np.empty((0, count)),
        NOTHING if noise is None else noise.own,
        offsets,
        np.array(draft.losses, LOSS),
        np.array(draft.limits, LIMIT),
        np.array(draft.excess_limits, EXCESS_LIMIT) if draft.excess_limits else NO_EXCESS_LIMITS,
        price,
        salvage,
        penalty,
        reserve,
        first_penalty,
        size / count or 1.0,
        suppliers._triangular,
        _linear(draft.sums, count, draft.losses[0][0]) if draft.sums else None,
    )


def shape_of(problem: Problem) -> Hashable:
    """Equal for problems whose forms can be stacked."""
    suppliers, kinds = problem.suppliers, map(type, problem.constraints)
    backup = problem.backup and (penalties(problem)[1] > 0, is_covered(problem))
    absent = problem._noise is None, suppliers._order_cost is None
    discrete = suppliers._discrete, problem._most_suppliers
    return suppliers._factors.shape, suppliers._triangular, backup, absent, discrete, *kinds


def stack_of(problems: Sequence[Problem]) -> Form | None:
    """The forms of problems with one shape. None if they have linear terms."""
    first, (draft, numbers), count = form_of(problems[0]), _drafted(problems), len(problems)
    if draft.sums or draft.floors:
        return None

    def stacked(like: Floats, path: str) -> Floats:
        read = attrgetter(path)
        parts = list(map(read, problems)) if like.size else [NOTHING]
        return np.concatenate(parts).reshape(count, *like.shape)

    def drafted(like: Floats, rows: list[Any]) -> Floats:
        return np.array(rows, like.dtype).reshape(count, *like.shape)

    offsets = np.zeros((count, *first.offsets.shape))
    if first.own_offset.size:
        offsets[:, 0] = stacked(first.offsets[0], "_noise.factors")
    *prices, size = np.array(numbers).T.copy()
    fields = (
        stacked(first.cost, "suppliers._cost"),
        stacked(first.order_cost, "suppliers._order_cost"),
        stacked(first.mean, "suppliers._mean"),
        stacked(first.own, "suppliers._own"),
        np.zeros((count, first.size)),
        stacked(first.upper, "suppliers._capacity"),
        stacked(first.factors, "suppliers._factors"),
        drafted(first.spend, draft.spend),
        stacked(first.own_offset, "_noise.own"),
        offsets,
        drafted(first.losses, draft.losses),
        drafted(first.limits, draft.limits),
        drafted(first.excess_limits, draft.excess_limits),
        *prices,
        np.where(size > 0, size / first.size, 1.0),
    )
    return Form._make((*fields, first.triangular, None))


def _drafted(problems: Sequence[Problem]) -> tuple[Draft, list[Any]]:
    """Their rows; and each one's price, salvage, `penalties` and size."""
    draft, numbers = Draft(), []
    for problem in problems:
        demand, noise, stock = problem.demand, problem._noise, problem.stock
        penalty, reserve, first = penalties(problem)
        size = demand.mean + demand.std
        size = size if size > stock else stock
        numbers.append((problem.price, problem.salvage, penalty, reserve, first, size))
        draft.last_loss, draft.demand = 0, demand.mean
        draft.covered = problem.backup is not None and is_covered(problem)
        residual = demand.std if noise is None else noise.residual
        draft.losses.append((demand.mean - stock - reserve, residual, False, 0.0, 0.0))
        for draft.owner, constraint in enumerate(problem.constraints):
            constraint.write(draft, problem.suppliers)
    return draft, numbers


def _linear(terms: list[tuple[int, Sums]], count: int, needed: float) -> Linear:
    """A row for each finite side of each sum.

    All expected deliveries come to what is `needed` less the mean of loss 0, so a share's row is
    as sparse as its group.
    """
    parts, rows = [], 0
    for owner, (members, weights, least, most, share) in terms:
        each = np.ones(len(members), int)
        if share:
            members = np.column_stack([members, count * each])
            weights = np.column_stack([weights, share * each])
        for sign, side in ((-1.0, least), (1.0, most)):
            if abs(side) < inf:
                row = np.repeat(np.arange(rows, rows := rows + each.size), members.shape[1])
                bound = sign * (side + share * needed) * each
                parts.append((row, members, sign * weights, bound, owner * each, sign * each))
    return Linear(*(np.concatenate(field, None) for field in zip(*parts, strict=True)))

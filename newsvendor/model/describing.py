"""From problems to their forms."""

from collections.abc import Hashable, Sequence
from math import inf
from operator import attrgetter

import numpy as np

from newsvendor.model.checks import Floats
from newsvendor.model.form import LIMIT, LOSS, Draft, Form, Linear, Sums
from newsvendor.model.problem import Problem, penalty_of

NOTHING = np.empty(0)


def form_of(problem: Problem) -> Form:
    """The convex part of a problem."""
    suppliers, noise, draft = problem.suppliers, problem._noise, _drafted([problem])
    rank, count = suppliers._factors.shape
    lower, offsets = np.zeros(count), np.zeros((len(draft.losses), rank))
    for supplier, order in draft.floors:
        lower[supplier] = max(lower[supplier], order)
    if noise is not None:
        offsets[0] = noise.factors
    return Form(
        suppliers._cost,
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
        problem.price,
        problem.salvage,
        penalty_of(problem),
        (problem.demand.mean + problem.demand.std) / count or 1.0,
        suppliers._triangular,
        _linear(draft.sums, count, problem.demand.mean) if draft.sums else None,
    )


def shape_of(problem: Problem) -> Hashable:
    """Equal for problems whose forms can be stacked."""
    suppliers, kinds = problem.suppliers, map(type, problem.constraints)
    return suppliers._factors.shape, suppliers._triangular, problem._noise is None, *kinds


def stack_of(problems: Sequence[Problem]) -> Form | None:
    """The forms of problems with one shape. None if they have linear terms."""
    first, draft, count = form_of(problems[0]), _drafted(problems), len(problems)
    if draft.sums or draft.floors:
        return None

    def stacked(path: str) -> Floats:
        return np.array(list(map(attrgetter(path), problems)))

    offsets, own_offset = np.zeros((count, *first.offsets.shape)), np.empty((count, 0))
    if first.own_offset.size:
        offsets[:, 0], own_offset = stacked("_noise.factors"), stacked("_noise.own")
    unit = (stacked("demand.mean") + stacked("demand.std")) / first.size
    fields = (
        *map(stacked, ("suppliers._cost", "suppliers._mean", "suppliers._own")),
        np.zeros((count, first.size)),
        stacked("suppliers._capacity"),
        stacked("suppliers._factors") if first.factors.size else np.empty((count, 0, first.size)),
        np.array(draft.spend, float).reshape(count, *first.spend.shape),
        own_offset,
        offsets,
        np.array(draft.losses, LOSS).reshape(count, *first.losses.shape),
        np.array(draft.limits, LIMIT).reshape(count, *first.limits.shape),
        stacked("price"),
        stacked("salvage"),
        np.array(list(map(penalty_of, problems))),
        np.where(unit > 0, unit, 1.0),
    )
    return Form._make((*fields, first.triangular, None))


def _drafted(problems: Sequence[Problem]) -> Draft:
    draft = Draft()
    for problem in problems:
        demand, noise, draft.last_loss = problem.demand, problem._noise, 0
        draft.losses.append((demand.mean, demand.std if noise is None else noise.residual))
        for draft.owner, constraint in enumerate(problem.constraints):
            constraint.write(draft, problem.suppliers)
    return draft


def _linear(terms: list[tuple[int, Sums]], count: int, demand: float) -> Linear:
    """A row for each finite side of each sum.

    All expected deliveries come to demand minus the mean shortfall, so a share's row is as sparse
    as its group.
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
                bound = sign * (side + share * demand) * each
                parts.append((row, members, sign * weights, bound, owner * each, sign * each))
    return Linear(*(np.concatenate(field, None) for field in zip(*parts, strict=True)))

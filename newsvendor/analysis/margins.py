"""Why these orders (Sections 2.4 and 2.5): what a small change to the problem is worth."""

from dataclasses import dataclass
from math import nan

import numpy as np

from newsvendor.algorithms import Options, solve_form
from newsvendor.analysis import corners
from newsvendor.analysis.assessment import Assessment, outcomes_of
from newsvendor.errors import NoPlanError
from newsvendor.model import Floats, InputError, ShadowPrice, is_discrete

AT_CORNER = "the plan sits at a corner, where each sensitivity takes solves of its own"

Rates = tuple[Floats, Floats, list[float]]  # marginal profits, entry costs, constraints' worths


@dataclass(frozen=True, eq=False, repr=False)
class Margins:
    plan: Assessment
    marginal_profit: Floats
    entry_cost: Floats
    capacity_value: Floats
    shadow_prices: tuple[ShadowPrice, ...]


class UndefinedError(InputError):
    """The plan has no sensitivities."""


def margins_of(plan: Assessment) -> Margins:
    problem = plan.problem
    if is_discrete(problem):
        raise UndefinedError(
            "sensitivities are not defined with minimum orders, fixed costs or a limit on the "
            "number of suppliers: solve again with the change instead"
        )
    if plan.gap is None:
        raise UndefinedError("sensitivities need a plan from solve, not orders that were evaluated")
    at_corner, most = corners.is_corner(plan), corners.MOST_SUPPLIERS
    if at_corner and len(problem.suppliers) > most:
        raise UndefinedError(f"{AT_CORNER}: that is done for up to {most} suppliers")
    try:
        marginal, entry, worths = _from_steps(plan) if at_corner else _from_duals(plan)
    except NoPlanError as error:
        raise UndefinedError(f"{AT_CORNER}, and one of them failed") from error

    orders, capacity = plan.orders, problem.suppliers.capacity
    marginal = np.where(orders < capacity, np.minimum(marginal, 0), marginal) + 0.0
    may_enter = (orders == 0) & (capacity > 0) & (entry >= 0)
    entry = np.where(may_enter, np.minimum(entry, problem.suppliers.cost), nan)
    prices = (
        constraint.shadow_price(at, float(worth) + 0.0, at_corner)
        for (constraint, at), worth in zip(plan._standings(), worths, strict=True)
    )
    return Margins(plan, marginal, entry, np.maximum(marginal, 0), tuple(prices))


def margins_or_none(plan: Assessment) -> Margins | None:
    """For reports, which leave out what is not defined."""
    try:
        return margins_of(plan)
    except UndefinedError:
        return None


def _from_duals(plan: Assessment) -> Rates:
    form, count = plan._form, len(plan.problem.constraints)
    read = plan._solution.prices or solve_form(form, Options()).prices
    assert read is not None
    prices = read()
    marginal = np.where((form.lower < plan.orders) & (plan.orders < form.upper), 0, -prices.orders)
    weights = form.mean.copy()  # of the unit cost in the marginal profit
    for k in corners.at_purchase_cost(plan):
        weights += prices.mean[k] * form.mean + prices.factors[k] @ form.factors

    multipliers = np.bincount(form.limits["owner"], prices.limits, count).astype(float)
    if form.linear is not None:
        multipliers += np.bincount(form.linear.owner, form.linear.sign * prices.linear, count)
    worths = [
        constraint.worth(at, multiplier, marginal) if constraint.outcome(at).binding else 0.0
        for (constraint, at), multiplier in zip(plan._standings(), multipliers, strict=True)
    ]
    return marginal, _entry_costs(form.cost, marginal, weights), worths


def _from_steps(plan: Assessment) -> Rates:
    form, orders, outcomes = plan._form, plan.orders, outcomes_of(plan)
    marginal = np.zeros(orders.size)
    for i in np.flatnonzero((orders == form.lower) | (orders == form.upper)).tolist():
        marginal[i] = corners.marginal_profit(plan, i)
    entry, spending = _entry_costs(form.cost, marginal, form.mean), corners.at_purchase_cost(plan)
    if any(outcomes[limit.owner].binding and limit.loss in spending for limit in form.limits):
        for i in np.flatnonzero((orders == 0) & (form.upper > 0)).tolist():
            entry[i] = corners.entry_cost(plan, i)
    worths = [
        corners.worth(plan, j, *constraint.nudged(at)) if outcomes[j].binding else 0.0
        for j, (constraint, at) in enumerate(plan._standings())
    ]
    return marginal, entry, worths


def _entry_costs(cost: Floats, marginal: Floats, weights: Floats) -> Floats:
    """Theorem 3's L, for each supplier: the cost at which its marginal profit is 0."""
    return cost + np.divide(marginal, weights, np.full(marginal.size, nan), where=weights > 0)

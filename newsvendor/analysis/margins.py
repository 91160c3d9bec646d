"""Why these orders (Sections 2.4 and 2.5): what a small change to the problem is worth."""

from dataclasses import dataclass
from math import hypot, inf, nan, sqrt
from typing import Any, NamedTuple

import numpy as np

from newsvendor.analysis import corners
from newsvendor.conic.form import Form, form_of
from newsvendor.conic.prices import Prices
from newsvendor.errors import NoPlanError
from newsvendor.model import Floats, InputError
from newsvendor.model.checks import require_type
from newsvendor.model.constraints import ZERO_VAR, Budget, ServiceLevel
from newsvendor.model.problem import Constraint, Risk
from newsvendor.model.suppliers import LOWER, UPPER
from newsvendor.model.terms import Commitment, LinearTerm, MaxShare
from newsvendor.plan import Plan, RiskOutcome, TermOutcome

AT_CORNER = "the plan sits at a corner, where each sensitivity takes solves of its own"


@dataclass(frozen=True)
class ShadowPrice:
    """What the best worst-case profit gains per unit added to one constraint's limit.

    That limit is a budget, a service level's `cvar_limit`, a commitment, a share, or the binding
    side of a linear limit. Without a service level, the same orders are best at its equivalent
    shortage cost and salvage value; under the paper's rule the latter is the problem's own.
    """

    constraint: Constraint
    value: float
    per_risk: float | None = None  # per unit added to `risk`; None under the paper's rule
    equivalent_shortage_cost: float | None = None
    equivalent_salvage: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities:
    """Rates of change of the best worst-case profit. The arrays have a value per supplier.

    Under the paper's rule they hold its CVaR limit at the value that was found.
    """

    plan: Plan
    marginal_profit: Floats  # of one more unit ordered: <= 0 if unused, >= 0 at capacity, else 0
    entry_cost: Floats  # below which an unused supplier gets an order; NaN if used, or if none
    capacity_value: Floats  # of one more unit of capacity
    shadow_prices: tuple[ShadowPrice, ...]  # one per constraint, in the problem's order

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain lists and numbers, with None for NaN."""
        from newsvendor.presentation.record import sensitivities_record

        return sensitivities_record(self)

    def __str__(self) -> str:
        from newsvendor.presentation.findings import sensitivities_text

        return sensitivities_text(self)

    __repr__ = __str__


class UndefinedError(InputError):
    """The plan has no sensitivities."""


class Rates(NamedTuple):
    marginal_profit: Floats
    entry_cost: Floats
    constraints: list[float]


def sensitivities(plan: Plan) -> Sensitivities:
    """Marginal profits, entry costs and shadow prices of a plan from `solve`.

    Raises ValueError for orders that were only evaluated, and for problems with minimum orders,
    fixed costs or a limit on the number of suppliers, whose profit moves in jumps.

    >>> import newsvendor as nv
    >>> sensitivities(nv.solve(nv.example_problem())).entry_cost.round(2)
    array([   nan,    nan,    nan,    nan,    nan, 637.06])
    """
    require_type("plan", plan, Plan)
    problem, solution = plan.problem, plan._solution
    if problem._is_discrete:
        raise UndefinedError(
            "sensitivities are not defined with minimum orders, fixed costs or a limit on the "
            "number of suppliers: solve again with the change instead"
        )
    if solution is None:
        raise UndefinedError("sensitivities need a plan from solve, not orders that were evaluated")

    form = form_of(problem).with_arrays(limits=solution.limits)
    at_corner = corners.is_corner(plan, form)
    if not at_corner:
        marginal, entry, values = _from_duals(plan, form, solution.prices())
    elif form.count > corners.MOST_SUPPLIERS:
        raise UndefinedError(
            f"{AT_CORNER}: that is done for up to {corners.MOST_SUPPLIERS} suppliers"
        )
    else:
        try:
            marginal, entry, values = _from_steps(plan, corners.Steps(problem, form, solution))
        except NoPlanError as error:
            raise UndefinedError(f"{AT_CORNER}, and one of them failed") from error

    orders, capacity = plan.orders, problem.suppliers.capacity
    marginal = np.where(orders < capacity, np.minimum(marginal, 0), marginal) + 0.0
    may_enter = (orders == 0) & (capacity > 0) & (entry >= 0)
    return Sensitivities(
        plan,
        marginal,
        np.where(may_enter, np.minimum(entry, problem.suppliers.cost), nan),
        np.maximum(marginal, 0),
        tuple(
            _shadow_price(plan, outcome, float(value) + 0.0, at_corner)
            for outcome, value in zip(outcomes(plan), values, strict=True)
        ),
    )


def defined_sensitivities(plan: Plan) -> Sensitivities | None:
    """For reports, which leave out what is not defined."""
    try:
        return sensitivities(plan)
    except UndefinedError:
        return None


def outcomes(plan: Plan) -> list[RiskOutcome | TermOutcome]:
    """How the plan stands against each constraint, in the problem's order."""
    risks, terms = iter(plan.risks), iter(plan.terms)
    return [next(risks) if isinstance(c, Risk) else next(terms) for c in plan.problem.constraints]


def _from_duals(plan: Plan, form: Form, prices: Prices) -> Rates:
    problem, suppliers, table = plan.problem, plan.problem.suppliers, form.arrays.table
    between = (table[LOWER] < plan.orders) & (plan.orders < table[UPPER])
    marginal = np.where(between, 0.0, -prices.orders)
    weights = suppliers.yield_mean.copy()  # of the unit cost in the marginal profit
    for k in corners.at_purchase_cost(problem):
        weights += prices.mean[1 + k] * suppliers.yield_mean
        weights += prices.factors[1 + k] @ suppliers._factors

    limits, terms = iter(prices.limits), iter(_term_prices(plan, marginal, prices.linear))
    values = []
    for outcome in outcomes(plan):
        if isinstance(outcome, RiskOutcome):
            values.append(next(limits) * outcome.binding)
        else:
            linear = isinstance(outcome.constraint, LinearTerm)
            values.append(next(terms) * outcome.binding if linear else 0.0)
    return Rates(marginal, _entry_costs(plan, marginal, weights), values)


def _term_prices(plan: Plan, marginal: Floats, duals: Floats) -> list[float]:
    """Gather the rows' duals by term, in the order in which `form_of` writes them."""
    values, row = [], 0
    for term, (members, weights, least, most, _) in plan.problem._linear_terms:
        if isinstance(term, Commitment) and members.size == 1 and weights.item() > 0:
            values.append(min(marginal[members.item()], 0) / weights.item())
            continue
        value = 0.0
        for sign, side in ((-1, least), (1, most)):
            if abs(side) < inf:
                value += sign * duals[row : row + len(members)].sum()
                row += len(members)
        values.append(
            value * plan.expected_deliveries.sum() if isinstance(term, MaxShare) else value
        )
    return values


def _from_steps(plan: Plan, steps: corners.Steps) -> Rates:
    table, orders = steps.form.arrays.table, plan.orders
    marginal = np.zeros(orders.size)
    for i in np.flatnonzero((orders == table[LOWER]) | (orders == table[UPPER])).tolist():
        marginal[i] = steps.marginal_profit(i)
    entry = _entry_costs(plan, marginal, plan.problem.suppliers.yield_mean)
    budgets = [outcome for outcome in plan.risks if isinstance(outcome.constraint, Budget)]
    if any(budgets[k].binding for k in corners.at_purchase_cost(plan.problem)):
        for i in np.flatnonzero((orders == 0) & (table[UPPER] > 0)).tolist():
            entry[i] = steps.entry_cost(i)

    values, risks = [], 0
    for position, outcome in enumerate(outcomes(plan)):
        if isinstance(outcome, RiskOutcome):
            values.append(steps.risk_price(risks) if outcome.binding else 0.0)
            risks += 1
        elif outcome.binding and isinstance(outcome.constraint, LinearTerm):
            values.append(steps.term_price(position, outcome.constraint, outcome.value))
        else:
            values.append(0.0)
    return Rates(marginal, entry, values)


def _entry_costs(plan: Plan, marginal: Floats, weights: Floats) -> Floats:
    """Theorem 3's L, for each supplier: the cost at which its marginal profit is 0."""
    change = np.divide(marginal, weights, np.full(marginal.size, nan), where=weights > 0)
    return plan.problem.suppliers.cost + change


def _shadow_price(
    plan: Plan, outcome: RiskOutcome | TermOutcome, value: float, at_corner: bool
) -> ShadowPrice:
    if isinstance(outcome, TermOutcome):
        return ShadowPrice(outcome.constraint, value)
    constraint, problem, risk = outcome.constraint, plan.problem, outcome.constraint.risk
    searched = constraint.cvar_limit == ZERO_VAR
    # CVaR = m + kappa sigma, and its slope in the risk is -(CVaR - VaR) / risk.
    per_risk = None if searched else value * (outcome.cvar - outcome.value_at_risk) / risk
    if not isinstance(constraint, ServiceLevel) or (outcome.binding and at_corner):
        return ShadowPrice(constraint, value, per_risk)
    # Match the slopes in m and sigma of (27a) with those of its Lagrangian. At alpha = 0 the
    # odds are kappa, which leaves the salvage value alone and gives u + multiplier / risk.
    m, sigma = plan.shortfall_mean, plan.shortfall_std
    odds = kappa = sqrt((1 - risk) / risk)
    if value and not searched:
        odds = (hypot(m, sigma) - m) / sigma
    shortage_cost = problem.shortage_cost + value * (1 + kappa * odds)
    salvage = problem.salvage + value * (1 - kappa / odds)
    return ShadowPrice(constraint, value, per_risk, shortage_cost, salvage)

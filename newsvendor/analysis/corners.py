"""Marginal values where the duals are not unique, from further solves.

That happens where sure deliveries exactly meet a sure demand or a budget, and where the binding
constraints are not independent. The engine then returns duals from the middle of their range, but
the worth of one *more* unit is at its end.
"""

from dataclasses import replace
from math import inf, nan, sqrt

import numpy as np

from newsvendor.analysis.joint import joint_of
from newsvendor.conic.form import CVAR_LIMIT, LOSS, PENALTY, UNIT, Form, form_of
from newsvendor.conic.orders import LOSS_MEAN, LOSS_STD, SIZE
from newsvendor.errors import InfeasibleError, UnboundedError
from newsvendor.model import Floats
from newsvendor.model.constraints import Budget
from newsvendor.model.loss import Loss
from newsvendor.model.problem import Problem, Risk
from newsvendor.model.suppliers import COST, LOWER, MEAN, UPPER
from newsvendor.model.terms import Commitment, LinearLimit, LinearTerm, MaxShare
from newsvendor.plan import Plan
from newsvendor.solving.direct import Solution
from newsvendor.solving.working_set import solve_form

MOST_SUPPLIERS = 200
MOST_GRADIENTS = 200  # more binding constraints than this are only counted
STEP = 1e-4  # of demand, or of the size of a limit
NIL = 1e-7  # of the size of a loss or a limit


def is_corner(plan: Plan, form: Form) -> bool:
    table, moments, orders = form.arrays.table, plan._moments, plan.orders
    sure = moments[:, LOSS_STD] <= NIL * moments[:, SIZE]
    if sure[0] and abs(moments[0, LOSS_MEAN]) <= NIL * moments[0, SIZE]:
        return True
    losses = form.arrays.limits[:, LOSS].astype(int)
    binding = [(o.constraint, k) for o, k in zip(plan.risks, losses, strict=True) if o.binding]
    if any(sure[k] for _, k in binding):
        return True

    # The duals are unique if the binding constraints' gradients in the free orders are independent.
    free = np.flatnonzero((table[LOWER] < orders) & (orders < table[UPPER]))
    gradients = [_cvar_gradient(plan, limit)[free] for limit, _ in binding]
    if form.linear is not None:
        rows, bounds = form.linear
        point = np.append(orders, plan.shortfall_mean)
        size = abs(rows) @ (np.abs(point) + form.arrays.terms[UNIT])
        rows = rows[np.flatnonzero(bounds - rows @ point <= NIL * size)]
        if rows.shape[0] > MOST_GRADIENTS:
            return len(binding) + rows.shape[0] > free.size
        gradients += list(rows[:, free].toarray() - rows[:, [-1]].toarray() * table[MEAN, free])
    if not gradients:
        return False
    units = np.array([gradient / (np.linalg.norm(gradient) or 1.0) for gradient in gradients])
    equalities = sum(  # each is two rows, and only the difference of their duals is used
        isinstance(term, LinearLimit) and term.at_least == term.at_most
        for term in plan.problem.constraints
    )
    return int(np.count_nonzero(np.linalg.eigvalsh(units @ units.T) < 1e-12)) > equalities


def _cvar_gradient(plan: Plan, limit: Risk) -> Floats:
    suppliers, joint = plan.problem.suppliers, joint_of(plan.problem)
    weights, on_demand = np.full(len(suppliers), -1.0), 1.0
    if isinstance(limit, Budget):
        weights, on_demand = suppliers.cost if limit.unit_cost is None else limit.unit_cost, 0.0
    exposure = joint.exposure(np.append(weights * plan.orders, on_demand))
    spread = joint.deviations(exposure / np.linalg.norm(exposure))[:-1]
    return weights * (suppliers.yield_mean + sqrt((1 - limit.risk) / limit.risk) * spread)


class Steps:
    """Rates of change of the best profit, measured over small steps."""

    def __init__(self, problem: Problem, form: Form, solution: Solution) -> None:
        self.problem, self.form, self.solution = problem, form, solution

    def marginal_profit(self, i: int, cost: float | None = None) -> float:
        """Of a larger order, if need be at another unit cost.

        Its dual is unique one and two steps from the corner, and the line through those leads back.
        """
        arrays = self.form.arrays
        step = STEP * arrays.terms[UNIT] * self.form.count / (arrays.table[MEAN, i] or 1.0)

        def price(change: float) -> float:
            table, spend = arrays.table.copy(), arrays.spend.copy()
            table[LOWER, i] = table[UPPER, i] = self.solution.orders[i] + change
            if cost is not None:
                table[COST, i] = spend[at_purchase_cost(self.problem), i] = cost
            forced = self.form.with_arrays(table=table, spend=spend)
            return solve_form(forced, {}).prices().orders.item(i)

        try:
            return price(2 * step) - 2 * price(step)
        except InfeasibleError:
            return -inf

    def entry_cost(self, i: int) -> float:
        """By a search, for when a budget makes the marginal profit bend with the cost."""
        from scipy.optimize import brentq

        cost = self.form.arrays.table[COST, i]

        def margin(trial: float) -> float:
            return float(np.clip(self.marginal_profit(i, trial), -cost, cost))

        if margin(cost) >= 0:
            return cost
        return brentq(margin, 0, cost, xtol=1e-6 * cost) if margin(0) > 0 else nan

    def risk_price(self, j: int) -> float:
        limits = self.form.arrays.limits.copy()
        size = self.solution.moments[int(limits[j, LOSS]), SIZE] or 1.0
        step = STEP * size
        limits[j, CVAR_LIMIT] += step
        return max(self._gain(self.form.with_arrays(limits=limits)), 0) / step

    def term_price(self, position: int, term: LinearTerm, value: float) -> float:
        """The step loosens the term. `value` is its sum at the plan's orders."""
        step = STEP * (abs(value) or self.form.arrays.terms[UNIT])
        if isinstance(term, MaxShare):
            step = min(STEP * (term.share or 1.0), 1 - term.share)
            term = replace(term, share=term.share + step)
        elif isinstance(term, Commitment):
            step = -min(step, term.quantity)
            term = replace(term, quantity=term.quantity + step)
        else:
            least, most = term.at_least, term.at_most
            if most is None or (
                least is not None and value - least < most - value and least < most
            ):
                step = -step
            least, most = (None if side is None else side + step for side in (least, most))
            term = replace(term, at_least=least, at_most=most)
        constraints = list(self.problem.constraints)
        constraints[position] = term
        form = form_of(replace(self.problem, constraints=tuple(constraints)))
        return step and self._gain(form.with_arrays(limits=self.solution.limits)) / step

    def _gain(self, changed: Form) -> float:
        try:
            return self._cost(self.solution) - self._cost(solve_form(changed, {}))
        except InfeasibleError:
            return -inf
        except UnboundedError:
            return inf

    def _cost(self, solution: Solution) -> float:
        shortfall = Loss(*solution.moments[0, [LOSS_MEAN, LOSS_STD]])
        return float(solution.outlay + self.form.arrays.terms[PENALTY] * shortfall.expected_excess)


def at_purchase_cost(problem: Problem) -> list[int]:
    """Which of the budgets count deliveries at their purchase cost."""
    budgets = (limit for limit in problem.constraints if isinstance(limit, Budget))
    return [k for k, budget in enumerate(budgets) if budget.unit_cost is None]

"""Orders, and what they are worth in the worst case. Every figure is a closed form."""

from math import inf

import numpy as np

from newsvendor.algorithms import OPTIMAL_GAP, Solution
from newsvendor.model import (
    TIGHT,
    Constraint,
    Floats,
    Form,
    Outcome,
    Problem,
    RiskOutcome,
    Standing,
    TermOutcome,
    checks,
    fixed_costs,
    form_of,
    label_of,
)
from socp import Iteration


class Assessment:
    """The figures of a `Plan`. The shortfall is demand minus deliveries."""

    __slots__ = ("_described", "_problem", "_solution")

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem, self._solution = problem, solution
        self._described: Form | None = None

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def orders(self) -> Floats:
        return checks.read_only(self._solution.orders)

    @property
    def worst_case_profit(self) -> float:
        return self._solution.profit(self._problem)

    @property
    def fixed_costs(self) -> float:
        """What the suppliers used charge in all. It is already taken off `worst_case_profit`."""
        return fixed_costs(self.problem.suppliers, self.orders)

    @property
    def expected_deliveries(self) -> Floats:
        return self.orders * self.problem.suppliers.yield_mean

    @property
    def shortfall_mean(self) -> float:
        return self._solution.loss().mean

    @property
    def shortfall_std(self) -> float:
        return self._solution.loss().std

    @property
    def expected_shortage(self) -> float:
        """The worst-case mean of unmet demand."""
        return self._solution.loss().expected_excess

    @property
    def shortage_probability(self) -> float:
        """The worst-case probability that demand exceeds deliveries."""
        return self._solution.loss().probability

    def value_at_risk(self, risk: float) -> float:
        """The paper's VaR of the shortfall, in units, at the tail `risk`: alpha in (27b)."""
        return self._solution.loss().value_at_risk(checks.probability("risk", risk))

    def cvar(self, risk: float) -> float:
        """The worst-case mean of the largest `risk` share of shortfalls, in units."""
        return self._solution.loss().cvar(checks.probability("risk", risk))

    @property
    def iterations(self) -> int:
        """The interior-point iterations behind the plan."""
        return self._solution.iterations

    @property
    def trace(self) -> tuple[Iteration, ...]:
        """The iterations of the engine's run that gave the orders, if solved with `trace=True`."""
        return self._solution.result.trace if self._solution.result else ()

    @property
    def gap(self) -> float | None:
        """No plan earns more than this share above `worst_case_profit`. None after `evaluate`."""
        return self._solution.proof.gap if self._solution.proof else None

    @property
    def nodes(self) -> int:
        """The branch-and-bound nodes behind the plan: 0 if the problem needed no search."""
        return self._solution.proof.nodes if self._solution.proof else 0

    @property
    def proved_optimal(self) -> bool:
        """Whether `gap` is at most 1e-6."""
        return self.gap is not None and self.gap <= OPTIMAL_GAP

    @property
    def risks(self) -> tuple[RiskOutcome, ...]:
        """One outcome for each service level and budget, in the problem's order."""
        return tuple(found for found in outcomes_of(self) if isinstance(found, RiskOutcome))

    @property
    def terms(self) -> tuple[TermOutcome, ...]:
        """One outcome for each constraint that is not in `risks`, in the problem's order."""
        return tuple(found for found in outcomes_of(self) if isinstance(found, TermOutcome))

    @property
    def notes(self) -> tuple[str, ...]:
        """What a buyer should know before acting on the plan."""
        problem, suppliers = self.problem, self.problem.suppliers
        outcomes = sorted(outcomes_of(self), key=lambda found: not isinstance(found, RiskOutcome))
        notes = [f"These orders break {o.constraint}." for o in outcomes if not o.satisfied]
        for fault, where in (
            ("exceed the capacity", self.orders > suppliers.capacity),
            (
                "are under the minimum order",
                (self.orders > 0) & (self.orders < suppliers.min_order),
            ),
        ):
            if count := np.count_nonzero(where):
                first = label_of(suppliers, int(where.argmax()))
                others = f" and {count - 1} more" if count > 1 else ""
                notes.append(f"These orders {fault} of {first}{others}.")
        if self._solution.proof and not self.proved_optimal:
            gap, _, interruption = self._solution.proof
            room = f"up to {100 * gap:.2g}% more" if gap < inf else "more"
            notes.append(
                f"This plan is not proved optimal: {interruption or 'a wider gap was allowed'}, "
                f"and another may earn {room}."
            )
        nothing = 0.0 - problem.shortage_cost * problem.demand.mean
        if nothing - self.worst_case_profit > TIGHT * problem.price * problem.demand.mean:
            ignoring = ", though it ignores the constraints" if problem.constraints else ""
            notes.append(
                f"Ordering nothing earns {nothing:,.10g} if demand cannot be negative, "
                f"which beats this worst case{ignoring}."
            )
        return tuple(notes)

    @property
    def _form(self) -> Form:
        """With any "zero-var" limit as found."""
        if self._described is None:
            form, found = form_of(self._problem), self._solution.bounds
            self._described = form if found is None else form.with_limits(bound=found)
        return self._described

    def _standings(self) -> list[tuple[Constraint, Standing]]:
        problem, loss = self._problem, self._solution.loss
        shared = problem.suppliers, problem.demand, problem.salvage, problem.shortage_cost
        own = {limit.owner: (loss(limit.loss), float(limit.bound)) for limit in self._form.limits}
        return [
            (constraint, Standing(*shared, self.orders, *own.get(j, (loss(), inf))))
            for j, constraint in enumerate(problem.constraints)
        ]


def outcomes_of(plan: Assessment) -> list[Outcome]:
    """How the plan stands against each constraint, in the problem's order."""
    return [constraint.outcome(at) for constraint, at in plan._standings()]

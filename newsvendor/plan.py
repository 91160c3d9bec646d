"""Orders, and what they are worth in the worst case."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from newsvendor.conic.form import CVAR_LIMIT
from newsvendor.conic.orders import LOSS_MEAN, LOSS_STD, SIZE
from newsvendor.model import Floats
from newsvendor.model.checks import supplier_label
from newsvendor.model.constraints import ZERO_VAR, Budget, ServiceLevel
from newsvendor.model.loss import Loss
from newsvendor.model.problem import Problem
from newsvendor.model.terms import LinearTerm, MaxShare, MaxSuppliers, Sums
from newsvendor.solving.direct import Solution
from newsvendor.solving.packed import unpack
from socp import Iteration

TIGHT = 1e-7  # a constraint within this share of its loss's size counts as binding
OPTIMAL_GAP = 1e-6


@dataclass(frozen=True)
class RiskOutcome:
    """How a plan stands against one service level or budget, in the worst case."""

    constraint: ServiceLevel | Budget
    probability: float  # of running short, or of overspending
    value_at_risk: float
    cvar: float
    cvar_limit: float | None  # as given, or as found by "zero-var" if that needed one
    satisfied: bool
    binding: bool


@dataclass(frozen=True)
class TermOutcome:
    """How a plan stands against a linear limit, a commitment, a share or a supplier count."""

    constraint: LinearTerm | MaxSuppliers
    value: float  # the sum, the (largest) share or the count
    satisfied: bool
    binding: bool


class Proof(NamedTuple):
    """What branch and bound established."""

    gap: float
    nodes: int
    interruption: str | None  # why it stopped early


class Plan:
    """What `solve` and `evaluate` return. Every figure comes from the closed forms at `orders`.

    "Worst case" is over all distributions with the given means and covariances. The shortfall is
    demand minus deliveries.
    """

    __slots__ = (
        "_found",
        "_moments",
        "_proof",
        "orders",
        "problem",
        "worst_case_profit",
    )

    def __init__(
        self,
        problem: Problem,
        orders: Floats,
        moments: Floats,
        outlay: float,
        solution: Solution | Floats | None,
        proof: Proof | None = None,
    ) -> None:
        self.problem = problem
        self.orders = orders
        # A batch gives its solution as a packed row.
        self._moments, self._found, self._proof = moments, solution, proof
        self.worst_case_profit: float = (
            (problem.price - problem.salvage) * problem.demand.mean
            - outlay
            - problem._penalty * self._shortfall.expected_excess
        )
        if problem.suppliers._fixed_cost is not None:
            self.worst_case_profit -= self.fixed_costs

    @property
    def fixed_costs(self) -> float:
        """What the suppliers used charge in all. It is already taken off `worst_case_profit`."""
        return float(self.problem.suppliers.fixed_cost @ (self.orders > 0))

    @property
    def expected_deliveries(self) -> Floats:
        return self.orders * self.problem.suppliers.yield_mean

    @property
    def shortfall_mean(self) -> float:
        return self._shortfall.mean

    @property
    def shortfall_std(self) -> float:
        return self._shortfall.std

    @property
    def expected_shortage(self) -> float:
        """The worst-case mean of unmet demand."""
        return self._shortfall.expected_excess

    @property
    def shortage_probability(self) -> float:
        """The worst-case probability that demand exceeds deliveries."""
        return self._shortfall.probability

    def value_at_risk(self, risk: float) -> float:
        """The paper's VaR of the shortfall at tail probability `risk`: the best alpha in (27b)."""
        return self._shortfall.value_at_risk(risk)

    def cvar(self, risk: float) -> float:
        """The worst-case mean of the largest `risk` share of shortfalls."""
        return self._shortfall.cvar(risk)

    @property
    def iterations(self) -> int:
        """The interior-point iterations behind the plan."""
        return 0 if self._solution is None else self._solution.iterations

    @property
    def trace(self) -> tuple[Iteration, ...]:
        """The iterations of the engine's run that gave the orders, if solved with `trace=True`."""
        result = None if self._solution is None else self._solution.result
        return () if result is None else result.trace

    @property
    def gap(self) -> float | None:
        """No plan earns more than this share above `worst_case_profit`. None after `evaluate`."""
        if self._proof is not None:
            return self._proof.gap
        return None if self._solution is None else 0.0

    @property
    def nodes(self) -> int:
        """The branch-and-bound nodes behind the plan: 0 if the problem needed no search."""
        return 0 if self._proof is None else self._proof.nodes

    @property
    def proved_optimal(self) -> bool:
        """Whether `gap` is at most 1e-6."""
        return self.gap is not None and self.gap <= OPTIMAL_GAP

    @property
    def terms(self) -> tuple[TermOutcome, ...]:
        """One outcome for each constraint that is not in `risks`, in the problem's order."""
        outcomes, linear = [], iter(self.problem._linear_terms)
        for term in self.problem.constraints:
            if isinstance(term, MaxSuppliers):
                used = int(np.count_nonzero(self.orders))
                outcomes.append(TermOutcome(term, used, used <= term.count, used == term.count))
            elif isinstance(term, LinearTerm):
                outcomes.append(self._linear_outcome(*next(linear)))
        return tuple(outcomes)

    @property
    def risks(self) -> tuple[RiskOutcome, ...]:
        """One outcome for each service level and budget, in the problem's order."""
        outcomes, budgets = [], 0
        for j, constraint in enumerate(self.problem._risk_limits):
            budgets += isinstance(constraint, Budget)
            k = budgets if isinstance(constraint, Budget) else 0
            loss, margin = self._loss(k), TIGHT * self._moments.item(k, SIZE)
            alpha, cvar = loss.value_at_risk(constraint.risk), loss.cvar(constraint.risk)
            if constraint.cvar_limit == ZERO_VAR:
                found = self._solution.limits.item(j, CVAR_LIMIT) if self._solution else np.inf
                limit, excess = (found if found < np.inf else None), alpha
                binding = limit is not None or abs(excess) <= margin
            else:
                limit = float(constraint.cvar_limit)
                excess = cvar - limit
                binding = abs(excess) <= margin
            outcomes.append(
                RiskOutcome(
                    constraint, loss.probability, alpha, cvar, limit, excess <= margin, binding
                )
            )
        return tuple(outcomes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a buyer should know before acting on the plan."""
        problem, suppliers = self.problem, self.problem.suppliers
        outcomes: list[RiskOutcome | TermOutcome] = [*self.risks, *self.terms]
        notes = [f"These orders break {o.constraint}." for o in outcomes if not o.satisfied]
        for fault, where in (
            ("exceed the capacity", self.orders > suppliers.capacity),
            (
                "are under the minimum order",
                (self.orders > 0) & (self.orders < suppliers.min_order),
            ),
        ):
            if count := np.count_nonzero(where):
                first = supplier_label(suppliers._names, int(where.argmax()))
                others = f" and {count - 1} more" if count > 1 else ""
                notes.append(f"These orders {fault} of {first}{others}.")
        if self._proof is not None and not self.proved_optimal:
            gap, _, interruption = self._proof
            room = f"up to {100 * gap:.2g}% more" if gap < np.inf else "more"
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

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers: what `newsvendor plan --json` prints."""
        from newsvendor.presentation.record import plan_record

        return plan_record(self)

    def __str__(self) -> str:
        from newsvendor.presentation.text import plan_text

        return plan_text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from newsvendor.presentation.html import plan_html

        return plan_html(self)

    def _linear_outcome(self, term: LinearTerm, sums: Sums) -> TermOutcome:
        value = float((sums.weights * self.orders[sums.members]).sum(axis=1).max())
        delivered, demand = float(self.expected_deliveries.sum()), self.problem.demand
        net = value - sums.share * delivered
        excess = max(sums.least - net, net - sums.most)
        size = max(float(self.orders.sum()), demand.mean + demand.std)
        margin = TIGHT * size * float(np.abs(sums.weights).max(initial=0))
        if isinstance(term, MaxShare):
            value = value / delivered if delivered else 0.0
        return TermOutcome(term, value, excess <= margin, abs(excess) <= margin)

    @property
    def _solution(self) -> Solution | None:
        found = self._found
        if isinstance(found, np.ndarray):
            self._found = found = unpack(found, self.problem, self.orders, self._moments)
        return found

    @property
    def _shortfall(self) -> Loss:
        return self._loss(0)

    def _loss(self, k: int) -> Loss:
        return Loss(self._moments.item(k, LOSS_MEAN), self._moments.item(k, LOSS_STD))

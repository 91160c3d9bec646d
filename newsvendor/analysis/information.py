"""The value of information (Section 4.4): the best plan when the distribution is known."""

from dataclasses import dataclass
from typing import Any

from newsvendor.analysis import normal, scenario_program
from newsvendor.analysis.scenarios import Scenarios, realised_profit, require_fit
from newsvendor.errors import InfeasibleError, UnboundedError
from newsvendor.model import Floats, InputError
from newsvendor.model.checks import require_type
from newsvendor.model.problem import Problem
from newsvendor.plan import Plan
from newsvendor.solving.solve import evaluate, form_with_found_limits


@dataclass(frozen=True, eq=False, repr=False)
class InformedPlan:
    """The best orders under one distribution. `plan` has their worst-case figures."""

    plan: Plan
    distribution: str | Scenarios
    expected_profit: float  # under that distribution

    @property
    def orders(self) -> Floats:
        return self.plan.orders

    @property
    def expected_deliveries(self) -> Floats:
        """At the problem's mean yields."""
        return self.plan.expected_deliveries

    def gain_over(self, other: Plan) -> float:
        """How much more than `other` it earns. Over the robust plan: the value of information."""
        return self.expected_profit - expected_profit(other, self.distribution)

    def __str__(self) -> str:
        from newsvendor.presentation.findings import informed_text

        return informed_text(self)

    __repr__ = __str__


def solve_informed(
    problem: Problem, distribution: str | Scenarios = "normal", **settings: Any
) -> InformedPlan:
    """The orders with the highest expected profit under "normal" laws, or over given scenarios.

    Service levels and budgets limit the CVaR under that distribution, as in (24b). A "zero-var"
    rule gets the limit that it finds for the robust plan. Settings go to `socp.solve`.

    >>> import newsvendor as nv
    >>> problem = nv.example_problem()
    >>> best = solve_informed(problem, "normal")
    >>> round(best.expected_profit), round(best.gain_over(nv.solve(problem)))
    (495131, 3843)
    """
    require_type("problem", problem, Problem)
    _require_distribution(distribution, problem)
    if problem._is_discrete:
        raise InputError(
            "solve_informed does not handle minimum orders, fixed costs or a limit on the number "
            "of suppliers"
        )
    form = form_with_found_limits(problem, settings)
    under = "these scenarios" if isinstance(distribution, Scenarios) else "normal laws"
    try:
        if isinstance(distribution, Scenarios):
            orders = scenario_program.best_orders(form, distribution, settings)
        else:
            orders = normal.best_orders(form, settings)
    except InfeasibleError:
        wanted = " and ".join(map(str, problem.constraints))
        raise InfeasibleError(f"under {under}, no orders can meet {wanted}") from None
    except UnboundedError:
        raise UnboundedError(
            f"under {under}, profit has no bound: look for a supplier without a capacity whose "
            f"cost is below the salvage value ({problem.salvage:g})"
        ) from None
    plan = evaluate(problem, orders)
    return InformedPlan(plan, distribution, expected_profit(plan, distribution))


def expected_profit(plan: Plan, distribution: str | Scenarios = "normal") -> float:
    """The exact mean profit of the plan's orders under "normal" laws, or over given scenarios.

    >>> import newsvendor as nv
    >>> round(expected_profit(nv.solve(nv.example_problem()), "normal"))
    491288
    """
    require_type("plan", plan, Plan)
    problem = plan.problem
    _require_distribution(distribution, problem)
    if isinstance(distribution, Scenarios):
        return float(distribution.probabilities @ realised_profit(plan, distribution))
    spared = plan.expected_shortage - normal.expected_excess(
        plan.shortfall_mean, plan.shortfall_std
    )
    return plan.worst_case_profit + problem._penalty * spared


def _require_distribution(distribution: Any, problem: Problem) -> None:
    if not isinstance(distribution, str):
        require_fit(distribution, problem)
    elif distribution != "normal":
        raise InputError(
            f'distribution must be "normal" or Scenarios, not {distribution!r}: '
            "draw_scenarios samples the other named distributions"
        )

"""How the best profit moves with the risk of a shortage, or with any other parameter."""

from dataclasses import replace
from typing import Any

import numpy as np

from newsvendor.analysis.sweeps import Sweep
from newsvendor.errors import InfeasibleError, NoPlanError
from newsvendor.model.checks import require_type
from newsvendor.model.constraints import ServiceLevel
from newsvendor.plan import Plan
from newsvendor.presentation.layout import percent
from newsvendor.presentation.pictures.canvas import BLUE, GREY, ORANGE, Axes, legend, prepare
from newsvendor.solving.solve import solve

RISKS = (0.99, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01)
SEARCH: dict[str, Any] = {
    "gap": 1e-4,
    "time_limit": 2.0,
    "progress": False,
}  # for each point, if it needs one
PROFIT = "Worst-case expected profit"


def plot_frontier(plan: Plan, ax: Axes | None = None) -> Axes:
    """The best profit at each guaranteed shortage risk, with the plan marked on it.

    The problem is solved again at each risk, with all but its service levels kept.
    """
    require_type("plan", plan, Plan)
    ax = prepare(ax, "Profit against risk", "Worst-case chance of a shortage", PROFIT)
    plans, impossible = _frontier(plan)
    name = "Best plan at each risk" if all(p.gap <= 1e-4 for p in plans if p.gap) else "Best found"
    if plans:
        risks, profits = np.array([(p.shortage_probability, p.worst_case_profit) for p in plans]).T
        ax.plot(risks, profits, ".-", color=BLUE, label=name)
    if impossible:
        ax.axvspan(0, impossible, color=GREY, alpha=0.15, linewidth=0, label="No plan")
    here = plan.shortage_probability, plan.worst_case_profit
    ax.plot(*here, "o", color=ORANGE, markersize=9, clip_on=False, label="This plan")
    ax.set_xlim(0, min(max(ax.get_xlim()[1], 0.01), 1))
    ax.xaxis.set_major_formatter(lambda share, _: percent(share))
    ax.grid(alpha=0.25)
    legend(ax)
    return ax


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """The best profit at each value of a sweep. Values without a plan are marked on the axis."""
    require_type("sweep", sweep, Sweep)
    name = sweep.parameter.replace("_", " ")
    ax = prepare(ax, f"Profit against {name}", name.capitalize(), PROFIT)
    rising = np.argsort(sweep.values)
    values, profits = sweep.values[rising], sweep.worst_case_profit[rising]
    ax.plot(values, profits, ".-", color=BLUE, label="Best plan")
    if (failed := values[np.isnan(profits)]).size:
        on_axis = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(failed, np.zeros(failed.size), "x", color=ORANGE, label="No plan", **on_axis)
    ax.grid(alpha=0.25)
    legend(ax)
    return ax


def _frontier(plan: Plan) -> tuple[list[Plan], float]:
    """The best plans from the riskiest down, and the highest risk found impossible, or 0."""
    problem, own = plan.problem, plan.shortage_probability
    others = tuple(limit for limit in problem.constraints if not isinstance(limit, ServiceLevel))
    settings = SEARCH if problem._is_discrete else {}
    nearby = [risk for risk in (2 * own, own, 0.75 * own, own / 2) if 1e-9 < risk < 1]
    plans: list[Plan] = []
    for risk in sorted({1.0, *RISKS, *nearby}, reverse=True):
        if plans and (risk >= plans[-1].shortage_probability or risk < min(own / 2, 0.05)):
            continue  # far safer plans lose so much that they would flatten the rest
        limits = others if risk == 1 else (*others, ServiceLevel(risk))
        try:
            plans.append(solve(replace(problem, constraints=limits), **settings))
        except InfeasibleError:
            return plans, risk
        except NoPlanError:
            continue
    return plans, 0.0

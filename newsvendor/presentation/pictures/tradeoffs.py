"""How the best profit moves with the risk of a shortage, or with any other parameter."""

import numpy as np

from newsvendor.analysis import Assessment, Frontier, Points
from newsvendor.presentation.layout import percent
from newsvendor.presentation.pictures.canvas import BLUE, GREY, ORANGE, Axes, legend, prepare

PROFIT = "Worst-case expected profit"


def draw_frontier(plan: Assessment, frontier: Frontier, ax: Axes | None) -> Axes:
    ax = prepare(ax, "Profit against risk", "Worst-case chance of a shortage", PROFIT)
    plans, impossible = frontier
    name = "Best plan at each risk" if frontier.proved else "Best found"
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


def draw_sweep(sweep: Points, ax: Axes | None) -> Axes:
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

"""Pictures of numbers as the iterations go by."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import socp
from newsvendor.model import Problem
from newsvendor.presentation.pictures.style import BLUE, GREEN, GREY, ORANGE, shortened
from newsvendor.teaching import frames
from newsvendor.teaching.watch import Watched, convex_form, watch

LINES = ("o-", "x-", "s-", ".:")  # curves that coincide can still be told apart


def plot_convergence(result: socp.Result) -> Any:
    """A picture of the residuals, the gap and mu of a solve with `trace=True`.

    Parameters
    ----------
    result : socp.Result

    Returns
    -------
    Matplotlib figure

    Examples
    --------
    >>> figure = plot_convergence(socp.solve([1], [[-1]], [-2], trace=True))
    """
    return _over_iterations(
        result,
        primal_residual=("primal residual", BLUE),
        dual_residual=("dual residual", GREEN),
        gap=("gap", ORANGE),
        mu=("μ", GREY),
    )


def plot_embedding(result: socp.Result) -> Any:
    """A picture of tau and kappa. Which of them vanishes tells if there is an optimum.

    Parameters
    ----------
    result : socp.Result, of a solve with `trace=True`

    Returns
    -------
    Matplotlib figure

    Examples
    --------
    >>> figure = plot_embedding(socp.solve([1], [[-1]], [-2], trace=True))
    """
    return _over_iterations(result, tau=("τ", BLUE), kappa=("κ", ORANGE))


def plot_settling(problem: Problem) -> Any:
    """A picture of up to eight suppliers' orders as mu falls.

    Parameters
    ----------
    problem : Problem

    Returns
    -------
    Matplotlib figure

    Examples
    --------
    >>> import newsvendor as nv
    >>> figure = plot_settling(nv.example_problem())
    """
    return draw_settling(problem, watch(problem, convex_form(problem)[0]))


def draw_settling(problem: Problem, watched: Watched) -> Any:
    figure, (linear, logarithmic) = frames.panels(2, height=3.7)
    mu = _positive([iterate.mu for iterate in frames.iterates_of(watched.result)])
    for axes in (linear, logarithmic):
        axes.set(xscale="log", xlim=(3 * np.nanmax(mu), np.nanmin(mu) / 3))
    orders, names = np.array(watched.orders), problem.suppliers.names
    for supplier, order in zip(watched.suppliers, orders.T, strict=True):
        name = shortened(names[supplier], 22)
        linear.plot(mu, order, ".-", label=f" {name}")  # a label led by _ would be dropped
        logarithmic.semilogy(mu, np.clip(np.abs(order), 1e-20, 1e100), ".-")
    for axes, title in ((linear, "order"), (logarithmic, "order, on a log scale")):
        axes.set_xlabel("μ")
        axes.set_title(title, fontsize="medium")
        axes.xaxis.get_major_locator().set_params(numticks=3)
        _add_cursor(axes, mu)
    if watched.result.status == socp.Status.OPTIMAL and (largest := orders[-1].max()) > 0:
        linear.set_ylim(-0.2 * largest, 1.5 * largest)  # early trials can be far larger
    _label_logarithms(linear.xaxis, logarithmic.xaxis, logarithmic.yaxis)
    longest = max(len(names[supplier]) for supplier in watched.suppliers)
    frames.legend(figure, 3 if longest < 16 else 2, fontsize=9)
    return frames.finish(figure)


def _over_iterations(result: socp.Result, **fields: tuple[str, str]) -> Any:
    iterates = frames.iterates_of(result)
    figure, (axes,) = frames.panels(1)
    for (field, (name, colour)), line in zip(fields.items(), LINES, strict=False):
        values = _positive([getattr(iterate, field) for iterate in iterates])
        axes.semilogy(values, line, color=colour, label=name, fillstyle="none", linewidth=1)
    axes.set(xlabel="iteration")
    _label_logarithms(axes.yaxis)
    axes.xaxis.get_major_locator().set_params(integer=True)
    frames.legend(figure, len(fields))
    _add_cursor(axes, range(len(iterates)))
    return frames.finish(figure)


def _label_logarithms(*axes: Any) -> None:
    """As 1e-06, like the page's numbers. Matplotlib's own labels are formulas."""
    from matplotlib.ticker import LogFormatter

    for axis in axes:
        axis.set_major_formatter(LogFormatter())
        axis.set_minor_formatter(LogFormatter())


def _add_cursor(axes: Any, positions: Sequence[float]) -> None:
    for iteration, position in enumerate(positions):
        frames.add_layer(iteration, [axes.axvline(position, color="black", linewidth=1)])


def _positive(values: Any) -> Any:
    """A log scale leaves a gap for what it cannot show."""
    return np.where(np.greater(values, 0) & np.less(values, 1e100), values, np.nan)

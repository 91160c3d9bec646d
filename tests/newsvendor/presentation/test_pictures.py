"""The pictures hold the plan's own numbers."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import newsvendor as nv
from newsvendor.presentation.pictures.canvas import render
from tests.support.reference import literal_optimum


@pytest.fixture
def ax():
    return Figure().subplots()


def example(*constraints):
    return nv.solve(replace(nv.example_problem(), constraints=constraints))


def drawn(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata()


def test_a_bar_for_each_supplier(ax):
    plan = example()
    ordered, expected = nv.plot_allocation(plan, ax).containers
    assert list(ordered.datavalues) == list(plan.orders)
    assert list(expected.datavalues) == list(plan.expected_deliveries)
    assert ax.texts[-1].get_text() == "none: costs 638.50, enters below 637.06"


def test_bands_of_cost_hold_every_order(ax):
    cost = np.append(np.linspace(600, 640, 199), 1e6)
    suppliers = nv.Suppliers(cost, 0.8, 0.05, capacity=100)
    plan = nv.solve(nv.Problem(suppliers, nv.Demand(7000), 700))
    ordered, _ = nv.plot_allocation(plan, ax).containers
    assert sum(ordered.datavalues) == pytest.approx(plan.orders.sum())
    assert np.count_nonzero(ordered.datavalues) >= 15


def test_the_frontier_is_optimal_and_ends_where_plans_do(ax):
    budget = nv.Budget(5.1e6, 0.05)
    plan = example(nv.ServiceLevel(0.25), budget)
    points = drawn(nv.plot_frontier(plan, ax), "Any shape")
    for risk, profit in points[1::4]:
        problem = replace(plan.problem, constraints=[nv.ServiceLevel(risk), budget])
        assert profit == pytest.approx(literal_optimum(problem)[1], abs=1)
    assert np.isclose(points, drawn(ax, "This plan")).all(axis=1).any()
    assert [patch.get_label() for patch in ax.patches] == ["No guarantee possible"]


def test_the_histogram_holds_every_scenario(ax):
    outcome = nv.simulate(example(), count=2000)
    (bars,) = nv.plot_simulation(outcome, ax).containers
    assert sum(bars.datavalues) == pytest.approx(1)
    assert drawn(ax, "Simulated mean")[0, 0] == pytest.approx(outcome.profits.mean())


def test_a_sweep_is_drawn_in_order_with_its_gaps(ax):
    nv.plot_sweep(nv.sweep(nv.example_problem(), "salvage", [300, 650, 30]), ax)
    assert drawn(ax, "Best plan")[0] == pytest.approx([30, 472_047], abs=1)
    assert drawn(ax, "No plan")[:, 0] == [650]


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    assert nv.plot_allocation(example()).figure is pyplot.gcf()
    pyplot.close()


def test_a_file_is_the_same_every_time():
    plan = example()
    assert len({render(lambda ax: nv.plot_allocation(plan, ax), "svg") for _ in range(2)}) == 1

"""Plans against the paper, closed forms and an independent solver."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import newsvendor as nv
import socp
from newsvendor.algorithms import solution
from tests.support import reference
from tests.support.problems import random_problem

PRODUCER = nv.example_problem()


def test_random_problems_agree_with_27_as_printed():
    compared = 0
    for seed in range(400):
        problem = random_problem(seed)
        status, best, _ = reference.literal_optimum(problem)
        if status.endswith("PrimalInfeasible"):
            with pytest.raises(nv.InfeasibleError):
                nv.solve(problem)
            continue
        plan, revenue = nv.solve(problem), problem.price * problem.demand.mean
        assert np.all((plan.orders >= 0) & (plan.orders <= problem.suppliers.capacity))
        assert not np.any((plan.orders > 0) & (plan.orders < 1e-3)), seed
        assert plan.worst_case_profit == pytest.approx(best, abs=1e-7 * revenue), seed
        recomputed = reference.profit(problem, plan.orders)  # loses half its digits at the tip
        assert plan.worst_case_profit == pytest.approx(recomputed, abs=2e-8 * revenue)
        for outcome in plan.risks:
            assert outcome.satisfied
            if outcome.cvar_limit == 0:
                assert outcome.probability <= outcome.constraint.risk + 1e-9, seed
        compared += 1
    assert compared > 250


@pytest.mark.parametrize(
    ("price", "salvage", "shortage"), [(700, 30, 60), (2000, 0, 0), (650, -5, 900)]
)
def test_scarfs_rule_for_one_sure_supplier(price, salvage, shortage):
    problem = nv.Problem(nv.Suppliers([600], 1, 0), nv.Demand(1000, 100), price, salvage, shortage)
    under, over = price + shortage - 600, 600 - salvage
    plan = nv.solve(problem)
    assert plan.orders[0] == pytest.approx(
        1000 + 50 * (under - over) / np.sqrt(under * over), rel=1e-5
    )
    assert plan.worst_case_profit == pytest.approx(
        (price - 600) * 1000 - 100 * np.sqrt(under * over)
    )


@pytest.mark.parametrize(
    "constraints", [[], [nv.ServiceLevel(0.1)], [nv.ServiceLevel(0.1, "zero-var")]]
)
def test_at_the_cones_tip_demand_is_met_exactly(constraints):
    suppliers = nv.Suppliers(
        [600, 610, 650], [0.7, 0.9, 0.9], [0, 0, 0.1], capacity=[500, None, None]
    )
    plan = nv.solve(nv.Problem(suppliers, nv.Demand(1000), 700, 30, 60, constraints))
    assert (plan.orders[0], plan.orders[2], plan.shortage_probability) == (500, 0, 0)
    assert plan.worst_case_profit == pytest.approx(350 * 100 + 650 * 90)


def test_useless_suppliers_get_exactly_nothing():
    suppliers = nv.Suppliers(
        [600, 1, 1, 1, 900, 1e9],
        [0.9, 0, 0, 0.9, 0.9, 0.9],
        [0.05, 0, 0.1, 0.1, 0.1, 0],
        capacity=[np.inf, np.inf, np.inf, 0, 1e4, np.inf],
    )
    plan = nv.solve(nv.Problem(suppliers, nv.Demand(1000, 50), 700))
    alone = nv.solve(nv.Problem(nv.Suppliers([600], 0.9, 0.05), nv.Demand(1000, 50), 700))
    assert list(plan.orders[1:]) == [0] * 5
    assert plan.worst_case_profit == pytest.approx(alone.worst_case_profit, abs=1e-7 * 7e5)


def test_identical_suppliers_share_equally():
    orders = nv.solve(replace(PRODUCER, suppliers=nv.Suppliers([620] * 5, 0.8, 0.07))).orders
    assert orders == pytest.approx(orders[0], rel=1e-9)


def test_the_plan_says_when_ordering_nothing_is_better():
    plan = nv.solve(replace(PRODUCER, price=100, demand=nv.Demand(7500, 3000)))
    assert not plan.orders.any()
    assert "Ordering nothing earns -450,000" in plan.notes[0]
    assert nv.solve(PRODUCER).notes == ()


@pytest.mark.parametrize("money", [1e-6, 1, 1e6])
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize("rule", [0.0, "zero-var"])
def test_units_change_nothing_but_the_units(money, size, rule):
    def solved(money, size):
        given, cost = PRODUCER.suppliers, money / size
        suppliers = nv.Suppliers(
            given.cost * cost, given.yield_mean, given.yield_std, capacity=2500 * size
        )
        limits = [nv.ServiceLevel(0.3, rule), nv.Budget(5.3e6 * money, 0.2)]
        demand = nv.Demand(7500 * size, 300 * size)
        return nv.solve(nv.Problem(suppliers, demand, 700 * cost, 30 * cost, 60 * cost, limits))

    plan, base = solved(money, size), solved(1, 1)
    assert plan.orders / size == pytest.approx(base.orders, rel=1e-6, abs=0)
    assert plan.worst_case_profit / money == pytest.approx(base.worst_case_profit, rel=1e-8)


def test_unbounded_profit_names_the_supplier():
    suppliers = nv.Suppliers([600, 10], 0.9, 0.01, names=["Dear", "Gift"])
    with pytest.raises(nv.UnboundedError, match="'Gift' has no capacity"):
        nv.solve(replace(PRODUCER, suppliers=suppliers))


@pytest.mark.parametrize("limit", [{"max_iterations": 3}, {"time_limit": 0}])
def test_a_failed_solve_returns_no_plan(limit):
    with pytest.raises(nv.SolverError, match="limit"):
        nv.solve(PRODUCER, **limit)
    assert nv.solve(PRODUCER).worst_case_profit == pytest.approx(472047, abs=1)


def test_evaluate_uses_the_closed_forms():
    for seed in range(20):
        problem = random_problem(seed)
        orders = np.random.default_rng(seed).uniform(0, 3000, len(problem.suppliers))
        plan, (m, sigma) = nv.evaluate(problem, orders), reference.moments(problem, orders)
        assert plan.worst_case_profit == pytest.approx(reference.profit(problem, orders))
        assert plan.cvar(0.1) == pytest.approx(m + 3 * sigma)
        assert plan.value_at_risk(0.1) == pytest.approx(m + 4 / 3 * sigma)
        assert plan.shortage_probability == pytest.approx(
            sigma**2 / (sigma**2 + min(m, 0) ** 2) if sigma or m < 0 else 1
        )


@pytest.mark.parametrize("compact", [False, True])
def test_the_cone_program_has_the_plans_optimum(compact):
    limits = [nv.ServiceLevel(0.1, "zero-var"), nv.Budget(5.1e6, 0.05)]
    problem = replace(PRODUCER, constraints=limits)
    program, plan = nv.cone_program(problem, compact=compact), nv.solve(problem)
    x = socp.solve(*program.arguments, aim=1e-10).x
    assert program.profit(x) == pytest.approx(plan.worst_case_profit, abs=0.05)
    assert program.orders(x) == pytest.approx(plan.orders, abs=0.5)
    named = {name: (program.units * x)[where] for name, where in program.columns.items()}
    radius = np.hypot(plan.shortfall_mean, plan.shortfall_std)
    assert named["t1"] == pytest.approx(radius, abs=0.01)
    assert ("alpha" in named, "(27d)" in program.rows) == (not compact, not compact)
    if not compact:  # Proposition 4: at alpha = 0 the two cones are the same
        assert np.r_[named["alpha"], named["t2"]] == pytest.approx([0, radius], abs=0.05)


def test_a_plan_cannot_be_made_to_contradict_itself():
    for plan in (
        nv.solve(PRODUCER),
        *nv.solve_many([PRODUCER] * 100)[:1],
        nv.evaluate(PRODUCER, 9),
    ):
        for same in (plan, pickle.loads(pickle.dumps(plan))):
            with pytest.raises(ValueError, match="read-only"):
                same.orders[:] = 0
            with pytest.raises(AttributeError):
                same.orders = np.zeros(6)


def test_a_time_limit_covers_all_runs_of_the_engine(monkeypatch):
    problem = replace(PRODUCER, constraints=[nv.ServiceLevel(0.1, "zero-var")])
    monkeypatch.setattr(solution, "clock", itertools.count(step=100).__next__)
    assert nv.solve(PRODUCER, time_limit=250).proved_optimal
    with pytest.raises(nv.SolverError, match="time_limit"):
        nv.solve(problem, time_limit=250)

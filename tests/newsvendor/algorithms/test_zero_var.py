"""The paper's rule, where the paper does not go. The reproduction tests its tables."""

from dataclasses import replace

import pytest

import newsvendor as nv

PRODUCER = nv.example_problem()


def rule(risk):
    return nv.ServiceLevel(risk, "zero-var")


def test_a_slack_rule_changes_nothing():
    plan = nv.solve(replace(PRODUCER, constraints=[rule(0.9)]))
    assert plan.worst_case_profit == pytest.approx(472047, abs=1)
    assert (plan.risks[0].cvar_limit, plan.risks[0].binding) == (None, False)


def test_only_the_strictest_of_several_binds():
    plan = nv.solve(replace(PRODUCER, constraints=[rule(0.05), rule(0.1), rule(0.3)]))
    assert plan.worst_case_profit == pytest.approx(376911, abs=7)
    assert [outcome.binding for outcome in plan.risks] == [True, False, False]


def test_a_service_level_and_a_budget_can_both_be_at_their_roots():
    budget = nv.Budget(4_500_000, 0.1, unit_cost=[500] * 5 + [620], cvar_limit="zero-var")
    plan = nv.solve(replace(PRODUCER, constraints=[rule(0.1), budget]))
    assert [outcome.binding for outcome in plan.risks] == [True, True]
    assert [outcome.probability for outcome in plan.risks] == pytest.approx([0.36, 0.36], abs=1e-5)


def one_supplier(capacity, risk):
    suppliers = nv.Suppliers([600], 0.8, 0.1, capacity=capacity)
    return nv.Problem(suppliers, nv.Demand(1000), 700, constraints=[rule(risk)])


def test_a_root_is_found_where_the_guarantee_is_impossible():
    assert nv.solve(one_supplier(1600, 0.1)).orders[0] == pytest.approx(1000 / (0.8 - 0.4 / 3))


def test_no_root():
    with pytest.raises(nv.InfeasibleError, match="zero-var") as caught:
        nv.solve(one_supplier(1500, 0.05))
    assert caught.value.lowest_risk == pytest.approx(0.1, rel=0.01)


def test_a_budget_alone_bounds_the_profit():
    budget = nv.Budget(1e5, 0.1, cvar_limit="zero-var")
    problem = nv.Problem(nv.Suppliers([10], 0.8, 0.01), nv.Demand(1000), 700, 30, 0, [budget])
    assert nv.solve(problem).orders[0] == pytest.approx(1e4 / (0.8 + 0.04 / 3))

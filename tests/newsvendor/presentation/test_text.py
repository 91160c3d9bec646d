import json

import pytest

import newsvendor as nv
from newsvendor.presentation.layout import amount, gap_percent, percent
from tests.support.changes import example, factor_problem


def record(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


def test_a_plan_says_why():
    plan = nv.solve(example())
    assert "enters below 637.06" in str(plan)
    assert record(plan)["sensitivities"]["entry_cost"] == [None] * 5 + [pytest.approx(637.06, 1e-5)]
    assert "at capacity: one more unit adds" in str(nv.solve(example(capacity=1600)))
    text = str(nv.solve(example(nv.ServiceLevel(0.1, "zero-var"))))
    assert "chance 36%" in text and "shortage cost of 5,574" in text


def test_a_limit_that_packs_keep_from_binding_is_not_said_to_have_room():
    limited = nv.solve(example(nv.ServiceLevel(0.1), pack_size=500))
    assert limited.worst_case_profit < nv.solve(example(pack_size=500)).worst_case_profit
    assert "The service level (risk 0.1) is met:" in str(limited)


def test_a_large_budget_has_no_exponent():
    assert str(nv.Budget(3e13, 0.1)) == "the budget of 30,000,000,000,000 (risk 0.1)"


def test_terms_stand_in_the_problems_order():
    plan = nv.solve(example(nv.Commitment(500, 5), nv.Budget(9e6, 0.1), nv.MaxShare(0.9)))
    commitment, worth, budget, share = str(plan).splitlines()[-4:]
    assert commitment.endswith("is binding.") and "one more unit costs" in worth
    assert budget.startswith("The budget") and "has room: the plan has" in share
    assert [term["binding"] for term in record(plan)["terms"]] == [True, False]


def test_discrete_and_evaluated_plans_leave_sensitivities_out():
    plan = nv.solve(example(nv.MaxSuppliers(3), fixed_cost=100))
    text, data = str(plan), record(plan)
    assert "Proved optimal" in text and "fixed costs" in text and "enters" not in text
    assert (data["sensitivities"], data["proved_optimal"], data["fixed_costs"]) == (None, True, 300)
    assert data["gap"] <= 1e-6 and data["nodes"] == plan.nodes
    own = nv.evaluate(example(nv.MaxSuppliers(3)), 1000)
    assert "is broken: the plan uses 6" in str(own) and record(own)["gap"] is None


def test_long_lists_are_cut():
    plan = nv.solve(factor_problem(5000))
    assert "4,960 others" in str(plan)
    for result in (nv.sensitivities(plan), nv.worst_case(plan)):
        assert "not shown: 4,960" in str(result) and len(str(result).splitlines()) < 60


def test_names_cannot_move_the_cursor():
    names = ["a\x1b[2J", *"bcdef"]
    text = str(nv.solve(example(nv.Commitment(3000, names[0]), names=names)))
    assert "\x1b" not in text and text.count("a\\x1b[2J") == 2


def test_analyses_print_and_record():
    problem = example(nv.Budget(4.5e6, 0.1))
    outcome = nv.simulate(nv.solve(problem), count=1)
    assert "Overspend frequency" in str(outcome) and record(outcome)["standard_error"] is None
    swept = nv.sweep(example(), "salvage", [0, 650])
    assert "470,618" in str(swept) and "unbounded" in str(swept)
    assert [point["orders"] is None for point in record(swept)["points"]] == [False, True]
    assert "495,131" in str(nv.solve_informed(example()))


def test_rounding_does_not_mislead():
    assert (percent(0.99996), percent(1), percent(0.1)) == ("99.996%", "100%", "10%")
    assert (amount(0, 1000), amount(1e-4, 1000)) == ("0", "0.0001")


def test_gaps_and_chances_have_no_exponent():
    gaps = {0: "0%", 7.9e-7: "<0.0001%", 1e-6: "0.0001%", 0.01234: "1.2%", 1.23: "120%"}
    gaps |= {45.6: "4,600%", float("inf"): "none"}
    assert {gap: gap_percent(gap) for gap in gaps} == gaps
    assert percent(3e-13) == "<0.0001%"

"""Linear limits, commitments and shares, and what a plan says about terms."""

import dataclasses

import numpy as np
import pytest

import newsvendor as nv
import socp
from tests.support import reference
from tests.support.sourcing import linear_rows, problem_with_terms, subset_solver


def problem(*constraints, **columns):
    suppliers = nv.Suppliers(
        [621, 628, 635], [0.75, 0.8, 0.9], [0.08, 0.05, 0.03], names=list("ABC"), **columns
    )
    return nv.Problem(suppliers, nv.Demand(7500), 700, 30, 60, constraints)


def test_linear_terms_agree_with_clarabel():
    assert sum(map(compare_with_clarabel, range(120))) >= 60


def compare_with_clarabel(seed):
    """Whether it has a plan."""
    n = (2, 5, 12, 30)[seed % 4]
    given = problem_with_terms(seed, n)
    best = subset_solver(given)(range(n))
    if best == -np.inf:
        with pytest.raises(nv.InfeasibleError):
            nv.solve(given)
        return False
    plan = nv.solve(given)
    assert plan.worst_case_profit == pytest.approx(best, abs=1e-7 * 700 * given.demand.mean)
    assert (linear_rows(given) @ np.append(plan.orders, 1)).min() >= -1e-7 * given.demand.mean
    assert all(outcome.satisfied for outcome in (*plan.terms, *plan.risks))
    assert (plan.gap, plan.nodes, plan.proved_optimal) == (0, 0, True)
    return True


def test_a_few_rows_keep_the_bordered_solver_and_the_working_set():
    rng, n = np.random.default_rng(0), 3000
    rank = rng.random(n)
    suppliers = nv.Suppliers(621 + 17 * rank, 0.8, 0.09 - 0.08 * rank, capacity=3500)
    terms = [
        nv.MaxShare(0.1, np.flatnonzero(rank < 0.2)),
        nv.Commitment(2e5, np.flatnonzero(rank > 0.9)),
        nv.Commitment(1000, int(rank.argmax())),
        nv.ServiceLevel(0.2),
    ]
    given = nv.Problem(suppliers, nv.Demand(1250 * n, 25 * n), 700, 30, 60, terms)
    plan, program = nv.solve(given), nv.cone_program(given)
    assert plan._solution.result.kkt == "bordered"
    assert plan._solution.result.x.size < n / 2
    assert all(outcome.binding for outcome in plan.terms)
    whole = reference.run_clarabel(*program.arguments)
    assert plan.worst_case_profit == pytest.approx(program.profit(np.array(whole.x)), rel=1e-7)


def test_names_and_positions_mean_the_same():
    by_name = nv.solve(problem(nv.MaxShare(0.3, ["C", "B"]), nv.LinearLimit({"B": 2}, None, 3000)))
    by_position = nv.solve(problem(nv.MaxShare(0.3, [1, 2]), nv.LinearLimit([0, 2, 0], None, 3000)))
    assert by_name.orders == pytest.approx(by_position.orders)
    assert [outcome.value for outcome in by_name.terms] == pytest.approx([0.3, 3000])


def test_the_papers_rule_works_beside_linear_terms():
    plan = nv.solve(problem(nv.MaxShare(0.4), nv.ServiceLevel(0.1, "zero-var")))
    assert plan.value_at_risk(0.1) == pytest.approx(0, abs=1e-3)
    assert plan.terms[0].value == pytest.approx(0.4)
    assert plan.risks[0].binding


def test_the_cone_program_carries_the_terms():
    given = problem(nv.MaxShare(0.4), nv.Commitment(4000, "A"), nv.ServiceLevel(0.1))
    program = nv.cone_program(given)
    x = socp.solve(*program.arguments).x
    assert program.profit(x) == pytest.approx(nv.solve(given).worst_case_profit, rel=1e-6)


def test_evaluate_charges_fixed_costs_and_lists_broken_terms():
    terms = nv.MaxSuppliers(1), nv.MaxShare(0.5), nv.Commitment(10, "B"), nv.LinearLimit(1, 0, 9000)
    given, orders = problem(*terms, fixed_cost=[100, 20, 3], min_order=1000), [9000, 0, 500]
    plan = nv.evaluate(given, orders)
    assert plan.fixed_costs == 103
    assert plan.worst_case_profit == pytest.approx(reference.profit(given, np.array(orders)) - 103)
    assert plan.notes == (
        "These orders break the limit of 1 supplier.",
        "These orders break the largest share of 50% for each supplier.",
        "These orders break the commitment of 10 to B.",
        "These orders break the limit on weighted orders (at least 0 and at most 9,000).",
        "These orders are under the minimum order of supplier 'C'.",
    )
    assert (plan.gap, plan.nodes, plan.proved_optimal, plan.trace) == (None, 0, False, ())


def test_a_plan_keeps_the_trace_it_was_asked_for():
    plan = nv.solve(problem(), trace=True)
    assert len(plan.trace) == plan.iterations > 0
    assert nv.solve(problem()).trace == ()


def test_terms_copy_their_weights_and_can_be_varied():
    weights = np.ones(3)
    limit = nv.LinearLimit(weights, at_most=5000)
    weights[:] = 0
    assert nv.solve(problem(limit)).orders.sum() == pytest.approx(5000)
    wider = dataclasses.replace(limit, at_most=6000)
    assert nv.solve(problem(wider)).orders.sum() == pytest.approx(6000)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nv.MaxShare(40), "share must lie between 0 and 1"),
        (lambda: nv.MaxShare(0.4, "Z"), "lists 'Z', which is not one of the 3"),
        (lambda: nv.MaxShare(0.4, [3]), "lists 3, which is not one of the 3"),
        (lambda: nv.MaxShare(0.4, ["A", 0]), "lists supplier 'A' twice"),
        (lambda: nv.MaxShare(0.4, []), "at least one supplier"),
        (lambda: nv.MaxShare(0.4, [True, False, True]), "neither a name nor a position"),
        (lambda: nv.Commitment(-1), "quantity must be finite and at least 0"),
        (lambda: nv.Commitment(1, on="order"), "on must be"),
        (lambda: nv.LinearLimit([1, 1, 1]), "needs at_least, at_most or both"),
        (lambda: nv.LinearLimit([1, 1], at_most=1), "weights has 2 values"),
        (lambda: nv.LinearLimit([1, np.nan, 1], at_most=1), "finite numbers"),
        (lambda: nv.LinearLimit(1, 2, 1), "exceeds at_most"),
        (lambda: nv.MaxSuppliers(2.5), "must be whole"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        problem(make())

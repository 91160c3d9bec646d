from dataclasses import replace

import numpy as np
import pytest

import newsvendor as nv
from newsvendor.teaching.examples import impossible_problem, two_variables
from newsvendor.teaching.sentences import describe
from newsvendor.teaching.watch import convex_form, watch

EXAMPLE = nv.example_problem()


def watched(problem):
    form, notes = convex_form(problem)
    return watch(problem, form), " ".join(notes)


def test_it_is_the_solve_that_makes_the_plan():
    seen, notes = watched(EXAMPLE)
    assert [it.mu for it in seen.result.trace] == [
        it.mu for it in nv.solve(EXAMPLE, trace=True).trace
    ]
    assert notes == ""


def test_the_papers_rule_is_shown_at_its_root():
    seen, notes = watched(replace(EXAMPLE, constraints=[nv.ServiceLevel(0.1, "zero-var")]))
    assert seen.profits[-1] == pytest.approx(406_632, abs=7)
    assert "at that c" in notes


def test_a_rule_without_a_root_and_minimum_orders_are_noted():
    suppliers = nv.Suppliers([600, 610], 0.9, 0.1, capacity=100, min_order=10)
    rule = nv.ServiceLevel(0.1, "zero-var")
    seen, notes = watched(replace(EXAMPLE, suppliers=suppliers, constraints=[rule]))
    assert seen.result.status == "infeasible"
    assert "c = 0" in notes and "Minimum orders" in notes


def test_the_check_after_a_ray_is_told_as_a_fresh_start():
    seen, _ = watched(replace(EXAMPLE, salvage=690))
    assert seen.result.status == "unbounded"
    assert len(seen.sentences) == seen.result.iterations + 1
    assert sum("fresh start" in sentence for sentence in seen.sentences) == 1


def test_of_many_suppliers_a_few_used_and_unused_are_kept():
    cost = np.linspace(600, 690, 500)
    problem = replace(EXAMPLE, suppliers=nv.Suppliers(cost, 0.9, 0.1))
    seen, _ = watched(problem)
    orders = nv.solve(problem).orders[seen.suppliers]
    assert seen.orders[-1] == pytest.approx(orders, abs=0.05)
    assert (len(orders), np.count_nonzero(orders)) == (8, 6)


def test_a_sentence_is_made_from_the_numbers():
    result = two_variables().solve(trace=True)
    before, now = result.trace[:2]
    now = replace(
        now,
        predictor=now.predictor._replace(length=0.25),
        corrector=now.corrector._replace(length=0.5),
        sigma=0.42,
        mu=0.5,
        dual_residual=30,
    )
    assert describe(now, replace(before, mu=2), result) == (
        "The predictor can go 25% of its way inside the cones, so the corrector has to centre "
        "strongly (σ = 0.42). It goes 50% of its own way, and μ falls by a factor of 4 to 0.5; "
        "the largest error is the dual residual, at 3.0e+01."
    )
    assert "a sign that there is no optimum" in watched(impossible_problem())[0].sentences[-2]


@pytest.mark.parametrize("demand", [1, 1e9])
@pytest.mark.parametrize(
    ("room", "salvage", "status"),
    [
        *((room, 0, "optimal") for room in (1, 1e-3, 1e-5)),
        *((room, 0, "infeasible") for room in (-0.5, -1e-5)),
        (1, 690, "unbounded"),
    ],
)
def test_no_sentence_contradicts_the_verdict(demand, room, salvage, status):
    limit = nv.ServiceLevel((1 + room) / 82)  # the lowest risk is 0.1² / (0.1² + 0.9²)
    suppliers = nv.Suppliers([600], 0.9, 0.1)
    seen, _ = watched(nv.Problem(suppliers, nv.Demand(demand), 700, salvage, 0, [limit]))
    assert seen.result.status == status
    denials = ["no optimum" in sentence for sentence in seen.sentences]
    assert any(denials) == denials[-1] == (status != "optimal")

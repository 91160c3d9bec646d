"""A plan from a working set is the plan of the whole problem."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import newsvendor as nv
from benchmarks import families
from benchmarks.contenders import problem_of
from benchmarks.measure import score
from benchmarks.peer_form import cone_form
from benchmarks.two_scalars import best_orders
from newsvendor.algorithms import working_set
from tests.support.problems import random_problem
from tests.support.reference import run_clarabel


def outcome(problem):
    try:
        plan = nv.solve(problem)
    except nv.InfeasibleError:
        return None
    assert all(risk.satisfied for risk in plan.risks)
    return plan.worst_case_profit / (problem.price * problem.demand.mean)


def test_awkward_problems_agree_with_a_direct_solve(monkeypatch):
    feasible = 0
    for seed in range(80):
        problem = random_problem(seed, 150)
        direct = outcome(problem)
        with monkeypatch.context() as patch:
            patch.setattr(working_set, "FEWEST_SUPPLIERS", 10)
            found = outcome(problem)
        assert found == pytest.approx(direct, abs=2e-8), seed
        feasible += found is not None
    assert feasible >= 50


def test_the_worst_guess_still_ends_at_the_optimum(monkeypatch):
    case, guess = families.make("capacitated", 3000), working_set.guess

    def reversed_guess(*arguments):
        good = guess(*arguments)
        return good._replace(at_lower=-good.at_upper, at_upper=-good.at_lower)

    monkeypatch.setattr(working_set, "guess", reversed_guess)
    assert outcome(problem_of(case)) == pytest.approx(score(case, best_orders(case))[0], abs=2e-8)


@pytest.mark.parametrize("family", families.FAMILIES)
def test_families_agree_with_clarabel(family):
    case = families.make(family, 420 if family == "dense" else 2000)
    matrices, to_orders = cone_form(case)
    best, _ = score(case, run_clarabel(*matrices).x[:-3] * to_orders)
    profit, violation = score(case, nv.solve(problem_of(case)).orders)
    assert profit == pytest.approx(best, abs=1e-8)
    assert violation < 1e-10


@pytest.mark.parametrize("family", ["independent", "capacitated"])
@pytest.mark.parametrize("n", [6, 1000, 1500, 200_000])
@pytest.mark.parametrize("risk", [0.2, 0.999])
def test_independent_yields_agree_with_the_search_in_two_scalars(family, n, risk):
    case = replace(families.make(family, n, 1), max_shortage_probability=risk, price=1500.0)
    orders, best = nv.solve(problem_of(case)).orders, best_orders(case)
    assert score(case, orders)[0] == pytest.approx(score(case, best)[0], abs=1e-9)
    assert np.count_nonzero((orders > 0) != (best > 0)) <= n // 10_000


def test_a_factor_covariance_never_becomes_n_by_n():
    nv.solve(problem_of(families.make("factor", 1500)))
    case = families.make("factor", 50_000)
    tracemalloc.start()
    nv.solve(problem_of(case))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 50_000


def test_a_commitment_above_a_capacity_is_infeasible_among_many():
    problem = problem_of(families.make("capacitated", 1500))
    dearest = int(problem.suppliers.cost.argmax())
    with pytest.raises(nv.InfeasibleError):
        nv.solve(replace(problem, constraints=[nv.Commitment(6000, dearest)]))


def test_a_callback_that_stops_once_is_obeyed():
    answers = iter([True])
    with pytest.raises(nv.SolverError, match="stopped"):
        nv.solve(problem_of(families.make("factor", 1500)), callback=lambda _: next(answers, False))

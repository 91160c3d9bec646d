import multiprocessing
import pickle
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import newsvendor as nv
from benchmarks import families
from benchmarks.contenders import problem_of
from newsvendor.algorithms import many
from tests.support.problems import random_problem

PRODUCER = nv.example_problem()


@pytest.fixture(scope="module")
def problems():
    """Long runs of one shape, which go in batches, with everything else mixed in."""
    result = [problem_of(families.make(families.FAMILIES[k % 4], 6, k)) for k in range(400)]
    budgeted = [replace(PRODUCER, constraints=[nv.Budget(4e6 + 1e4 * k, 0.1)]) for k in range(100)]
    result += budgeted + [random_problem(seed) for seed in range(30)]
    result[5] = replace(result[5], demand=nv.Demand(1e9))
    result[8] = replace(result[8], salvage=690)
    result[12] = replace(result[12], constraints=[nv.ServiceLevel(0.1, "zero-var")])
    result[16] = replace(result[16], constraints=[nv.MaxShare(0.2)])
    result[20] = replace(result[20], constraints=[nv.MaxSuppliers(2)])
    result[24] = "not a problem"
    return result


def assert_as_one_by_one(problems, outcomes):
    kinds = set()
    for problem, outcome in zip(problems, outcomes, strict=True):
        kinds.add(type(outcome))
        if isinstance(outcome, Exception):
            with pytest.raises(type(outcome)):
                nv.solve(problem)
        else:
            plan = nv.solve(problem)
            assert outcome.problem is problem
            assert outcome.worst_case_profit == pytest.approx(plan.worst_case_profit, rel=1e-10)
            np.testing.assert_allclose(outcome.orders, plan.orders, rtol=1e-7)
    assert kinds == {nv.Plan, nv.InfeasibleError, nv.UnboundedError, TypeError}


def test_threads_and_batches(problems, monkeypatch):
    batched, together = [], many.solve_together
    monkeypatch.setattr(
        many, "solve_together", lambda some, how: batched.extend(some) or together(some, how)
    )
    outcomes = nv.solve_many(iter(problems))
    assert len(batched) > 400
    assert_as_one_by_one(problems, outcomes)
    assert str(pickle.loads(pickle.dumps(outcomes[1]))) == str(nv.solve(problems[1]))


def test_a_batched_plan_has_all_that_a_single_one_has():
    """Each awkward problem comes often enough to be batched, beside others of its shape."""
    kinds = [random_problem(seed, 3) for seed in range(40)]
    outcomes = nv.solve_many(iter(kinds * many.SMALLEST_BATCH))[-len(kinds) :]
    plans = [outcome for outcome in outcomes if isinstance(outcome, nv.Plan)]
    assert sum(plan._solution.result is None for plan in plans) > 20
    for plan in plans:
        alone = nv.solve(plan.problem)
        assert (plan.iterations, plan.gap, plan.trace) == (alone.iterations, 0, ())
        assert str(nv.sensitivities(plan)) == str(nv.sensitivities(alone))
        assert str(plan) == str(alone)


def test_a_process_pool(problems):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_as_one_by_one(problems, nv.solve_many(problems, executor=pool))


def test_a_dask_cluster(problems):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        assert_as_one_by_one(problems, nv.solve_many(problems, executor=client.get_executor()))


def test_a_lost_chunk_loses_only_its_own_problems():
    class Flaky(Executor):
        calls = 0

        def submit(self, function, *arguments):
            self.calls, future = self.calls + 1, Future()
            if self.calls == 1:
                future.set_exception(ConnectionError("worker lost"))
            else:
                future.set_result(function(*arguments))
            return future

    first, second = nv.solve_many([PRODUCER] * 2, Flaky())
    assert (type(first), type(second)) == (ConnectionError, nv.Plan)


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    assert nv.solve_many([]) == []
    nv.solve_many([PRODUCER] * 3)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    nv.solve_many([PRODUCER] * 3)
    assert capsys.readouterr().err.endswith("solved 3 of 3\n")


def test_bad_settings_are_refused_and_good_ones_keep_the_batches():
    for bad in ({"gap": 5}, {"tolerance": 5}, {"time_limit": -1}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            nv.solve_many([PRODUCER] * 100, **bad)
    plans = nv.solve_many([PRODUCER] * 100, tolerance=1e-9, time_limit=600, kkt="dense", gap=0.1)
    assert all(plan._solution.result is None for plan in plans)
    for limit in ({"max_iterations": 2}, {"time_limit": 0}):
        assert all(isinstance(e, nv.SolverError) for e in nv.solve_many([PRODUCER] * 100, **limit))


def test_one_bad_problem_fails_alone():
    def with_first(mean, cost):
        given = PRODUCER.suppliers
        first = {"yield_mean": [mean, *given.yield_mean[1:]], "cost": [cost, *given.cost[1:]]}
        return replace(
            PRODUCER, suppliers=given.replace(**first, yield_std=[0, *given.yield_std[1:]])
        )

    tiny, huge, *rest = nv.solve_many(
        [with_first(1e-310, 621), with_first(1, 1e308)] + [PRODUCER] * 98
    )
    assert tiny.worst_case_profit == pytest.approx(nv.solve(with_first(0, 621)).worst_case_profit)
    assert isinstance(huge, ValueError)
    assert [plan.worst_case_profit for plan in rest] == pytest.approx([472_047] * 98, abs=0.5)

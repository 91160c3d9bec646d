"""A caller's first iterate can save time, and never changes the answer."""

import numpy as np
import pytest
import scipy.sparse as sp

import socp
from tests.support import cone_programs as programs


def roughly(problem):
    """A point near the central path, some way before the optimum."""
    rough = socp.solve(*problem, tolerance=1e-2)
    return rough.x, rough.s, rough.y, rough.z


def scattered(problem, seed):
    """A point inside the cone, with sizes that have nothing to do with the problem."""
    c, _, _, cones, _, b = problem
    rng = np.random.default_rng(seed)
    x, s, y, z = 10 ** rng.uniform(-9, 9, 4)
    inside = [sum(programs.complementary_pair(rng, cones)) for _ in range(2)]
    return x * rng.normal(size=len(c)), s * inside[0], y * rng.normal(size=len(b)), z * inside[1]


def test_a_good_start_is_the_first_iterate_and_saves_iterations():
    cold = warm = 0
    for seed in range(40):
        problem, value = programs.solvable(seed)
        start = roughly(problem)
        copies = [part.copy() for part in start]
        result = socp.solve(*problem, start=start, trace=True)
        programs.assert_optimal(result, problem, value)
        first = result.start
        for given, copy, used in zip(start, copies, "xsyz", strict=True):
            np.testing.assert_array_equal(given, copy)
            np.testing.assert_allclose(getattr(first, used), given, rtol=1e-12)
        cold, warm = cold + socp.solve(*problem).iterations, warm + result.iterations
    assert warm < 0.7 * cold


@pytest.mark.parametrize("seed", range(60))
def test_any_start_gives_the_right_verdict(seed):
    problem, value = programs.solvable(seed)
    programs.assert_optimal(socp.solve(*problem, start=scattered(problem, seed)), problem, value)
    for make, check in (
        (programs.infeasible, programs.assert_infeasible),
        (programs.unbounded, programs.assert_unbounded),
    ):
        problem = make(seed)
        check(socp.solve(*problem, start=scattered(problem, seed)), problem)


@pytest.mark.parametrize(("part", "factor"), [(1, -1), (3, 0), (0, np.nan), (3, np.inf), (0, 1e9)])
def test_an_unfit_start_is_ignored(part, factor):
    problem, _ = programs.solvable(4)
    start = list(roughly(problem))
    start[part] = factor * start[part]
    result, cold = socp.solve(*problem, start=start), socp.solve(*problem)
    np.testing.assert_array_equal(result.x, cold.x)


def test_rows_without_a_bound_take_any_values():
    problem = [1.0], [[-1.0], [1.0]], [-2, np.inf], {"l": 2}
    result = socp.solve(*problem, start=([2.5], [0.5, np.inf], None, [1, 0]), trace=True)
    programs.assert_optimal(result, problem, 2)
    assert result.start.x == pytest.approx(2.5)


def test_a_start_holds_for_one_solve():
    problem, _ = programs.solvable(4)
    solver = socp.Solver(*problem)
    warm = solver.solve(start=roughly(problem))
    assert warm.iterations < solver.solve().iterations == socp.solve(*problem).iterations


def test_a_solve_that_gets_stuck_begins_again_without_the_start(monkeypatch):
    problem, _ = programs.solvable(4)
    start, cold, read_result = roughly(problem), socp.solve(*problem), socp.run.read_result

    def stuck_after_a_start(prepared, *rest):
        result = read_result(prepared, *rest)
        if prepared.work.state.start:
            result.status, result.error = socp.Status.NUMERICAL_ERROR, 1.0
        return result

    monkeypatch.setattr(socp.run, "read_result", stuck_after_a_start)
    result = socp.solve(*problem, start=start)
    assert (result.status, result.kkt) == ("optimal", cold.kkt)
    assert result.iterations > cold.iterations
    np.testing.assert_array_equal(result.x, cold.x)


@pytest.mark.parametrize("settings", [{}, {"time_limit": 1e9}])  # a limit takes them one by one
def test_a_batch_gives_each_problem_its_own_start(settings):
    problem, _ = programs.solvable(4)
    c, G, h, cones, A, b = problem
    starts = [roughly(problem), scattered(problem, 0), scattered(problem, 1)]

    def thrice(matrix):
        rows = sp.csr_array(matrix)
        return socp.CSR(np.tile(rows.data, (3, 1)), rows.indices, rows.indptr, rows.shape)

    stack = [np.array(parts) for parts in zip(*starts, strict=True)]
    problems = [c] * 3, thrice(G), [h] * 3, cones, thrice(A), [b] * 3
    batch = socp.solve_batch(*problems, start=stack, **settings)
    for k, start in enumerate(starts):
        np.testing.assert_array_equal(batch.x[k], socp.solve(*problem, start=start).x)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1.0], "four arrays"),
        (([1, 2], [1], None, [1]), r"start's x has shape \(2,\), but must be \(1,\)"),
        (([1], None, None, [1]), "start's s has shape"),
        (([1], [1], None, ["a"]), "start's z must be an array of real numbers"),
    ],
)
def test_a_malformed_start_is_named(start, message):
    with pytest.raises(ValueError, match=message):
        socp.solve([1], [[-1]], [-2], start=start)

"""The pictures show the numbers that they claim to."""

from dataclasses import replace

import numpy as np
import pytest

import newsvendor as nv
import socp
from newsvendor.teaching.central_path import Region
from newsvendor.teaching.examples import impossible_problem, two_variables
from tests.support.problems import random_problem


def traced(problem):
    return socp.solve(*nv.cone_program(problem).arguments, trace=True)


def curves(axes):
    return {line.get_label().strip(): line.get_ydata() for line in axes.lines}


def visible_layer(axes):
    return [line for line in axes.lines if line.get_gid() and line.get_visible()]


def test_convergence():
    result = traced(nv.example_problem())
    drawn = curves(nv.plot_convergence(result).axes[0])
    assert list(drawn["gap"]) == [it.gap for it in (result.start, *result.trace)]


def test_tau_vanishes_on_an_infeasible_problem():
    drawn = curves(nv.plot_embedding(traced(impossible_problem())).axes[0])
    assert drawn["τ"][-1] < 1e-6 < 1e-3 < drawn["κ"][-1]


def test_orders_settle_on_the_plan():
    problem = nv.example_problem()
    drawn = curves(nv.plot_settling(problem).axes[0])
    ends = [drawn[name][-1] for name in problem.suppliers.names]
    assert ends == pytest.approx(nv.solve(problem).orders, abs=0.01)


def test_s_and_z_end_opposite_and_lambda_inside():
    result = traced(nv.example_problem())
    top = nv.plot_scaling(result, result.iterations).axes[1]
    s, z, scaled = (line.get_xydata()[0] for line in visible_layer(top))
    assert s == pytest.approx(result.s[-2:] / result.s[-3])
    assert z == pytest.approx(-s, abs=1e-3)
    assert np.hypot(*scaled) < 0.99


def test_the_central_path_of_a_disc_is_known():
    """min -x - (mu / 2) log(1 - x² - y²) is at x = (√(mu² + 4) - mu) / 2, y = 0."""
    disc = socp.Program([-1, 0], [[0, 0], [-1, 0], [0, -1]], [1, 0, 0], {"q": [3]})
    mu = np.logspace(1, -6, 15)
    path = Region(disc).central_path(np.array([0.3, 0.5]), mu)
    assert path == pytest.approx(np.c_[(np.hypot(mu, 2) - mu) / 2, 0 * mu], abs=1e-7)


def test_the_central_path_of_a_quadrant_is_known():
    quadrant = socp.Program([1, 4], -np.eye(2), [0, 0])
    path = Region(quadrant).central_path(np.ones(2), np.array([2, 0.1]))
    assert path == pytest.approx(np.array([[2, 0.5], [0.1, 0.025]]))
    whole = nv.plot_central_path(quadrant).axes[0]
    optimum, before, _, corrector, _ = (line.get_xydata()[0] for line in visible_layer(whole))
    assert before == pytest.approx(corrector)
    assert optimum == pytest.approx(whole.lines[0].get_xydata()[-1], abs=1e-6)  # the path's end


def test_the_corrector_ends_at_the_iterate_and_the_predictor_does_not():
    for axes in nv.plot_central_path(iteration=2).axes:
        predictor, corrector, iterate = (line.get_xydata() for line in visible_layer(axes)[-3:])
        assert predictor[0] == pytest.approx(corrector[0])
        assert corrector[1] == pytest.approx(iterate[0])
        assert predictor[1] != pytest.approx(iterate[0], abs=1e-3)


def test_blocks_have_a_mark_for_each_entry_and_the_papers_numbers():
    program = nv.cone_program(replace(nv.example_problem(), constraints=[nv.ServiceLevel(0.1)]))
    axes = nv.plot_blocks(program).axes[0]
    marked = {(int(bar.get_y()), int(bar.get_x())) for bar in axes.patches}
    whole = np.vstack([program.c, program.A.toarray(), program.G.toarray()])
    assert marked == set(zip(*whole.nonzero(), strict=True))
    labels = " ".join(label.get_text() for label in axes.get_yticklabels())
    assert all(f"(27{letter})" in labels for letter in "abcd")


def test_large_blocks_are_shrunk():
    assert len(nv.plot_blocks(nv.cone_program(random_problem(2, 200))).axes[0].patches) < 600


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: nv.plot_convergence(two_variables().solve()), "trace=True"),
        (lambda: nv.plot_scaling(two_variables().solve(trace=True), 99), "from 0 to"),
        (lambda: nv.plot_scaling(two_variables().solve(trace=True), rows=slice(2)), "size 3"),
        (lambda: nv.plot_central_path(socp.Program([1], [[-1]], [0])), "two variables"),
        (lambda: nv.plot_central_path(socp.Program([1, 1], np.eye(2), [0, 0])), "an optimum"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()

import csv

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import socp
from benchmarks import corpus

# min -x - 2y with x + y = 3, x >= 1 and y <= 1e30: the optimum is -5
LINEAR = {"A": sp.csc_matrix([[1.0, 1]]), "b": np.uint8([3])}
BOUNDS = {"c": [-1, -2], "lo": [1, -np.inf], "hi": [np.inf, 1e30]}


def answer(status, objective=np.nan):
    return corpus.Answer(status, objective, 1, 1.0)


@pytest.mark.parametrize("fields", [LINEAR | BOUNDS, {"Problem": LINEAR | {"aux": BOUNDS}}])
def test_mat_files(tmp_path, fields):
    scipy.io.savemat(tmp_path / "p.mat", fields)
    program = corpus.load(tmp_path / "p.mat")
    assert program.h.tolist() == [-1]
    assert program.solve().objective == pytest.approx(-5)


@pytest.mark.parametrize(
    ("P", "optimum"), [([[2, 0], [0, 0]], 1), ([[2, 1], [1, 2]], 3), ([[2, 2], [2, 2]], 4)]
)
def test_quadratic_programs(tmp_path, P, optimum):
    """min x'Px / 2 - 2x + 2 with x + y = 2 and x <= 1, where the bound holds x at 1."""
    rows = {"A": sp.csc_matrix([[1.0, 1], [1, 0]]), "l": [2, -1e20], "u": [2, 1]}
    fields = {"P": sp.csc_matrix(P, dtype=float), "q": [-2, 0], "r": 2}
    scipy.io.savemat(tmp_path / "p.mat", rows | fields)
    assert corpus.load(tmp_path / "p.mat").solve().objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("given", "expected", "verdict"),
    [
        (answer("optimal", 1000.009), 1000.0, "right"),
        (answer("optimal", 1000.011), 1000.0, "wrong"),
        (answer("optimal", 9e-6), 0.0, "right"),
        (answer("optimal_inaccurate", 1.0), 1.0, "failed"),
        (answer("infeasible", 1.0), 1.0, "wrong"),
        (answer("infeasible"), "infeasible", "right"),
        (answer("unbounded"), "infeasible", "wrong"),
        (answer("optimal", 1.0), None, "unchecked"),
    ],
)
def test_verdicts(given, expected, verdict):
    assert corpus.verdict(given, expected) == verdict


def test_consensus_needs_two():
    one, two, failure = answer("optimal", 1.0), answer("optimal", 2.0), answer("crashed")
    assert corpus.consensus([one, two, two]) == 2
    assert corpus.consensus([one, failure, failure]) is None
    assert corpus.consensus([one]) is None


def test_the_mean():
    assert corpus.shifted_geometric_mean(np.array([0.0, 0.99])) == pytest.approx(0.09)


def test_a_run(tmp_path, capsys):
    for name in "ab":
        socp.write_cbf(tmp_path / f"{name}.cbf", socp.Program([-2], [[1]], [3], sense="max"))
    assert corpus.problems_in(tmp_path) == {"a.cbf": None, "b.cbf": None}
    (tmp_path / "expected.csv").write_text("file,expected\na.cbf,6\nb.cbf,infeasible\n")
    assert corpus.main([str(tmp_path), "--solvers", "Clarabel", "--output", str(tmp_path)]) == 0
    assert "| Clarabel | 1 | 1 | 0 |" in capsys.readouterr().out
    rows = csv.DictReader((tmp_path / "corpus.csv").read_text().splitlines())
    assert [row["verdict"] for row in rows] == ["right", "wrong"]
    assert (tmp_path / "corpus-profile.png").read_bytes().startswith(b"\x89PNG")


def test_an_absent_folder(tmp_path, capsys):
    assert corpus.main([str(tmp_path / "absent")]) == 2
    assert "is not a folder" in capsys.readouterr().err

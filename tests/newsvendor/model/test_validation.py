"""Bad input names its field and supplier; good input is copied and understood."""

import numpy as np
import pytest

import newsvendor as nv

GOOD = {"cost": [1, 2, 3], "yield_mean": [0.9] * 3, "yield_std": [0.1] * 3, "names": list("ABC")}
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def covariance(value):
    return {"yield_std": None, "yield_covariance": value}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1, np.nan, 3]}, "cost of supplier 'B' is nan"),
        ({"cost": [1, "x", 3]}, "cost of supplier 'B' is 'x'"),
        ({"cost": [1, 2, np.inf], "names": None}, r"cost of supplier 3 \(index 2\) is inf"),
        ({"cost": []}, "at least one supplier"),
        ({"yield_mean": [0.9, 0.9]}, "yield_mean has 2 values, but there are 3 suppliers"),
        ({"yield_mean": [0.9, None, 0.9]}, "yield_mean of supplier 'B' is nan"),
        ({"yield_std": [0.1, 0.1, -0.1]}, "yield_std of supplier 'C' is -0.1"),
        ({"capacity": [np.nan, 1, 1]}, "capacity of supplier 'A' is nan"),
        ({"min_order": [0, -1, 0]}, "min_order of supplier 'B'"),
        ({"names": list("ABA")}, "'A' more than once"),
        ({"names": list("AB")}, "names has 2 values"),
        ({"yield_std": None}, "either yield_std or yield_covariance"),
        ({"correlation": np.eye(2)}, r"correlation has shape \(2, 2\)"),
        ({"correlation": 2 * np.eye(3)}, "supplier 'A' with itself"),
        ({"correlation": np.triu(INDEFINITE)}, "not symmetric.*'A' and supplier 'B'"),
        ({"correlation": INDEFINITE}, "correlation is not positive semidefinite.*supplier"),
        (covariance(1e-20 * INDEFINITE), "yield_covariance is not positive semidefinite"),
        (covariance(np.diag([1, -1, 1])), "supplier 'B' the variance -1"),
        (covariance(np.ones((3, 3)) - np.diag([1, 0, 0])), "'A' has no variance"),
        (covariance(np.diag([1, np.nan, 1])), "yield_covariance of supplier 'B'"),
        (covariance(nv.FactorCovariance([1, -1, 1], np.ones((3, 1)))), "own_std of supplier 'B'"),
        (covariance(nv.FactorCovariance(1, np.ones((2, 3)))), "loadings has shape"),
        (covariance(nv.FactorCovariance(1, [[1], [1], [np.nan]])), "loadings of supplier 'C'"),
    ],
)
def test_bad_suppliers(change, message):
    with pytest.raises(ValueError, match=message):
        nv.Suppliers(**{**GOOD, **change})


@pytest.mark.parametrize(("i", "j"), [(0, 1), (0, 49), (15, 16), (31, 15), (49, 48)])
@pytest.mark.parametrize("order", "CF")
def test_one_unequal_pair_is_found_anywhere_in_a_large_matrix(i, j, order):
    matrix = np.array(np.eye(50) + 0.5, order=order)
    matrix[i, j] += 1e-6
    first, second = sorted((i, j))
    with pytest.raises(ValueError, match=rf"not symmetric.*index {first}\).*index {second}\)"):
        nv.Suppliers(np.ones(50), 1, yield_covariance=matrix)


def problem(correlation=None, **terms):
    return nv.Problem(nv.Suppliers(**GOOD), nv.Demand(10, 1, correlation), **{"price": 5, **terms})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: nv.Demand(np.nan), "demand mean"),
        (lambda: nv.Demand(1, -1), "demand std"),
        (lambda: nv.ServiceLevel(0), "risk must lie strictly between"),
        (lambda: nv.Budget(5, 1), "risk must lie strictly between"),
        (lambda: nv.ServiceLevel(0.1, "zero"), "cvar_limit"),
        (lambda: problem(price="5"), "price must be a number"),
        (
            lambda: problem(salvage=7, shortage_cost=1),
            r"salvage \(7\) exceeds price \+ shortage_cost",
        ),
        (lambda: problem(constraints=[nv.Budget(5, 0.1, [1, -1, 1])]), "unit_cost of supplier 'B'"),
        (lambda: problem([0, 2, 0]), "yield_correlation of supplier 'B'"),
        (lambda: problem([0.7, 0.8, 0]), "yield_correlation is impossible.*'B'"),
        (lambda: nv.evaluate(problem(), [1, 1, -1]), "orders of supplier 'C'"),
    ],
)
def test_bad_problems(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize("rank", [1, 3, 12])
def test_a_covariance_is_kept_whatever_its_rank_and_the_callers_array_is_untouched(rank):
    root = np.random.default_rng(rank).normal(size=(8, rank)) * np.logspace(-6, 0, 8)[:, None]
    root[2] = 0
    matrix = root @ root.T
    matrix[5], matrix[:, 5], matrix[5, 5] = 0, 0, 0.3
    given = matrix.copy()
    held = nv.Suppliers(np.ones(8), 1, yield_covariance=given).yield_covariance
    np.testing.assert_array_equal(given, matrix)
    np.testing.assert_allclose(
        np.diag(held.own_std**2) + held.loadings @ held.loadings.T, matrix, 1e-9
    )


def test_suppliers_keep_their_own_copy():
    cost = np.array([1.0, 2, 3])
    suppliers = nv.Suppliers(**{**GOOD, "cost": cost})
    cost[0] = 9
    assert suppliers.cost[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        suppliers.cost[0] = 9


def test_a_variant_of_suppliers_keeps_all_else():
    links = [[1, 0.5], [0.5, 1]]
    given = nv.Suppliers([6, 7], 0.9, [0.1, 0.2], links, capacity=9, fixed_cost=2, names=["A", "B"])

    def covariance(suppliers):
        root = suppliers.yield_covariance
        return np.diag(root.own_std**2) + root.loadings @ root.loadings.T

    cheaper = given.replace(cost=[5, 5], capacity=None)
    assert (cheaper.names, *cheaper.cost, *cheaper.fixed_cost) == (("A", "B"), 5, 5, 2, 2)
    assert (cheaper.capacity[0], given.capacity[0], given.cost[0]) == (np.inf, 9, 6)
    np.testing.assert_allclose(covariance(cheaper), covariance(given))
    np.testing.assert_allclose(covariance(given.replace(yield_std=0.1)), 0.01 * np.array(links))
    np.testing.assert_allclose(
        covariance(given.replace(correlation=np.eye(2))), np.diag([0.01, 0.04])
    )
    with pytest.raises(ValueError, match="cost of supplier 'B'"):
        given.replace(cost=[5, -1])

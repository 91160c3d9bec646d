"""Independent truth: the closed forms in NumPy, and (27) as printed, solved by Clarabel."""

import clarabel
import numpy as np
import scipy.sparse as sp

import newsvendor as nv


def joint_covariance(problem):
    """Of (yields, demand)."""
    suppliers, demand = problem.suppliers, problem.demand
    given = suppliers.yield_covariance
    yields = np.diag(given.own_std**2) + given.loadings @ given.loadings.T
    correlation = 0.0 if demand.yield_correlation is None else demand.yield_correlation
    cross = correlation * np.sqrt(yields.diagonal()) * demand.std
    return np.block([[yields, cross[:, None]], [cross, demand.std**2]])


def loss_terms(problem, constraint=None):
    """(weights on delivered units, weight on demand, constant) of the shortfall or an overspend."""
    ones = np.ones(len(problem.suppliers))
    if not isinstance(constraint, nv.Budget):
        return -ones, 1.0, 0.0
    cost = problem.suppliers.cost if constraint.unit_cost is None else constraint.unit_cost
    return cost * ones, 0.0, -constraint.limit


def moments(problem, orders, constraint=None):
    weights, on_demand, constant = loss_terms(problem, constraint)
    a = np.append(weights * orders, on_demand)
    mean = a @ np.append(problem.suppliers.yield_mean, problem.demand.mean) + constant
    return mean, np.sqrt(max(a @ joint_covariance(problem) @ a, 0))


def profit(problem, orders):
    """(9)"""
    m, sigma = moments(problem, orders)
    p, s, u, suppliers = problem.price, problem.salvage, problem.shortage_cost, problem.suppliers
    outlay = (suppliers.cost - s) * suppliers.yield_mean @ orders
    return (p - s) * problem.demand.mean - outlay - (p + u - s) * (m + np.hypot(sigma, m)) / 2


def run_clarabel(c, G, h, cones, A=None, b=None, tolerance=1e-10, **others):
    settings = clarabel.DefaultSettings()
    for name, value in others.items():
        setattr(settings, name, value)
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    if A is None:
        A, b = np.zeros((0, len(c))), []
    kinds = [clarabel.ZeroConeT(len(b)), clarabel.NonnegativeConeT(cones.get("l", 0))]
    kinds += [clarabel.SecondOrderConeT(size) for size in cones.get("q", [])]
    matrix = sp.vstack([sp.csc_matrix(A), sp.csc_matrix(G)]).tocsc()
    no_quadratic = sp.csc_matrix((len(c), len(c)))
    return clarabel.DefaultSolver(no_quadratic, c, matrix, np.r_[b, h], kinds, settings).solve()


def loss_rows(problem, one):
    """A function from a constraint to its loss's (mean, noise, scale), over the rows of `one`."""
    suppliers, demand, p = problem.suppliers, problem.demand, problem.price
    n, unit = len(suppliers), demand.mean
    covariance = joint_covariance(problem)
    std = np.sqrt(covariance.diagonal()) + (covariance.diagonal() == 0)
    values, vectors = np.linalg.eigh(covariance / np.outer(std, std))
    root = (vectors * np.sqrt(np.where(values > 1e-13, values, 0))).T * std

    def loss(constraint):
        weights, on_demand, constant = loss_terms(problem, constraint)
        scale = 1.0 if on_demand else p
        a = np.vstack([weights[:, None] * one[:n], on_demand / unit * one[-1]]) / scale
        mean = np.append(suppliers.yield_mean, demand.mean) @ a + constant / unit / scale * one[-1]
        return mean, root @ a, scale

    return loss


def literal_optimum(problem):
    """(status, profit, orders) of (27), with one full-size cone for (27c) and for each (27d).

    The variables are q, t1, and (alpha, t2) per constraint, in units of demand and of the price.
    """
    suppliers, demand, p, s = problem.suppliers, problem.demand, problem.price, problem.salvage
    n, unit, half = len(suppliers), demand.mean, (p + problem.shortage_cost - s) / 2
    width = n + 1 + 2 * len(problem.constraints)
    one = np.eye(width + 1)  # an affine expression is a row: coefficients, then a constant
    loss = loss_rows(problem, one)
    capped = np.flatnonzero(np.isfinite(suppliers.capacity))
    linear = [*one[:n], *(suppliers.capacity[i] / unit * one[-1] - one[i] for i in capped)]
    m, noise, _ = loss(None)
    objective = ((suppliers.cost - s) * suppliers.yield_mean @ one[:n] + half * (m + one[n])) / p
    cones = [np.vstack([one[n], noise, m])]
    for j, constraint in enumerate(problem.constraints):
        alpha, t2 = one[n + 1 + 2 * j], one[n + 2 + 2 * j]
        m, noise, scale = loss(constraint)
        limit = constraint.cvar_limit / unit / scale * one[-1]
        linear.append(limit - alpha - (m - alpha + t2) / (2 * constraint.risk))
        cones.append(np.vstack([t2, noise, m - alpha]))
    rows = np.vstack([*linear, *cones])
    sizes = {"l": len(linear), "q": [len(cone) for cone in cones]}
    answer = run_clarabel(objective[:-1], -rows[:, :-1], rows[:, -1], sizes)
    if str(answer.status).startswith("Almost"):  # its own scaling can stall it at the cone's tip
        again = run_clarabel(
            objective[:-1], -rows[:, :-1], rows[:, -1], sizes, equilibrate_enable=False
        )
        answer = answer if str(again.status).startswith("Almost") else again
    best = (p - s) * demand.mean - (answer.obj_val + objective[-1]) * p * unit
    return str(answer.status), best, np.array(answer.x[:n]) * unit

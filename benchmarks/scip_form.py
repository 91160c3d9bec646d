"""What the models for SCIP share: the two cones of (27), in units that make its numbers near 1."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

import newsvendor as nv
from benchmarks.measure import clocked


class Run(NamedTuple):
    profit: float
    nodes: int
    seconds: float
    proved: bool


def quantity_unit(problem: nv.Problem) -> float:
    """A typical delivery. The unit of money is its revenue."""
    return problem.demand.mean / len(problem.suppliers)


def new_model(gap: float, seconds: float) -> Any:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": seconds})
    return model


def total(weights: Any, variables: list[Any]) -> Any:
    from pyscipopt import quicksum

    return quicksum(weight * each for weight, each in zip(weights, variables, strict=True))


def optimise(model: Any, problem: nv.Problem, orders: list[Any], cost: Any) -> Run:
    """Add the shortfall to the orders and their net cost. The clock covers `optimize` alone."""
    from pyscipopt import quicksum

    given, unit, count = problem.suppliers, quantity_unit(problem), len(orders)
    price, salvage, root = problem.price, problem.salvage, given.yield_covariance
    mean, sigma, radius = model.addVar(lb=None), model.addVar(), model.addVar()
    squares = [(std * order) ** 2 for std, order in zip(root.own_std, orders, strict=True)]
    for loadings in root.loadings.T:
        exposure = model.addVar(lb=None)
        model.addCons(exposure == total(loadings, orders))
        squares.append(exposure**2)
    model.addCons(mean + total(given.yield_mean, orders) == count)
    model.addCons(quicksum(squares) + (problem.demand.std / unit) ** 2 <= sigma**2)
    model.addCons(mean**2 + sigma**2 <= radius**2)
    model.addCons(mean + sqrt(1 / problem.constraints[0].risk - 1) * sigma <= 0)

    shortage = (price + problem.shortage_cost - salvage) / price * (mean + radius) / 2
    model.setObjective((price - salvage) / price * count - cost - shortage, "maximize")
    seconds, _ = clocked(model.optimize)
    profit = model.getObjVal() * price * unit if model.getNSols() else -np.inf
    return Run(profit, model.getNNodes(), seconds, model.getStatus() in ("optimal", "gaplimit"))

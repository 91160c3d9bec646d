"""Make all machine code now."""

import numpy as np

import socp
from newsvendor.model.covariance import FactorCovariance
from newsvendor.model.problem import Demand, Problem
from newsvendor.model.suppliers import Suppliers
from newsvendor.solving.batch import solve_together
from newsvendor.solving.solve import evaluate, solve


def precompile() -> None:
    """Load or build all machine code, the engine's too, and use it for the rest of the process."""
    socp.precompile()
    for covariance in (np.diag([0.01, 0.01]), FactorCovariance(0.1, [0.1, 0.1])):
        suppliers = Suppliers([1, 1], 0.9, yield_covariance=covariance)
    problem = Problem(suppliers, Demand(1), price=2)
    evaluate(problem, solve(problem).orders)
    solve_together([problem])

"""Choose the algorithm for a portfolio."""

from newsvendor.algorithms.portfolio.convex import Allocation, solve_convex
from newsvendor.algorithms.portfolio.discrete import solve_discrete
from newsvendor.algorithms.solution import Options
from newsvendor.model import is_discrete
from newsvendor.model.portfolio import Portfolio


def best_allocation(portfolio: Portfolio, options: Options) -> Allocation:
    discrete = any(map(is_discrete, portfolio.products.values()))
    return (solve_discrete if discrete else solve_convex)(portfolio, options.from_now())

"""The best orders found so far, among the sets of suppliers that have been solved exactly."""

from math import inf

import numpy as np

from newsvendor.algorithms.search.choices import Flags
from newsvendor.algorithms.solution import Options, Solution
from newsvendor.algorithms.working_set import solve_form
from newsvendor.errors import InfeasibleError, NoPlanError, SolverError
from newsvendor.formulation import Compressed, marginal_costs, restrict
from newsvendor.model import Form, Ints, Problem, most_suppliers


class Incumbent:
    def __init__(self, problem: Problem, form: Form, options: Options) -> None:
        self._problem, self._form, self._options = problem, form, options
        self._settled: dict[bytes, bool] = {}
        self.solution: Solution | None = None
        self.profit, self.iterations = -inf, 0

    def offer(self, used: Flags) -> bool:
        """Solve for these suppliers. False if the engine failed, and nothing is known of them."""
        key = np.packbits(used).tobytes()
        if key not in self._settled:
            self._settled[key] = True
            try:
                solution = self.solution_for(used, self._options)
            except InfeasibleError:
                return True
            except SolverError:
                self._settled[key] = False
                return False
            self.iterations += solution.iterations
            if (profit := solution.profit(self._problem)) > self.profit:
                self.solution, self.profit = solution, profit
        return self._settled[key]

    def solution_for(self, used: Flags, options: Options) -> Solution:
        if np.count_nonzero(used) > most_suppliers(self._problem) or self._form.lower[~used].any():
            raise InfeasibleError
        # The engine needs a column even if nobody is used.
        chosen = np.flatnonzero(used) if used.any() else np.zeros(1, int)
        orders = np.zeros(used.size)
        part = restrict(self._form, chosen, orders)
        np.maximum(part.lower, self._problem.suppliers.min_order[chosen], out=part.lower)
        part.lower[~used[chosen]] = part.upper[~used[chosen]] = 0
        if np.any(part.lower > part.upper):
            raise InfeasibleError
        compressed = Compressed(part)
        solution = solve_form(compressed.form, options)
        orders[chosen], prices = solution.orders, solution.prices
        assert prices is not None
        return solution._replace(orders=orders, prices=lambda: compressed.original_prices(prices()))

    def newcomers(self, used: Flags) -> Ints:
        """The other suppliers, by what each would gain at the prices of these ones' best orders."""
        form, suppliers = self._form, self._problem.suppliers
        try:
            solution = self.solution_for(used, self._options)
        except NoPlanError:
            assert self.solution is not None
            solution = self.solution
        assert solution.prices is not None
        prices = solution.prices()
        at_zero, _ = marginal_costs(form, prices)
        bend = max(prices.curvature[0], 1e-30) * np.maximum(suppliers.yield_std, 1e-6) ** 2
        order = np.minimum((-at_zero / bend).clip(suppliers.min_order), form.upper)
        loss = suppliers.fixed_cost + order * (at_zero + bend * order / 2)
        return (ranked := np.lexsort((at_zero, loss)))[~used[ranked]]

"""The best plan found so far, among the sets of suppliers that have been solved exactly."""

from math import inf
from typing import NoReturn

import numpy as np

from newsvendor.conic.form import Form
from newsvendor.conic.parts import restrict
from newsvendor.errors import InfeasibleError, SolverError
from newsvendor.model import InputError
from newsvendor.model.problem import Problem
from newsvendor.model.suppliers import LOWER, UPPER
from newsvendor.plan import Plan
from newsvendor.solving.direct import Settings
from newsvendor.solving.working_set import solve_form
from newsvendor.sourcing.choices import Flags


class Incumbent:
    def __init__(self, problem: Problem, form: Form, settings: Settings) -> None:
        self._problem, self._form, self._settings = problem, form, settings
        self._settled: dict[bytes, bool] = {}
        self.plan: Plan | None = None
        self.iterations = 0

    @property
    def profit(self) -> float:
        return -inf if self.plan is None else self.plan.worst_case_profit

    def offer(self, used: Flags) -> bool:
        """Solve for these suppliers. False if the engine failed, and nothing is known of them."""
        key = np.packbits(used).tobytes()
        if key not in self._settled:
            self._settled[key] = True
            try:
                plan = self.plan_for(used, self._settings)
            except InfeasibleError:
                return True
            except SolverError:
                self._settled[key] = False
                return False
            self.iterations += plan.iterations
            if plan.worst_case_profit > self.profit:
                self.plan = plan
        return self._settled[key]

    def plan_for(self, used: Flags, settings: Settings) -> Plan:
        form, orders = self._form, np.zeros(used.size)
        if np.count_nonzero(used) > self._problem._most_suppliers:
            raise InfeasibleError
        # The engine needs a column even if nobody is used.
        chosen = np.flatnonzero(used) if used.any() else np.zeros(1, int)
        part = restrict(form, chosen, orders)
        table = part.arrays.table
        table[LOWER] = np.maximum(table[LOWER], self._problem.suppliers.min_order[chosen])
        table[LOWER : UPPER + 1, ~used[chosen]] = 0
        if np.any(table[LOWER] > table[UPPER]):
            raise InfeasibleError
        solution = solve_form(part, settings)
        orders[chosen] = solution.orders
        solution = solution._replace(orders=orders, prices=_no_prices)
        return Plan(self._problem, orders, solution.moments, solution.outlay, solution)


def _no_prices() -> NoReturn:
    raise InputError(
        "marginal prices are not defined with minimum orders, fixed costs or a limit on the "
        "number of suppliers: solve again with the change instead"
    )

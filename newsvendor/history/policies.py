"""The ways of ordering that a backtest compares."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from newsvendor.api import solve, solve_informed
from newsvendor.model import Floats, Problem, ServiceLevel, Suppliers, is_discrete

ROBUST, NORMAL = "robust", "normal laws"


def orders_by_policy(problem: Problem, risk: float | None) -> dict[str, Floats]:
    """The simple rules come twice: for mean demand, and with the robust plan's safety stock."""
    robust = solve(problem if risk is None else replace(problem, constraints=(ServiceLevel(risk),)))
    orders = {ROBUST: robust.orders}
    if not is_discrete(problem):
        levels = () if risk is None else (ServiceLevel(_normal_cvar_risk(risk)),)
        orders[NORMAL] = solve_informed(replace(problem, constraints=levels), "normal").orders
    supplies = {"": problem.demand.mean, " + buffer": robust.expected_deliveries.sum()}
    for label, rule in (("cheapest first", cheapest_first), ("equal split", equal_split)):
        for suffix, supply in supplies.items():
            orders[label + suffix] = rule(problem.suppliers, supply)
    return orders


def cheapest_first(suppliers: Suppliers, supply: float) -> Floats:
    """Fill capacities in order of cost, the better yield first at equal cost."""
    orders, mean, room = np.zeros(len(suppliers)), suppliers.yield_mean, _room(suppliers)
    for i in np.lexsort((-mean, suppliers.cost)):
        if supply > 0 and room[i] > 0:
            orders[i] = min(room[i], supply / mean[i])
            supply = supply - room[i] * mean[i]
    return _raised_to_minimum(suppliers, orders)


def equal_split(suppliers: Suppliers, supply: float) -> Floats:
    """The same order from everyone, as far as capacities allow."""
    mean, room = suppliers.yield_mean, _room(suppliers)
    below = room > 0
    while below.any():
        level = (supply - mean[~below] @ room[~below]) / mean[below].sum()
        if (room[below] >= level).all():
            return _raised_to_minimum(suppliers, np.minimum(room, level))
        below &= room >= level
    return room


def _room(suppliers: Suppliers) -> Floats:
    usable = (suppliers.yield_mean > 0) & (suppliers.min_order <= suppliers.capacity)
    return np.where(usable, suppliers.capacity, 0.0)


def _raised_to_minimum(suppliers: Suppliers, orders: Floats) -> Floats:
    return np.where(orders > 0, np.maximum(orders, suppliers.min_order), 0.0)


def _normal_cvar_risk(risk: float) -> float:
    """The tail whose normal CVaR is the normal quantile at `risk`: both plans promise the same."""
    from scipy.optimize import brentq

    law = NormalDist()
    quantile = -law.inv_cdf(risk)
    return brentq(lambda tail: law.pdf(law.inv_cdf(tail)) / tail - quantile, risk, 1 - 1e-16)

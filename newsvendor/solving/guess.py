"""Guess which suppliers get nothing and which their capacity. A bad guess only costs time."""

from functools import partial
from math import sqrt
from typing import NamedTuple

import numpy as np

from newsvendor.conic.form import CONSTANT, OFFSETS, RESIDUAL, UNIT, Form
from newsvendor.conic.parts import Compressed, sample
from newsvendor.conic.prices import Prices, marginal_costs
from newsvendor.model import Floats
from newsvendor.model.suppliers import LOWER, MEAN, UPPER
from newsvendor.solving.direct import Settings, run_engine

ROUGHLY = {"tolerance": 1e-4, "aim": 1e-4, "verbose": False, "trace": False, "callback": None}
AVERAGING_STEPS = 30


class Guess(NamedTuple):
    at_lower: Floats  # the profit lost on one more unit, with the order at its lower bound ...
    at_upper: Floats  # ... and at its capacity
    doubt: int  # how many suppliers may lie on the wrong side of a dividing line
    iterations: int


def guess(form: Form, settings: Settings) -> Guess:
    """Price every supplier by the duals of a sample's optimum."""
    table, count = form.arrays.table, form.count
    size = int(count ** (2 / 3))
    part = Compressed(sample(form, size))
    result, duals = run_engine(part.form, {**settings, **ROUGHLY})
    prices = part.original_prices(duals())
    doubt = 1.25 * count / sqrt(size)  # 2.5 standard errors of the sample's median
    if len(form.arrays.factors) > size:
        shortfall, sigma = result.x[size : size + 2] * duals.scales.loss[0]
        at_zero, slope = _with_full_covariance(form, prices, shortfall, sigma)
        doubt /= 2  # this guess has seen every supplier
    else:
        at_zero, slope = marginal_costs(form, prices)
    with np.errstate(invalid="ignore"):  # 0 × inf
        at_upper = np.where(table[UPPER] < np.inf, at_zero + slope * table[UPPER], np.inf)
    return Guess(at_zero + slope * table[LOWER], at_upper, int(doubt), result.iterations)


def _with_full_covariance(
    form: Form, prices: Prices, shortfall: float, sigma: float
) -> tuple[Floats, Floats]:
    """`marginal_costs` with the factors' prices found again, as a sample cannot price so many.

    Fill the sample's total from the cheapest suppliers, risk included, and average those fills
    (the Frank-Wolfe method).
    """
    from scipy.linalg.blas import dgemv, dtrmv

    table, factors, loss = form.arrays.table, form.arrays.factors.T, form.arrays.losses[0]
    mean, total = np.maximum(table[MEAN], 1e-6), loss[CONSTANT] - shortfall
    most = np.minimum(table[UPPER], 5 * form.arrays.terms[UNIT] / mean)
    triangle = form.triangular and len(factors) == factors.shape[1]
    times = partial(dtrmv, factors, lower=True) if triangle else partial(dgemv, 1.0, factors)
    prices.factors[0] = 0
    riskless, slope = marginal_costs(form, prices)
    orders = np.full(form.count, total / mean.sum())
    for step in range(AVERAGING_STEPS):
        exposure = loss[OFFSETS:] - times(orders, trans=True)
        deviation = sqrt(loss[RESIDUAL] ** 2 + np.square(exposure).sum()) or 1.0
        cost = riskless - prices.curvature[0] * sigma / deviation * times(exposure)
        ranked = (cost / mean).argsort()
        last = ranked[min((most * mean)[ranked].cumsum().searchsorted(total), form.count - 1)]
        cost -= mean * (cost[last] / mean[last])
        orders += 2 / (step + 2) * (np.where(cost < 0, most, 0.0) - orders)
    return cost, slope

"""The best orders for given scenarios: (24) as a linear program.

With probabilities π, and ℓ the shortfall or the overspend in each scenario:

    minimise   Σ (cost - salvage) (π'yields) q + penalty π'y
    such that  y >= shortfall,  y >= 0
               alpha + π'v / risk <= c,  v >= ℓ - alpha,  v >= 0        for each CVaR limit
               commitment <= q <= capacity, and the linear limits

Quantities are in units of the largest demand, and money in units of the price.
"""

from typing import Any

import numpy as np

import socp
from newsvendor.analysis.scenarios import Scenarios
from newsvendor.conic.form import CONSTANT, PENALTY, PRICE, SALVAGE, Form
from newsvendor.model import Floats, InputError
from newsvendor.model.suppliers import COST, LOWER, MEAN, UPPER
from newsvendor.solving.direct import AIM, Settings, failure

MOST_ENTRIES = 20_000_000
NIL = 1e-7  # an order this close to a bound, and closer than the bound's price, is put on it


def best_orders(form: Form, scenarios: Scenarios, settings: Settings) -> Floats:
    table, limits = form.arrays.table, form.arrays.limits
    limits = limits[np.isfinite(limits).all(axis=1)]
    entries = (1 + len(limits)) * len(scenarios) * (table.shape[1] + 4)
    if entries > MOST_ENTRIES:
        raise InputError(
            f"the linear program would have {entries:,} entries, and the limit is "
            f"{MOST_ENTRIES:,}: use fewer scenarios"
        )
    unit = float(np.abs(scenarios.demand).max()) or 1.0
    program = _program(form.with_arrays(limits=limits), scenarios, unit)
    result = socp.solve(*program, **{"aim": AIM, **settings})
    if result.status != socp.Status.OPTIMAL:
        raise failure(result)
    n = table.shape[1]
    least, full = (result.s[: 2 * n] < np.minimum(result.z[: 2 * n], NIL)).reshape(2, n)
    orders = np.where(full, table[UPPER], np.clip(result.x[:n] * unit, table[LOWER], table[UPPER]))
    idle = ~scenarios.yields.any(axis=0) & (form.linear is None)
    return np.where(least | idle, table[LOWER], orders)


def _program(form: Form, scenarios: Scenarios, unit: float) -> tuple[Any, ...]:
    """(c, G, h, cones, A, b) over q, m, y and each limit's (alpha, v).

    m is the shortfall at the problem's own means, on which linear limits may be stated.
    """
    import scipy.sparse as sp

    table, _, spend, _, losses, limits, terms = form.arrays
    n, count, chances = table.shape[1], len(scenarios), scenarios.probabilities
    yields, each = scenarios.yields, sp.identity(count)
    q, m, y = 0, 1, 2
    blocks: list[list[Any]] = []
    sides: list[Any] = []

    def at_most(side: Any, parts: dict[int, Any]) -> None:
        columns = range(3 + 2 * len(limits))
        blocks.append([sp.coo_array(parts[j]) if j in parts else None for j in columns])
        sides.append(np.broadcast_to(side, blocks[-1][next(iter(parts))].shape[0]))

    at_most(losses[0, CONSTANT] / unit, {q: table[[MEAN]], m: [[1.0]]})  # the equality
    at_most(-table[LOWER] / unit, {q: -sp.identity(n)})
    at_most(table[UPPER] / unit, {q: sp.identity(n)})
    at_most(-scenarios.demand / unit, {q: -yields, y: -each})
    at_most(0.0, {y: -each})
    for j, (loss, risk, limit) in enumerate(limits):
        k, alpha, v = int(loss), 3 + 2 * j, 4 + 2 * j
        scale = (spend[k - 1].max() or 1.0) if k else 1.0
        on_orders = yields * (spend[k - 1] / scale) if k else -yields
        constant = losses[k, CONSTANT] if k else scenarios.demand
        at_most(-constant / unit / scale, {q: on_orders, alpha: -np.ones((count, 1)), v: -each})
        at_most(0.0, {v: -each})
        at_most(risk * limit / unit / scale, {alpha: [[risk]], v: chances[None]})
    if form.linear is not None:
        rows = form.linear.rows
        at_most(form.linear.bounds / unit, {q: rows[:, :n], m: rows[:, [n]]})

    matrix, side = sp.bmat(blocks, format="csr"), np.concatenate(sides)
    c = np.zeros(matrix.shape[1])
    c[:n] = (table[COST] - terms[SALVAGE]) * (chances @ yields)
    c[n + 1 : n + 1 + count] = terms[PENALTY] * chances
    c /= max(terms[PRICE], abs(terms[SALVAGE])) or 1.0
    return c, matrix[1:], side[1:], None, matrix[:1], side[:1]

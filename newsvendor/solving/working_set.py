"""Solve for the few suppliers whose orders are in doubt, and prove the rest right.

Among many suppliers nearly all get nothing or their whole capacity. The prices of a sample show
which. The engine then solves for the others, and its duals price every fixed supplier: if none
would gain from moving, those duals are feasible for the whole problem and prove the plan optimal.
"""

from functools import partial

import numpy as np

from newsvendor.conic.form import PRICE, SALVAGE, Form
from newsvendor.conic.orders import moments_at
from newsvendor.conic.parts import Compressed, restrict
from newsvendor.conic.prices import Prices, marginal_costs
from newsvendor.errors import InfeasibleError, NoPlanError
from newsvendor.model import Floats, Ints
from newsvendor.model.suppliers import LOWER, MEAN, UPPER
from newsvendor.solving.direct import Halted, Settings, Solution, solve_directly
from newsvendor.solving.guess import guess

# One direct solve is faster with fewer suppliers, and fewer entries in rows that span them all.
FEWEST_SUPPLIERS, FEWEST_ENTRIES = 1200, 200 * 200
MOST_LINEAR_LIMITS = 50
PRICING_TOLERANCE = 1e-9  # the gain per delivered unit that is ignored, relative to the price
ROUNDS_THAT_DROP = 8  # after these the set only grows, so the search ends


def solve_form(form: Form, settings: Settings) -> Solution:
    (table, factors, _, _, losses, _, terms), count = form.arrays, form.count
    linear = 0 if form.linear is None else form.linear.bounds.size
    entries = factors.size * len(losses) + linear * count
    small = count < FEWEST_SUPPLIERS and entries < FEWEST_ENTRIES
    if small or linear > MOST_LINEAR_LIMITS or np.any(table[LOWER] > table[UPPER]):
        return solve_directly(form, settings)
    try:
        at_lower, at_upper, doubt, iterations = guess(form, settings)
    except Halted:
        raise
    except NoPlanError:
        return solve_directly(form, settings)

    tolerance = PRICING_TOLERANCE * max(terms[PRICE], abs(terms[SALVAGE]))
    per_delivery = 1 / np.maximum(table[MEAN], 1e-6)
    full = at_upper < 0
    orders = np.where(full, table[UPPER], table[LOWER])
    # A supplier's safety is how far its cost is from making it leave its bound.
    safety = np.maximum(at_lower, -at_upper) * per_delivery
    band, rounds = doubt * (2 if full.any() else 1), 0
    free = _least(safety, int(np.count_nonzero(safety <= 0)) + band)

    while free.size < 0.8 * count:
        part = Compressed(restrict(form, free, orders))
        try:
            solution = solve_directly(part.form, settings, recurs=False)
        except InfeasibleError:
            safety[free] = -np.inf
            free = _least(safety, 3 * free.size)
            continue
        except Halted:
            raise
        except NoPlanError:
            break
        iterations, rounds = iterations + solution.iterations, rounds + 1
        prices = part.original_prices(solution.prices())
        at_zero, slope = marginal_costs(form, prices)
        margin = at_zero + slope * orders
        if not np.isfinite(margin.sum()):  # it would prove nothing
            break
        orders[free], margin[free] = solution.orders, prices.orders
        full[free] = solution.orders == table[UPPER, free]
        safety = np.where(full, -margin, margin) * per_delivery
        safety[free] = np.abs(safety[free])
        wrong = int(np.count_nonzero((safety < -tolerance) & (table[LOWER] < table[UPPER])))
        if wrong == 0:
            moments, outlay = moments_at(form.arrays, orders)
            known = partial(Prices._make, prices._replace(orders=margin))
            limits, last = solution.limits, solution.result
            return Solution(orders, moments, outlay, limits, iterations, known, last)

        # These orders stay feasible in the next set, so profit never falls.
        between = ~full[free] & (solution.orders > table[LOWER, free])
        kept = free[between] if rounds < ROUNDS_THAT_DROP else free
        safety[table[LOWER] == table[UPPER]] = np.inf
        safety[kept] = -np.inf
        wanted = max(4 * wrong, band // 4) * rounds
        free = _least(safety, kept.size + min(wanted, band * (3 + rounds) // 4))
    return solve_directly(form, settings)


def _least(values: Floats, count: int) -> Ints:
    """The indices of the `count` smallest, ties included, in rising order."""
    count = min(count, values.size) - 1
    return np.flatnonzero(values <= np.partition(values, count)[count])

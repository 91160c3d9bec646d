"""The exact best orders when demand and yields are jointly normal.

The shortfall is then normal, and its expected excess is m Φ(z) + sigma φ(z) with z = m / sigma.
For any z, the robust objective with another salvage value and penalty lies below this one and
touches it where m / sigma = z. So the orders are those of a robust problem: search on z until its
solution has that ratio.
"""

from math import atan, atan2, erfc, exp, hypot, inf, pi, sqrt
from statistics import NormalDist
from typing import NamedTuple

from newsvendor.conic.form import PENALTY, RISK, SALVAGE, Form
from newsvendor.conic.orders import LOSS_MEAN, LOSS_STD, SIZE
from newsvendor.errors import SolverError, UnboundedError
from newsvendor.model import Floats
from newsvendor.model.loss import Loss
from newsvendor.solving.direct import Settings
from newsvendor.solving.working_set import solve_form

OUTWARDS = (1.0, 2.0, 4.0, 8.0)  # beyond z = 8 the normal tail is below rounding
AIM, ACCURACY = 1e-14, 1e-8  # of the gap between the two objectives, per unit of penalty and size


class Trial(NamedTuple):
    gap: float  # how far the orders can be from the best
    turn: float  # positive if the orders' own ratio is above z
    orders: Floats | None


def expected_excess(mean: float, std: float) -> float:
    """E max(X, 0) for a normal X."""
    if std == 0:
        return max(mean, 0.0)
    return mean * _below(mean / std) + std * _density(mean / std)


def best_orders(form: Form, settings: Settings) -> Floats:
    limits = form.arrays.limits.copy()
    for limit in limits:  # the risk at which the worst-case CVaR is the normal one
        kappa = _density(NormalDist().inv_cdf(limit[RISK])) / limit[RISK]
        limit[RISK] = 1 / (1 + kappa * kappa)
    form = form.with_arrays(limits=limits)
    trials: dict[float, Trial] = {}

    def turn(z: float) -> float:
        if z not in trials:
            trials[z] = _try(form, z, settings)
        return 0.0 if trials[z].gap <= AIM else trials[z].turn

    from scipy.optimize import brentq

    near = 0.0
    for far in OUTWARDS if turn(near) else ():
        far = far if turn(0.0) > 0 else -far
        if turn(far) * turn(near) <= 0:
            brentq(turn, near, far, xtol=1e-7)
            break
        near = far
    gap, _, orders = min(trials.values(), key=lambda trial: trial.gap)
    if orders is None:
        raise UnboundedError
    if gap > ACCURACY:
        raise SolverError(f"the search for the normal plan stopped at a relative gap of {gap:.1e}")
    return orders


def _try(form: Form, z: float, settings: Settings) -> Trial:
    # slope m + weight (m + hypot(m, sigma)) / 2 has the gradient (Φ(z), φ(z)) at the ratio z.
    weight = 2 * _density(z) * hypot(1, z)
    slope = _below(z) - _density(z) * (hypot(1, z) + z)
    terms = form.arrays.terms.copy()
    terms[SALVAGE] += slope * terms[PENALTY]
    terms[PENALTY] *= weight
    try:
        solution = solve_form(form.with_arrays(terms=terms), settings)
    except UnboundedError:  # deliveries without end: the ratio is far below z
        return Trial(inf, -pi, None)
    m, sigma, size = solution.moments[0, [LOSS_MEAN, LOSS_STD, SIZE]]
    gap = expected_excess(m, sigma) - slope * m - weight * Loss(m, sigma).expected_excess
    return Trial(gap / (size or 1.0), atan2(m, sigma) - atan(z), solution.orders)


def _below(z: float) -> float:
    return erfc(-z / sqrt(2)) / 2


def _density(z: float) -> float:
    return exp(-z * z / 2) / sqrt(2 * pi)

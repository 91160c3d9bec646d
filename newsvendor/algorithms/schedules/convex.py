"""One horizon with given terms for today's orders, one run of the engine."""

from math import inf
from typing import NamedTuple

import numpy as np

import socp
from newsvendor.algorithms.direct import failure
from newsvendor.algorithms.solution import AIM, Options, Proof
from newsvendor.errors import SolverError
from newsvendor.formulation.horizon import HorizonProgram, Opening
from newsvendor.model import TIGHT, Floats
from newsvendor.model.periods import Course, Periods, Policy, course_of, surprises

# Orders this near a bound, in typical demands, go onto it: the first that the closed forms confirm.
SNAPS = (1e-5, 1e-6, 1e-7, 1e-9, 0.0)


class Scheduled(NamedTuple):
    policy: Policy
    course: Course
    opening: Floats  # the orders of the `Opening`
    value: float  # what was maximised: the profit, less surcharges and the price of any miss
    iterations: int
    proof: Proof = Proof(0.0, 0, None)


def solve_periods(periods: Periods, opening: Opening, options: Options) -> Scheduled:
    """Raises unless the closed forms confirm the engine's profit and every limit."""
    program = HorizonProgram(periods, opening)
    result = socp.solve(*program.arguments, **{"aim": AIM, **options.for_engine()})
    if result.status not in (socp.Status.OPTIMAL, socp.Status.OPTIMAL_INACCURATE):
        raise failure(result)
    promised = program.at_zero - program.money * result.objective
    dearest = max(program.money, program.unit * periods.form.cost.max())
    allowed = TIGHT * max(periods.length * dearest, abs(promised))
    if result.error > TIGHT:
        raise failure(result)
    for near in SNAPS:
        policy, now = program.policy_at(result.x, near)
        policy = _tightened(periods, policy, program.unit * result.x[program.surprise])
        course = course_of(periods, policy)
        value = course.profit - float(opening.surcharge @ now)
        if periods.miss < inf:
            value -= periods.miss * float(course.missed.sum())
        if course.kept and abs(value - promised) <= allowed:
            return Scheduled(policy, course, now, value, result.iterations)
    raise SolverError("the engine's answer is not accurate enough to pass the closed forms")


def _tightened(periods: Periods, policy: Policy, allowed_for: Floats) -> Policy:
    """Where nothing prices it, the program may overstate a surprise, and the responses with it."""
    cause = np.maximum(np.arange(periods.length)[:, None] - 1 - np.arange(periods.memory), 0)
    stated, before = policy.responses, allowed_for
    for _ in range(periods.length if periods.memory else 0):  # each pass settles one more period
        real = np.minimum(surprises(periods, policy), allowed_for)
        if np.abs(real - before).max() <= 1e-9 * periods.unit:
            break
        share, before = real / np.where(allowed_for > 0, allowed_for, inf), real
        policy = policy._replace(responses=stated * share[cause][:, None])
    return policy

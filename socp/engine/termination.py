"""When to stop, and what has been proved. docs/engine.md states the criteria.

Every measure is taken twice, on the equilibrated data and in the caller's units, and the worse
counts. The caller's units alone would let one huge row or bound hide the errors in all others.
"""

from math import inf, isfinite

from socp.engine.cones import degree
from socp.engine.vectors import assign, dot, largest, largest_product
from socp.engine.workspace import (
    INFEASIBLE,
    KAPPA,
    OPTIMAL,
    OUT_OF_ITERATIONS,
    RUNNING,
    STALLED,
    TAU,
    UNBOUNDED,
    Data,
    Newton,
    Pair,
    Point,
    State,
)
from socp.jit import Floats, kernel

CERTIFICATE_MARGIN = 1e-2  # certificates aim this much below the tolerance: it costs one step
CANCELLATION = 1e-4  # a sum is not expected to be more accurate than this share of its terms
PATIENCE = 15  # iterations without progress


@kernel
def assess(state: State, data: Data, units: Pair, point: Point, newton: Newton, best: Point) -> int:
    """Measure the iterate, keep it if it is the best so far, and return the outcome."""
    residual, scratch = newton.residual, newton.rhs
    tau, complementarity = point.z[TAU], dot(point.s, point.z)
    cx, hz = dot(data.c, point.x), dot(data.h, point.z)
    if not (isfinite(cx + hz + complementarity) and complementarity > 0):
        return STALLED
    state.mu = complementarity / (degree(data.cones) + 1)
    money = state.c_unit * state.h_unit
    state.primal_objective, state.dual_objective = money * cx / tau, -money * hz / tau
    x_size, z_size = largest(point.x), largest(point.z[:-1])
    newton.scaling.balance[0] = max(x_size, tau) / max(z_size, tau)
    primal, dual = largest(residual.z), largest(residual.x)
    state.primal_residual = max(
        primal / max(tau, CANCELLATION * x_size),
        largest_product(residual.z, units.z) / (tau * state.h_size),
    )
    state.dual_residual = max(
        dual / max(tau, CANCELLATION * z_size),
        largest_product(residual.x, units.x) / (tau * state.c_size),
    )
    # Residuals can cancel s'z in the difference of the objectives, so both must be small.
    gap = max(abs(cx + hz), complementarity / tau - point.s[KAPPA])
    zero = max(min(1.0, 1 / money), CANCELLATION)
    state.gap = gap / max(min(abs(cx), abs(hz)), zero * tau)
    verdict, error = OPTIMAL, max(state.primal_residual, state.dual_residual, state.gap)

    if point.s[KAPPA] > tau:
        for j in range(data.c.size):
            scratch.x[j] = residual.x[j] - tau * data.c[j]  # M'z
        for i in range(data.h.size):
            scratch.z[i] = residual.z[i] + tau * data.h[i]  # Mx + s
        infeasible = certificate_error(scratch.x, units.x, state, state.h_unit, -hz, z_size)
        unbounded = certificate_error(scratch.z, units.z, state, state.c_unit, -cx, x_size)
        if infeasible <= state.tolerance:
            verdict, error = INFEASIBLE, infeasible
        elif unbounded <= state.tolerance:
            verdict, error = UNBOUNDED, unbounded

    infeasibility = max(primal, dual) / max(x_size, z_size, tau)
    improving = infeasibility < 0.9 * state.best_infeasibility and state.mu > 1e-40
    state.idle = 0 if improving or error < 0.9 * state.best_error else state.idle + 1
    if improving:
        state.best_infeasibility = infeasibility
    if error <= state.best_error:
        state.verdict, state.best_error = verdict, error
        state.best_objective = state.primal_objective
        state.best_is_huge = primal > 10 * state.tolerance * tau
        assign(best.all, 1.0, point.all)

    if error <= (state.aim if verdict == OPTIMAL else CERTIFICATE_MARGIN * state.tolerance):
        return verdict
    # Close to the tolerance, rounding is what stops progress, and it only gets worse.
    patience = PATIENCE if state.best_error > 1e3 * state.tolerance else PATIENCE // 3
    if state.idle >= patience or state.best_error < min(state.tolerance, error):
        return STALLED
    return OUT_OF_ITERATIONS if state.iteration >= state.max_iterations else RUNNING


@kernel
def certificate_error(
    residual: Floats, units: Floats, state: State, unit: float, decrease: float, size: float
) -> float:
    """How far a ray is from being exact, relative to the decrease -h'z or -c'x that it gives."""
    if decrease <= 0:
        return inf
    worst = max(largest(residual), largest_product(residual, units) / max(unit, 1.0))
    # On a barely infeasible problem the decrease is itself what is left of a cancellation. A ray
    # that needs this allowance just passes, so the search for a better one goes on.
    allowing = worst / min(CANCELLATION * size, decrease / CANCELLATION)
    return min(worst / decrease, max(allowing, state.tolerance))

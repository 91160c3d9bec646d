"""Mehrotra's predictor-corrector method on the homogeneous self-dual embedding."""

from socp.engine.cones import Cones, add_centring, approach_rate, update_scaling
from socp.engine.equilibration import to_callers_units
from socp.engine.newton import find_ray, find_step, linear_residuals, refine
from socp.engine.start import begin
from socp.engine.termination import assess
from socp.engine.vectors import add, assign
from socp.engine.workspace import KAPPA, LOPSIDED, RUNNING, TAU, UNSTARTED, Point, Workspace
from socp.jit import entry, kernel, sqrt
from socp.kkt.interface import KKT

# The share of the way to the boundary that a step goes, after a blocked and after a full predictor.
CAUTIOUS, BOLD = 0.93, 0.9999


@entry
def advance(work: Workspace, kkt: KKT, rounds: int) -> int:
    """Produce up to `rounds` iterates, the start being the first, and return the outcome.

    All progress is in `work`, so Python can look at it, or notice Ctrl-C, and call again.
    """
    state = work.state
    for _ in range(rounds):
        if state.outcome == UNSTARTED:
            begin(work, kkt)
        else:
            take_step(work, kkt)
        linear_residuals(work.newton.residual, work.data, work.point)
        state.outcome = assess(work)
        if state.outcome == LOPSIDED:  # Python takes the iterate to a better form of the problem
            break
        if state.outcome != RUNNING:
            to_callers_units(work.best, work.data, work.units, state, state.verdict)
            break
    return state.outcome


@kernel
def take_step(work: Workspace, kkt: KKT) -> None:
    """One factorisation, a predictor, a corrector, and a move along it."""
    data, newton, state = work.data, work.newton, work.state
    point, predictor, step = work.point, work.predictor, work.step
    cones, scaling, shift, scratch = data.cones, newton.scaling, newton.shift, newton.correction

    update_scaling(scaling, cones, point.s, point.z)
    kkt.factor(data, scaling)
    pivot = find_ray(kkt, data, newton, point)

    # Predictor: head straight for zero residuals and s ∘ z = 0.
    assign(shift, -1.0, point.s)
    find_step(predictor, kkt, work, pivot, 1.0)
    if state.refinements:  # it is only a guide, so it is checked only once steps need it
        state.refinements = refine(predictor, kkt, work, pivot, 1.0)
    state.predictor_length = step_length(cones, point, predictor, 1.0)

    # The sooner the boundary stopped it, the more the real step has to centre.
    state.sigma = (1 - state.predictor_length) ** 3
    target, curvature = state.sigma * state.mu, state.curvature

    # Corrector: head for s ∘ z = sigma mu e, allowing for the predictor's ds ∘ dz.
    ds, dz = predictor.s, predictor.z
    add_centring(shift, scaling, cones, point.z, ds, dz, target, curvature, scratch.s, scratch.z)
    shift[KAPPA] += (target - curvature * ds[KAPPA] * dz[TAU]) / point.z[TAU]
    find_step(step, kkt, work, pivot, 1 - state.sigma)
    state.refinements += refine(step, kkt, work, pivot, 1 - state.sigma)

    share = CAUTIOUS + (BOLD - CAUTIOUS) * state.predictor_length
    state.step_length = step_length(cones, point, step, share)
    tau, kappa = point.z[TAU], point.s[KAPPA]
    add(point.all, state.step_length, step.all)
    state.settling = sqrt(state.settling) * (point.s[KAPPA] / kappa) ** 4 / (point.z[TAU] / tau)
    state.iteration += 1


@kernel
def step_length(cones: Cones, point: Point, step: Point, share: float) -> float:
    """A full step, or `share` of the way to the boundary if that is shorter."""
    rate = max(
        approach_rate(cones, point.s, step.s),
        approach_rate(cones, point.z, step.z),
        -step.z[TAU] / point.z[TAU],
        -step.s[KAPPA] / point.s[KAPPA],
    )
    return share / max(rate, share)

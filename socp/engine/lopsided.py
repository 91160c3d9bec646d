"""Notice a cone whose s and z are far longer than anything that they add to the objectives.

For t >= u², s = (t + 1, t - 1, 2u), and z is as long. So s0 z0 is about t², while the objective is
about t: the rest cancels, and takes the digits with it. On the way to a huge t the iterate also
passes for a certificate, but kappa falls like √tau, where a true certificate would keep it.
"""

from socp.engine.cones import degree
from socp.engine.workspace import KAPPA, TAU, Workspace
from socp.jit import kernel

# At the end s0 - |s1| is about tolerance / (degree × lopsidedness) of s0, and must beat rounding.
HARMLESS, HARMLESS_TIMES_DEGREE = 10.0, 1e3


@kernel
def is_lopsided(work: Workspace, objective: float) -> bool:
    """A cone's lopsidedness is s0 z0 over the turnover, |c|'|x| + |h|'|z|, which boosts keep.

    Near a true certificate a cone may be lopsided without end, and without harm.
    """
    data, state, x, s, z = work.data, work.state, work.point.x, work.point.s, work.point.z
    bar, longest = max(HARMLESS, HARMLESS_TIMES_DEGREE / max(degree(data.cones), 1)), 0.0
    for head in data.cones.starts[:-1]:
        longest = max(longest, s[head] * z[head])
    if state.settling > 1 or longest <= max(bar * z[TAU] * objective, (HARMLESS * s[KAPPA]) ** 2):
        return False
    terms = z[TAU]  # the data's own size: at a start, the other terms may all be 0
    for j in range(x.size):
        terms += abs(data.c[j] * x[j])
    for i in range(data.h.size):
        terms += abs(data.h[i] * z[i])
    state.turnover = z[TAU] * terms
    return longest > bar * state.turnover

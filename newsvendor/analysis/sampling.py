"""Draw demand and yields from named distributions that have the problem's moments."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np

from newsvendor.analysis.arguments import scenario_count
from newsvendor.analysis.joint import joint_of
from newsvendor.analysis.scenarios import Scenarios
from newsvendor.model import Floats, InputError, checks
from newsvendor.model.checks import require_type
from newsvendor.model.problem import Problem

Draw = Callable[[np.random.Generator, int], Floats]  # gives rows of (yields, demand)


def draw_scenarios(
    problem: Problem, distribution: str = "normal", count: int = 10_000, seed: Any = 0
) -> Scenarios:
    """`count` independent draws of demand and yields. Nothing is clipped to [0, 1].

    "normal": jointly normal.
    "uniform": uniform where independent; correlated values are sums of uniform risks.
    "all-or-nothing": a yield is 0 or mean + variance / mean, which is 1 if the variance is
    mean (1 - mean). Demand is normal. Suppliers fail when a normal variable with the problem's
    correlations is low, so the yields' own correlations come out weaker than the problem's.

    >>> import newsvendor as nv
    >>> draw_scenarios(nv.example_problem(), "uniform", 500)
    <Scenarios: 500 of 6 suppliers>
    """
    require_type("problem", problem, Problem)
    count = scenario_count(count, len(problem.suppliers) + len(problem.suppliers._factors) + 1)
    draws = sampler(problem, distribution)(np.random.default_rng(seed), count)
    return Scenarios(draws[:, -1], draws[:, :-1])


def sampler(problem: Problem, distribution: str, *also_known: str) -> Draw:
    if not isinstance(distribution, str) or distribution not in SAMPLERS:
        known = ", ".join(f'"{name}"' for name in (*SAMPLERS, *also_known))
        raise InputError(f"distribution must be one of {known}, not {distribution!r}")
    return SAMPLERS[distribution](problem)


def caveats(problem: Problem, distribution: str) -> tuple[str, ...]:
    """How the distribution departs from the problem's moments."""
    correlated = len(problem.suppliers._factors) or problem._demand_noise is not None
    if distribution == "all-or-nothing" and correlated:
        return ("All-or-nothing yields are less strongly correlated than the problem states.",)
    return ()


def _normal(problem: Problem) -> Draw:
    joint = joint_of(problem)
    return lambda generator, count: (
        joint.mean + joint.deviations(generator.standard_normal((count, joint.risks)))
    )


def _uniform(problem: Problem) -> Draw:
    joint = joint_of(problem)
    return lambda generator, count: (
        joint.mean + joint.deviations(generator.uniform(-sqrt(3), sqrt(3), (count, joint.risks)))
    )


def _all_or_nothing(problem: Problem) -> Draw:
    from scipy.special import ndtri

    suppliers, normal = problem.suppliers, _normal(problem)
    mean, std = suppliers.yield_mean, suppliers.yield_std
    rule = "above 0 for an all-or-nothing yield that varies"
    checks.require("yield_mean", mean, (mean > 0) | (std == 0), rule, suppliers._names)
    risky = std > 0
    whole, threshold = mean.copy(), np.full(mean.size, -np.inf)
    whole[risky] += std[risky] ** 2 / mean[risky]
    threshold[risky] = mean[risky] - std[risky] * ndtri(mean[risky] / whole[risky])

    def draw(generator: np.random.Generator, count: int) -> Floats:
        draws = normal(generator, count)
        draws[:, :-1] = whole * (draws[:, :-1] > threshold)
        return draws

    return draw


SAMPLERS = {"normal": _normal, "uniform": _uniform, "all-or-nothing": _all_or_nothing}

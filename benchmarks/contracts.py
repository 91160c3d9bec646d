"""Price tiers and packs, beside SCIP.

python -m benchmarks.contracts [--seeds N]
"""

import argparse
from dataclasses import replace
from math import sqrt
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import newsvendor as nv
from benchmarks import families
from benchmarks.contenders import problem_of
from benchmarks.report import table

ROWS = [(family, n) for family in ("capacitated", "factor") for n in (30, 100)]
GAP, SCIP_SECONDS = 1e-4, 20.0


class Run(NamedTuple):
    profit: float
    nodes: int
    seconds: float
    gap: float


def with_terms(family: str, n: int, seed: int) -> nv.Problem:
    """Three tiers, each 0.3% to 1% cheaper than the last, and packs of 50 to 250."""
    problem, rng = problem_of(families.make(family, n, seed)), np.random.default_rng([seed, n, 1])
    given = problem.suppliers
    orders = given.capacity[:, None] * rng.uniform([0.25, 0.6], [0.45, 0.85], (n, 2))
    costs = given.cost[:, None] * (1 - rng.uniform(0.003, 0.01, (n, 2)).cumsum(axis=1))
    breaks = dict(enumerate(np.stack([orders.round(), costs], axis=2)))
    packs = rng.integers(50, 251, n)
    return replace(problem, suppliers=given.replace(price_breaks=breaks, pack_size=packs))


def run_newsvendor(problem: nv.Problem) -> Run:
    start = perf_counter()
    plan = nv.solve(problem, gap=GAP, time_limit=SCIP_SECONDS, progress=False)
    return Run(plan.worst_case_profit, plan.nodes, perf_counter() - start, plan.gap or 0.0)


def run_scip(problem: nv.Problem) -> Run:
    """A binary and a number of packs for each tier. The clock covers `optimize` alone."""
    from pyscipopt import Model, quicksum

    given, root, n = problem.suppliers, problem.suppliers.yield_covariance, len(problem.suppliers)
    unit, price, salvage = problem.demand.mean / n, problem.price, problem.salvage
    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "limits/time": SCIP_SECONDS})
    orders, cost = [model.addVar() for _ in range(n)], 0.0
    for i, breaks in enumerate(given.price_breaks.values()):
        pack, tiers = given.pack_size[i], [(0, given.cost[i]), *breaks]
        firsts = [np.ceil(order / pack) for order, _ in tiers] + [given.capacity[i] // pack + 1]
        used, packs = ([model.addVar(vtype=kind) for _ in tiers] for kind in "BI")
        for t, (_, paid) in enumerate(tiers):
            model.addCons(packs[t] >= firsts[t] * used[t])
            model.addCons(packs[t] <= (firsts[t + 1] - 1) * used[t])
            cost += (paid - salvage) / price * given.yield_mean[i] * pack / unit * packs[t]
        model.addCons(quicksum(used) <= 1)
        model.addCons(orders[i] == pack / unit * quicksum(packs))

    def total(weights: Any) -> Any:
        return quicksum(weight * order for weight, order in zip(weights, orders, strict=True))

    mean, sigma, radius = model.addVar(lb=None), model.addVar(), model.addVar()
    squares = [(std * order) ** 2 for std, order in zip(root.own_std, orders, strict=True)]
    for loadings in root.loadings.T:
        exposure = model.addVar(lb=None)
        model.addCons(exposure == total(loadings))
        squares.append(exposure**2)
    model.addCons(mean + total(given.yield_mean) == n)
    model.addCons(quicksum(squares) + (problem.demand.std / unit) ** 2 <= sigma**2)
    model.addCons(mean**2 + sigma**2 <= radius**2)
    model.addCons(mean + sqrt(1 / problem.constraints[0].risk - 1) * sigma <= 0)
    cost += (price + problem.shortage_cost - salvage) / price * (mean + radius) / 2
    model.setObjective((price - salvage) / price * n - cost, "maximize")
    start = perf_counter()
    model.optimize()
    seconds = perf_counter() - start
    profit = model.getObjVal() * price * unit if model.getNSols() else -np.inf
    return Run(profit, model.getNNodes(), seconds, model.getGap())


def compare(family: str, n: int, seeds: int) -> list[str]:
    problems = [with_terms(family, n, seed) for seed in range(seeds)]
    ours, theirs = [*map(run_newsvendor, problems)], [*map(run_scip, problems)]
    ratios = [peer.seconds / run.seconds for run, peer in zip(ours, theirs, strict=True)]
    behind = max(peer.profit / run.profit - 1 for run, peer in zip(ours, theirs, strict=True))
    unproved = [sum(run.gap > GAP for run in runs) for runs in (ours, theirs)]
    seconds = (f"{median(run.seconds for run in runs):.3g}" for runs in (ours, theirs))
    gains = f"{median(ratios):.0f} ({min(ratios):.1f})"
    nodes = f"{median(run.nodes for run in ours):g}"
    return [family, str(n), nodes, *seconds, gains, "{} / {}".format(*unproved), f"{behind:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    nv.precompile()
    header = ["family", "suppliers", "nodes", "seconds", "SCIP seconds", "speed-up (worst seed)"]
    header += ["unproved: ours / SCIP's", "SCIP's largest lead in profit"]
    print(table(header, [compare(family, n, seeds) for family, n in ROWS]))
    for family in ("capacitated", "factor"):
        plain = [problem_of(families.make(family, 1000, seed)) for seed in range(seeds)]
        runs = [
            run_newsvendor(replace(p, suppliers=p.suppliers.replace(pack_size=1))) for p in plain
        ]
        seconds, gap = max(run.seconds for run in runs), max(run.gap for run in runs)
        print(f"Packs of 1 among 1,000, {family}: at most {seconds:.2g} s, to a gap of {gap:.0e}.")


if __name__ == "__main__":
    main()

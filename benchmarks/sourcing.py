"""Time the choice of suppliers beside SCIP, and check that both find the same profit.

    python -m benchmarks.sourcing [--seeds 5] [--rows capacitated:30 ...]

docs/sourcing.md describes the instances and what is timed.
"""

import argparse
from collections.abc import Sequence
from math import sqrt
from statistics import median
from time import perf_counter
from typing import NamedTuple

import numpy as np

import newsvendor as nv
from benchmarks import families
from benchmarks.contenders import problem_of
from benchmarks.families import Instance

ROWS = ("capacitated:30", "capacitated:100", "capacitated:300", "factor:30", "factor:100")
FIXED_COST, MIN_ORDER, GAP = 5000.0, 1000.0, 1e-6
AGREEMENT = 1e-5  # SCIP meets each constraint to 1e-6, and profit is a small part of revenue
SCIP_SECONDS = 300.0


class Run(NamedTuple):
    profit: float
    used: int
    nodes: int
    seconds: float
    proved: bool


def run_newsvendor(instance: Instance) -> Run:
    """The clock covers everything from the arrays to the plan."""
    start = perf_counter()
    problem = problem_of(instance, min_order=MIN_ORDER, fixed_cost=FIXED_COST)
    plan = nv.solve(problem, gap=GAP, progress=False)
    seconds, used = perf_counter() - start, int(np.count_nonzero(plan.orders))
    return Run(plan.worst_case_profit, used, plan.nodes, seconds, plan.proved_optimal)


def run_scip(instance: Instance) -> Run:
    """A binary for each supplier, and the two cones of (27). The clock covers `optimize` alone.

    Quantities are in units of a typical delivery, and money in such deliveries' revenue.
    """
    from pyscipopt import Model, quicksum

    assert instance.capacity is not None
    count, risk = instance.cost.size, instance.max_shortage_probability
    unit = instance.demand_mean / count
    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "limits/time": SCIP_SECONDS})
    orders = [model.addVar(ub=capacity / unit) for capacity in instance.capacity]
    used = [model.addVar(vtype="B") for _ in orders]
    for order, uses, capacity in zip(orders, used, instance.capacity, strict=True):
        model.addCons(order >= MIN_ORDER / unit * uses)
        model.addCons(order <= capacity / unit * uses)

    def total(weights: np.ndarray) -> object:
        return quicksum(weight * order for weight, order in zip(weights, orders, strict=True))

    mean, sigma, radius = model.addVar(lb=None), model.addVar(), model.addVar()
    squares = [(std * order) ** 2 for std, order in zip(instance.own_std, orders, strict=True)]
    for loadings in () if instance.loadings is None else instance.loadings.T:
        exposure = model.addVar(lb=None)
        model.addCons(exposure == total(loadings))
        squares.append(exposure**2)
    model.addCons(mean + total(instance.yield_mean) == count)
    model.addCons(quicksum(squares) + (instance.demand_std / unit) ** 2 <= sigma**2)
    model.addCons(mean**2 + sigma**2 <= radius**2)
    model.addCons(mean + sqrt((1 - risk) / risk) * sigma <= 0)

    price, salvage, money = instance.price, instance.salvage, instance.price * unit
    cost = total((instance.cost - salvage) * instance.yield_mean / price)
    cost += (price + instance.shortage_cost - salvage) / price * (mean + radius) / 2
    cost += FIXED_COST / money * quicksum(used)
    model.setObjective((price - salvage) / price * count - cost, "maximize")
    start = perf_counter()
    model.optimize()
    seconds = perf_counter() - start
    chosen = sum(model.getVal(uses) > 0.5 for uses in used)
    proved = model.getStatus() in ("optimal", "gaplimit")
    return Run(model.getObjVal() * money, chosen, model.getNNodes(), seconds, proved)


def compare(row: str, seeds: int) -> tuple[str, bool]:
    """A line of the table, and whether every plan was proved optimal and agrees with SCIP's."""
    family, count = row.split(":")
    instances = [families.make(family, int(count), seed) for seed in range(seeds)]
    for instance in instances:  # compile or load each KKT solver that will be needed
        run_newsvendor(instance)
    pairs = [(run_newsvendor(instance), run_scip(instance)) for instance in instances]
    ours, theirs = zip(*pairs, strict=True)
    ratios = [peer.seconds / run.seconds for run, peer in pairs]
    difference = max(abs(run.profit / peer.profit - 1) for run, peer in pairs)
    line = (
        f"| {family} | {count} | {ours[0].profit:,.0f} | {ours[0].used} "
        f"| {median(run.nodes for run in ours):g} | {median(run.seconds for run in ours):.3f} "
        f"| {median(run.seconds for run in theirs):.2f} | {median(ratios):.0f} | {min(ratios):.1f} "
        f"| {difference:.0e} |"
    )
    return line, difference <= AGREEMENT and all(run.proved for run in (*ours, *theirs))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--rows", nargs="+", default=ROWS, help="capacitated:N or factor:N")
    options = parser.parse_args(arguments)
    nv.precompile()
    print(
        "| family | suppliers | profit, seed 0 | used, seed 0 | nodes | seconds | SCIP seconds "
        "| speed-up | least speed-up | largest difference in profit |\n" + "| --- " * 10 + "|"
    )
    sound = True
    for row in options.rows:
        line, agrees = compare(row, options.seeds)
        print(line + ("" if agrees else " unproved, or the profits disagree"), flush=True)
        sound &= agrees
    return 0 if sound else 1


if __name__ == "__main__":
    raise SystemExit(main())

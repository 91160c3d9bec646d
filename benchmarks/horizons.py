"""Schedules against tuned ordering rules, and the engine against ECOS and Clarabel on horizons.

python -m benchmarks.horizons costs [CASE ...] [--periods 1500]
python -m benchmarks.horizons speed
python -m benchmarks.horizons scaling
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from operator import itemgetter
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import differential_evolution

import newsvendor as nv
import socp
from benchmarks.measure import fastest
from newsvendor.formulation.horizon import HorizonProgram, Opening
from newsvendor.model.periods import periods_of
from socp.jit import Floats

WARM_UP, WINDOW, TRAINING, YEAR = 30, 12, 3000, 26

# From the period, the stock and on_order[periods from now, supplier] to the orders placed now.
# A last axis holds policies that are tried side by side.
Policy = Callable[[int, Floats, Floats], Floats]


@dataclass(frozen=True)
class Case:
    cost: tuple[float, ...]
    yield_mean: tuple[float, ...]
    yield_std: tuple[float, ...]
    lead_time: tuple[int, ...]
    capacity: tuple[float, ...]
    demand_mean: float
    demand_std: float
    holding_cost: float
    backlog_cost: float
    swing: float = 0.0  # of demand's mean and deviation over a year, as a share

    def season(self, periods: Any) -> Floats:
        return 1 + self.swing * np.sin(2 * np.pi * np.asarray(periods) / YEAR)


CASES = {
    "dear": Case((10, 12), (0.9, 0.98), (0.15, 0.02), (3, 0), (inf, inf), 100, 25, 0.3, 6),
    "close": Case((10, 10.5), (0.9, 0.98), (0.15, 0.02), (4, 1), (inf, inf), 100, 35, 0.3, 6),
    "capped": Case((10, 10.5), (0.9, 0.98), (0.15, 0.02), (4, 1), (130, 50), 100, 35, 0.3, 6),
    "tight": Case((10, 11), (0.8, 0.95), (0.25, 0.05), (2, 0), (100, 45), 100, 20, 0.2, 4),
    "seasonal": Case((10, 12), (0.9, 0.98), (0.15, 0.02), (3, 0), (130, 60), 100, 25, 0.3, 6, 0.5),
    "five": Case(
        *((10, 10.2, 10.5, 11, 12), (0.8, 0.88, 0.9, 0.95, 0.98), (0.25, 0.15, 0.12, 0.05, 0.02)),
        *((4, 3, 2, 1, 0), (60, 50, 40, 40, 30), 100, 30, 0.3, 6),
    ),
}


def score(case: Case, policy: Policy, periods: int, seed: int = 0, width: int = 1) -> Floats:
    """Mean avoidable cost a period (premium, holding, backlog): gamma demand and beta yields."""
    rng, mean, count = np.random.default_rng(seed), np.array(case.yield_mean), len(case.cost)
    scale = case.demand_std**2 / case.demand_mean
    demands = rng.gamma(case.demand_mean / scale, scale, periods) * case.season(range(periods))
    weight = mean * (1 - mean) / np.square(case.yield_std) - 1
    yields = rng.beta(mean * weight, (1 - mean) * weight, (periods, count))
    premium = np.subtract(case.cost, min(case.cost))
    stock, costs = np.full(width, 2.0 * case.demand_mean), np.empty((periods, width))
    on_order = np.zeros((max(case.lead_time) + 1, count, width))
    for t in range(periods):
        on_order[case.lead_time, range(count)] += policy(t, stock, on_order)
        arrived = on_order[0] * yields[t, :, None]
        on_order[:-1], on_order[-1] = on_order[1:], 0.0
        stock = stock + arrived.sum(axis=0) - demands[t]
        costs[t] = premium @ arrived
        costs[t] += np.maximum(case.holding_cost * stock, -case.backlog_cost * stock)
    return costs[WARM_UP:].mean(axis=0)


def index_rule(case: Case, settings: Floats) -> Policy:
    """The capped dual index, for any number of suppliers: a level and a cap for each.

    From the fastest on, each brings what will have arrived by its lead time up to its level. Levels
    and caps follow the seasons, the levels by a tuned time in advance.
    """
    mean, count = np.array(case.yield_mean), len(case.cost)
    levels, caps, ahead = settings[:count], settings[count : 2 * count], settings[2 * count :]
    span = np.array(case.lead_time)[:, None]
    early = ahead if case.swing else 0 * levels
    shares = [
        [
            case.season(t + np.arange(lead + 1)[:, None] + early[i]).mean(0)
            for i, lead in enumerate(case.lead_time)
        ]
        for t in range(YEAR)
    ]
    targets = levels * np.array(shares)
    most = np.minimum(
        [caps * case.season(t + span) for t in range(YEAR)], (case.capacity * mean)[:, None]
    )
    fastest_first = np.argsort(case.lead_time).tolist()

    def policy(t: int, stock: Floats, on_order: Floats) -> Floats:
        position, wanted = stock + (mean @ on_order).cumsum(axis=0), np.zeros(levels.shape)
        for i in fastest_first:
            lacking = targets[t % YEAR, i] - position[case.lead_time[i]] - wanted.sum(axis=0)
            wanted[i] = np.minimum(np.maximum(lacking, 0), most[t % YEAR, i])
        return wanted / mean[:, None]

    return policy


def tuned_rule(case: Case) -> Policy:
    """Tuned on the true distributions, with other draws than those that it is scored on."""
    unit, count = case.demand_mean, len(case.cost)
    bounds = [(unit * lead * 0.8, unit * (lead + 3.5)) for lead in case.lead_time]
    bounds += [(0, 2.5 * unit)] * count + [(0, YEAR / 4)] * (count if case.swing else 0)

    def costs(settings: Floats) -> Floats:
        return score(case, index_rule(case, settings), TRAINING, 1, settings.shape[1])

    search = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-3}
    best = differential_evolution(costs, bounds, maxiter=100, seed=0, **search)
    return index_rule(case, best.x[:, None])


def planner(case: Case, flexible: bool) -> Policy:
    """Told only the moments."""
    moments, terms = (case.yield_mean, case.yield_std), {"capacity": case.capacity}
    suppliers = nv.Suppliers(case.cost, *moments, lead_time=case.lead_time, **terms)

    def policy(t: int, stock: Floats, on_order: Floats) -> Floats:
        season = case.season(range(t, t + WINDOW))
        horizon = nv.Horizon(
            suppliers,
            [nv.Demand(case.demand_mean * share, case.demand_std * share) for share in season],
            case.holding_cost,
            case.backlog_cost,
            stock=stock[0],
            on_order=on_order[..., 0],
            flexible=flexible,
        )
        return nv.solve(horizon).orders[0, :, None]

    return policy


def show_costs(names: list[str], periods: int) -> None:
    print("| case | tuned rule | firm | flexible | firm / rule | flexible / rule |")
    print("| --- " * 6 + "|")
    for name in names or CASES:
        case = CASES[name]
        policies = tuned_rule(case), planner(case, False), planner(case, True)
        rule, firm, flexible = (score(case, policy, periods)[0] for policy in policies)
        costs = f"{rule:.2f} | {firm:.2f} | {flexible:.2f}"
        print(f"| {name} | {costs} | {firm / rule:.3f} | {flexible / rule:.3f} |", flush=True)


def large_horizon(periods: int, count: int, factors: int = 0) -> nv.Horizon:
    """Seasonal demand; lead times from 0 to 4, the slow ones cheaper; ample capacity."""
    rng, lead = np.random.default_rng(0), np.arange(count) % 5
    risks = nv.FactorCovariance(
        rng.uniform(0.02, 0.2, count), rng.normal(0, 0.04, (count, factors))
    )
    suppliers = nv.Suppliers(
        12 - 0.4 * lead + rng.uniform(0, 0.5, count),
        rng.uniform(0.8, 0.98, count),
        yield_covariance=risks,
        capacity=rng.uniform(1500, 4500, count) / count,
        lead_time=lead,
    )
    means = 1000 * (1 + 0.3 * np.sin(2 * np.pi * np.arange(periods) / 52))
    return nv.Horizon(suppliers, [nv.Demand(m, m / 4) for m in means], 0.3, 6, stock=2000)


def matrices(horizon: nv.Horizon) -> tuple[Any, ...]:
    """(c, G, h, cones, A, b) as `solve` gives them to the engine, with SciPy's matrices."""
    periods = periods_of(horizon)
    c, G, h, cones, A, b = HorizonProgram(periods, Opening.plain(periods)).arguments
    G, A = (sp.csr_matrix(matrix[:3], matrix.shape).tocsc() for matrix in (G, A))
    return c, G, h, cones, A, b


def contenders(horizon: nv.Horizon) -> dict[str, Callable[[], tuple[Any, int, float]]]:
    """Each gives its status, iterations and objective, at its default tolerance of 1e-8."""
    import clarabel
    import ecos

    c, G, h, cones, A, b = arguments = matrices(horizon)
    kinds = [clarabel.ZeroConeT(b.size), clarabel.NonnegativeConeT(cones["l"])]
    kinds += [clarabel.SecondOrderConeT(size) for size in cones["q"]]
    data = sp.csc_matrix((c.size, c.size)), c, sp.vstack([A, G]).tocsc(), np.r_[b, h], kinds
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def by_engine() -> tuple[Any, int, float]:
        result = socp.solve(*arguments)
        return result.status, result.iterations, result.objective

    def by_ecos() -> tuple[Any, int, float]:
        info = ecos.solve(*arguments, verbose=False)["info"]
        return info["infostring"], info["iter"], info["pcost"]

    def by_clarabel() -> tuple[Any, int, float]:
        result = clarabel.DefaultSolver(*data, settings).solve()
        return result.status, result.iterations, result.obj_val

    return {"socp": by_engine, "ECOS": by_ecos, "Clarabel": by_clarabel}


def show_speed(periods: int, count: int) -> None:
    print("| factors | solver | ms | over socp | iterations | objective | status |")
    print("| --- " * 7 + "|")
    for factors in (0, 2):
        horizon = large_horizon(periods, count, factors)
        runs = contenders(horizon)
        turns = [{name: fastest(run, 1) for name, run in runs.items()} for _ in range(15)]
        found = {name: min((turn[name] for turn in turns), key=itemgetter(0)) for name in runs}
        seconds, schedule = fastest(nv.solve, 7, horizon)
        found["nv.solve, from the horizon"] = seconds, ("checked", schedule.iterations, np.nan)
        for name, (seconds, (status, iterations, objective)) in found.items():
            times = f"{1e3 * seconds:.1f} | {seconds / found['socp'][0]:.2f}"
            print(f"| {factors} | {name} | {times} | {iterations} | {objective:.7f} | {status} |")


def show_scaling(periods: int, count: int) -> None:
    print("| periods | suppliers | s | µs per period and supplier | iterations |")
    print("| --- " * 5 + "|")
    sizes = [(periods, times * count) for times in (1, 5, 15, 50)]
    for size in sizes + [(days * periods // 52, count) for days in (104, 208, 365)]:
        seconds, schedule = fastest(nv.solve, 2, large_horizon(*size))
        times = f"{seconds:.3f} | {1e6 * seconds / np.prod(size):.0f}"
        print(f"| {size[0]} | {size[1]} | {times} | {schedule.iterations} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("costs", "speed", "scaling"))
    parser.add_argument("cases", nargs="*", help=f"for costs: {', '.join(CASES)}")
    parser.add_argument("--periods", type=int, help="1,500 for costs, and otherwise 52")
    parser.add_argument("--suppliers", type=int, default=20)
    options = parser.parse_args()
    if options.table == "costs":
        show_costs(options.cases, options.periods or 1500)
    else:
        socp.precompile()
        show = show_speed if options.table == "speed" else show_scaling
        show(options.periods or 52, options.suppliers)


if __name__ == "__main__":
    main()

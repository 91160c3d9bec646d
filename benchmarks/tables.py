"""`solve_table` from plain columns to finished plans: python -m benchmarks.tables

It is timed beside loops of ECOS and Clarabel on prebuilt matrices. Then larger catalogues run
alone, each in a new process, whose peak memory includes the columns themselves.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import newsvendor as nv
from benchmarks import contenders
from benchmarks.families import Instance
from benchmarks.measure import fastest, score

OFFERS = 6
PEERS = contenders.ecos, contenders.clarabel
AGREEMENT = 1e-7  # of revenue

Columns = dict[str, Any]


def catalogue(count: int, seed: int) -> tuple[Columns, Columns]:
    """The offers and the products, drawn as the family "capacitated" is."""
    rng, rows = np.random.default_rng([seed, count]), count * OFFERS
    names = np.array([f"P{k}" for k in range(count)])
    rank, mean = rng.random(rows), rng.uniform(0.7, 0.95, rows)
    offers = {
        "product": names.repeat(OFFERS),
        "supplier": np.tile([f"S{i}" for i in range(OFFERS)], count),
        "cost": 621 + 17.5 * rank,
        "yield_mean": mean,
        "yield_std": mean * (0.11 - 0.10 * rank) * rng.uniform(0.7, 1.3, rows),
        "capacity": rng.uniform(2000, 5000, rows),
    }
    terms = {"price": 700, "salvage": 30, "shortage_cost": 60, "shortage_risk": 0.2}
    terms |= {"demand": 1250 * OFFERS, "demand_std": 25 * OFFERS}
    return offers, {"product": names} | {key: np.full(count, x, float) for key, x in terms.items()}


def instances(offers: Columns, products: Columns) -> list[Instance]:
    fields = ("cost", "yield_mean", "yield_std", "capacity")
    terms = ("demand", "demand_std", "price", "salvage", "shortage_cost", "shortage_risk")
    columns = [offers[f].reshape(-1, OFFERS) for f in fields] + [products[t] for t in terms]
    return [Instance(*row[:3], None, None, *row[3:]) for row in zip(*columns, strict=True)]


def beside_peers(count: int, seed: int, rounds: int, peers: tuple[Any, ...] = PEERS) -> str:
    tables = catalogue(count, seed)
    cases = instances(*tables)
    nv.solve_table(*tables)  # it loads the machine code
    ours, table = fastest(lambda: nv.solve_table(*tables), rounds)
    profit = table.worst_case_profit / (tables[1]["price"] * tables[1]["demand"])
    seconds, apart = {}, 0.0
    for peer in peers:
        runs = list(map(peer, cases))
        seconds[peer], answers = fastest(lambda runs=runs: [run() for run in runs], rounds)
        for case, answer, own in zip(cases, answers, profit, strict=True):
            if answer.solved:  # then NaN, for no plan of ours, fails too
                apart = np.maximum(apart, abs(score(case, answer.orders)[0] - own))
    if not apart <= AGREEMENT:
        raise SystemExit(f"seed {seed}: profits differ by {apart:.1e} of revenue")
    times = " | ".join(f"{1e3 * value:,.0f} ms" for value in (ours, *seconds.values()))
    return f"| {seed} | {times} | {min(seconds.values()) / ours:.1f} | {apart:.0e} |"


def alone(count: int) -> tuple[float, float, int]:
    """Seconds, the process's peak memory in MB, and the products with a plan."""
    nv.solve_table(*catalogue(min(count, 10_000), 1))
    tables = catalogue(count, 0)
    seconds, table = fastest(lambda: nv.solve_table(*tables), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return seconds, megabytes, np.count_nonzero(table.status == "optimal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=10_000, help="beside the peers")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=5, help="the fastest counts")
    parser.add_argument("--sizes", type=int, nargs="*", default=[100_000, 1_000_000])
    options = parser.parse_args()
    print(f"{options.products:,} products of {OFFERS} offers\n")
    print("| seed | solve_table | ECOS | Clarabel | times faster | profits apart |")
    print("| --- " * 6 + "|")
    for seed in range(options.seeds):
        print(beside_peers(options.products, seed, options.rounds), flush=True)
    print("\n| products | with a plan | seconds | peak MB |\n" + "| --- " * 4 + "|")
    for count in options.sizes:
        # A fork server is small, so its children inherit none of this process's peak.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
            seconds, megabytes, solved = fresh.submit(alone, count).result()
        print(f"| {count:,} | {solved:,} | {seconds:.2f} | {megabytes:,.0f} |", flush=True)


if __name__ == "__main__":
    main()

"""Clocks, and what is recorded beside the time: the quality of the orders, memory and threads."""

import ctypes
import gc
import re
from collections.abc import Callable
from contextlib import suppress
from math import hypot, nan, sqrt
from operator import itemgetter
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np

from benchmarks.families import Instance
from socp.jit import Floats


def score(case: Instance, orders: Floats) -> tuple[float, float]:
    """Profit over revenue, and the worst violation over demand, from the closed forms."""
    if case.covariance is not None:
        variance = np.einsum("i,ij,j", orders, case.covariance, orders)
    else:
        variance = np.square(case.own_std * orders).sum()
        if case.loadings is not None:
            variance += np.square(np.einsum("i,ij", orders, case.loadings)).sum()
    deliveries, p, s = orders * case.yield_mean, case.price, case.salvage
    m, sigma = case.demand_mean - deliveries.sum(), sqrt(variance + case.demand_std**2)
    shortage = (p + case.shortage_cost - s) * (m + hypot(sigma, m)) / 2
    profit = (p - s) * case.demand_mean - ((case.cost - s) * deliveries).sum() - shortage
    cvar = m + sigma * sqrt(1 / case.max_shortage_probability - 1)
    over = 0.0 if case.capacity is None else (orders - case.capacity).max()
    return float(profit / (p * case.demand_mean)), float(
        max(cvar, over, -orders.min()) / case.demand_mean
    )


def timed(benchmark: Any, run: Callable[[], Any], warm: bool = True, least: int = 5) -> Any:
    """Time `run` for 0.3 s or `least` rounds, or once if not `warm`. Note memory and cores."""
    rounds = 1
    if warm:
        run()
        start = perf_counter()
        run()
        rounds = max(least, min(int(0.3 / (perf_counter() - start)), 500))
    gc.collect()
    with suppress(OSError, AttributeError):  # Linux with glibc
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, cpu, wall = _megabytes("VmRSS"), process_time(), perf_counter()
    result = benchmark.pedantic(run, rounds=rounds)
    benchmark.extra_info["cores"] = (process_time() - cpu) / (perf_counter() - wall)
    benchmark.extra_info["megabytes"] = max(_megabytes("VmHWM") - before, 0.0)
    return result


def clocked(run: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """The seconds of one call, and its result."""
    start = perf_counter()
    result = run(*arguments)
    return perf_counter() - start, result


def fastest(run: Callable[..., Any], rounds: int, *arguments: Any) -> tuple[float, Any]:
    return min((clocked(run, *arguments) for _ in range(rounds)), key=itemgetter(0))


def _megabytes(field: str) -> float:
    with suppress(OSError):
        if found := re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return nan

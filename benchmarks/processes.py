"""A process of its own for a measurement, so that its peak memory is its own too."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any


def in_new_process(job: Callable[..., Any], *arguments: Any) -> Any:
    # A fork server is small, so its children inherit none of this process's peak.
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    with ProcessPoolExecutor(1, context) as fresh:
        return fresh.submit(job, *arguments).result()


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6

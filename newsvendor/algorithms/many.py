"""Many products at once: on all cores, or on any executor."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sized
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from newsvendor.algorithms.batch import solve_together
from newsvendor.algorithms.optimum import optimum
from newsvendor.algorithms.solution import Options, Solution
from newsvendor.model import Problem, is_discrete, require_type, shape_of

Attempt = Solution | Exception

CHUNK_SUPPLIERS = 3000  # enough work to be worth sending, and little enough to share out evenly
SMALLEST_BATCH = 20
LARGEST_BATCHED = 100  # suppliers; beyond this, Python's share of a solve is small


def solutions_of(
    problems: Iterable[Problem], executor: Executor | None, options: Options
) -> Iterator[tuple[list[Problem], list[Attempt], int]]:
    """Chunk by chunk and in order: problems, what came of them, and how many there are in all."""
    jobs: list[tuple[list[Problem], Future[list[Attempt]]]] = []
    with ExitStack() as cleanup:
        if executor is None:
            threads = _cores() + 1  # one waits for the GIL
            executor = cleanup.enter_context(ThreadPoolExecutor(threads))
        cleanup.callback(lambda: [job.cancel() for _, job in jobs if not job.done()])  # on Ctrl-C
        for chunk in _chunks(problems):
            jobs.append((chunk, _submit(executor, chunk, options)))
        total = sum(len(chunk) for chunk, _ in jobs)
        for chunk, job in jobs:
            try:
                attempts = job.result()
            except Exception as error:  # the worker was lost, or the chunk could not be sent
                attempts = [error] * len(chunk)
            yield chunk, attempts, total


def _submit(executor: Executor, chunk: list[Problem], options: Options) -> Future[Any]:
    try:
        return executor.submit(_solve_chunk, chunk, options)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(problems: Iterable[Problem]) -> Iterator[list[Problem]]:
    """A short list is still cut fine enough for every core to get some."""
    longest = len(problems) / (2 * _cores()) if isinstance(problems, Sized) else CHUNK_SUPPLIERS
    chunk, work = [], 0
    for problem in problems:
        chunk.append(problem)
        work += _work(problem)
        if work >= CHUNK_SUPPLIERS or len(chunk) >= longest:
            yield chunk
            chunk, work = [], 0
    if chunk:
        yield chunk


def _solve_chunk(problems: list[Problem], options: Options) -> list[Attempt]:
    groups: dict[Hashable, dict[int, Problem]] = defaultdict(dict)
    if len(problems) >= SMALLEST_BATCH and not options.watched:
        for at, problem in enumerate(problems):
            if _work(problem) <= LARGEST_BATCHED:
                groups[shape_of(problem)][at] = problem
    found: dict[int, Solution | None] = {}
    for group in groups.values():
        if len(group) >= SMALLEST_BATCH:
            found.update(zip(group, solve_together(list(group.values()), options), strict=True))
    return [found.get(at) or _attempt(problem, options) for at, problem in enumerate(problems)]


def _work(problem: Problem) -> int:
    """In suppliers. A search fills a chunk."""
    convex = isinstance(problem, Problem) and not is_discrete(problem)
    return len(problem.suppliers) if convex else CHUNK_SUPPLIERS


def _attempt(problem: Problem, options: Options) -> Attempt:
    try:
        require_type("problem", problem, Problem)
        return optimum(problem, options)
    except Exception as error:
        return error

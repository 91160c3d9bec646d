"""Many products at once: on all cores, or on any executor."""

import os
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sized
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from newsvendor.model.problem import Problem
from newsvendor.plan import Plan
from newsvendor.solving.batch import shape_of, solve_together
from newsvendor.solving.solve import solve

Outcome = Plan | Exception

CHUNK_SUPPLIERS = 3000  # enough work to be worth sending, and little enough to share out evenly
SMALLEST_BATCH = 20


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    progress: bool | None = None,
    **settings: Any,
) -> list[Outcome]:
    """`solve` for each problem, in order. One that fails has its exception in its place.

    The work goes in chunks to `executor`, by default to threads on all cores. `progress` counts
    the problems on standard error, by default if that is a terminal.

    >>> import newsvendor as nv
    >>> plan, failure = nv.solve_many([nv.example_problem(), "not a problem"])
    >>> round(plan.worst_case_profit), type(failure).__name__
    (472047, 'TypeError')
    """
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    jobs: list[tuple[list[Problem], Future[list[Outcome]]]] = []
    outcomes: list[Outcome] = []
    with ExitStack() as cleanup:
        if executor is None:
            threads = _cores() + 1  # one waits for the GIL
            executor = cleanup.enter_context(ThreadPoolExecutor(threads))
        cleanup.callback(lambda: [job.cancel() for _, job in jobs if not job.done()])  # on Ctrl-C
        for chunk in _chunks(problems):
            jobs.append((chunk, _submit(executor, chunk, settings)))
        total = sum(len(chunk) for chunk, _ in jobs)
        for chunk, job in jobs:
            try:
                results = job.result()
            except Exception as error:  # the worker was lost, or the chunk could not be sent
                results = [error] * len(chunk)
            for problem, result in zip(chunk, results, strict=True):
                if isinstance(result, Plan):
                    result.problem = problem  # rather than another process's copy
            outcomes += results
            if progress:
                end = "\n" if len(outcomes) == total else ""
                print(
                    f"\rsolved {len(outcomes):,} of {total:,}", end=end, file=sys.stderr, flush=True
                )
    return outcomes


def _submit(executor: Executor, chunk: list[Problem], settings: dict[str, Any]) -> Future[Any]:
    try:
        return executor.submit(_solve_chunk, chunk, settings)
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
        searched = not isinstance(problem, Problem) or problem._is_discrete
        work += CHUNK_SUPPLIERS if searched else problem.suppliers._table.shape[1]
        if work >= CHUNK_SUPPLIERS or len(chunk) >= longest:
            yield chunk
            chunk, work = [], 0
    if chunk:
        yield chunk


def _solve_chunk(problems: list[Problem], settings: dict[str, Any]) -> list[Outcome]:
    groups: dict[Hashable, dict[int, Problem]] = defaultdict(dict)
    if len(problems) >= SMALLEST_BATCH and not settings.keys() - {"gap"}:
        for at, problem in enumerate(problems):
            groups[shape_of(problem)][at] = problem

    plans: dict[int, Plan | None] = {}
    for shape, group in groups.items():
        if shape is not None and len(group) >= SMALLEST_BATCH:
            plans.update(zip(group, solve_together(list(group.values())), strict=True))
    return [plans.get(at) or _attempt(problem, settings) for at, problem in enumerate(problems)]


def _attempt(problem: Problem, settings: dict[str, Any]) -> Outcome:
    try:
        return solve(problem, progress=False, **settings)
    except Exception as error:
        return error

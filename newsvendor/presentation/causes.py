"""Say why a problem has no plan."""

from collections.abc import Sequence

import numpy as np

from newsvendor.errors import Conflict, Diagnosis, Remedy
from newsvendor.model import Constraint, Loosening, Problem, label_of, unit_costs

MOST_NAMED = 6
TERMS = {"capacity": "capacities", "min_order": "minimum orders", "pack_size": "packs"}


def impossible(constraints: Sequence[Constraint]) -> str:
    return f"no orders can meet {listed(constraints)}"


def listed(things: Sequence[object]) -> str:
    names = [str(thing) for thing in things[:MOST_NAMED]]
    if len(things) > MOST_NAMED:
        names.append(f"{len(things) - MOST_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def unbounded(problem: Problem) -> str:
    suppliers = problem.suppliers
    unlimited = np.isinf(suppliers.capacity) & (suppliers.yield_mean > 0)
    cost = unit_costs(suppliers, suppliers.capacity)  # at the last price break
    cost[unlimited] += suppliers.order_cost[unlimited] / suppliers.yield_mean[unlimited]
    i = int(np.where(unlimited, cost, np.inf).argmin())
    return (
        f"profit has no bound: {label_of(suppliers, i)} has no capacity, and its cost "
        f"({cost[i]:g}) is below the salvage value ({problem.salvage:g})"
    )


def worded(problem: Problem, found: Conflict, detail: str) -> Diagnosis:
    """`detail` is the reason that the "zero-var" search gave, if any."""
    conflict, terms, remedies, stopped_after = found
    message = impossible(conflict) + " together" * (len(conflict) > 1)
    if terms:
        message += f" within the suppliers' {' and '.join(TERMS[term] for term in terms)}"
    if detail and any(limit.searched for limit in conflict):
        message += f": {detail}"
    needed = (
        problem.demand.mean - problem.stock - (problem.backup.capacity if problem.backup else 0)
    )
    hints = dict.fromkeys(limit.hint(problem.suppliers, needed) for limit in conflict)
    sentences = [message, *filter(None, hints), *(_advice(*r) for r in remedies[:MOST_NAMED])]
    if any(not remedy.sufficient for remedy, _ in remedies):
        sentences.append("That ends this conflict, but another constraint must give way too")
    if stopped_after is not None:
        sentences.append(f"The search for what would work stopped after {stopped_after:g} s")
    return Diagnosis(". ".join(sentences) + ".", conflict, terms, tuple(r for r, _ in remedies))


def _advice(remedy: Remedy, way: Loosening) -> str:
    if way.words is None:
        return f"It would work with {remedy.replacement}"
    (best, what), value = way.words, f"{getattr(remedy.replacement, way.field):,.15g}"
    if remedy.tightest:
        return f"The {best} {what} that can be met is {value}"
    return f"A {what} of {value} can be met"

"""From a supplier table and a buyer's terms to a problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from newsvendor.files.constraints import risk_limits, sourcing_limits
from newsvendor.files.suppliers import OPTIONAL, require_one_product
from newsvendor.files.table import Table
from newsvendor.files.terms import Terms
from newsvendor.model import Demand, InputError, Problem, Suppliers

# The suppliers in a table's rows, and past demand if there is a history that has it.
Moments = Callable[[Table], tuple[Suppliers, Demand | None]]


def problem_in(table: Table, terms: Terms, moments: Moments) -> Problem:
    """The problem of a table that lists one product."""
    require_one_product(table)
    if terms.price is None:
        raise InputError("--price is needed")
    suppliers, past_demand = moments(_with_flat_terms(table, terms))
    return Problem(
        suppliers,
        _demand(table, terms, past_demand),
        terms.price,
        terms.salvage,
        terms.shortage_cost,
        [*risk_limits(table, terms), *sourcing_limits(table, terms)],
    )


def _demand(table: Table, terms: Terms, past: Demand | None) -> Demand:
    """What the terms and the file give, and otherwise what the history does."""
    if past is None and terms.demand is None:
        raise InputError("--demand is needed")
    past = past or Demand(0)
    correlation = past.yield_correlation
    if "demand_correlation" in table:
        correlation = table.numbers("demand_correlation", 0.0, share=True, least=-1, most=1)
    return Demand(
        past.mean if terms.demand is None else terms.demand,
        past.std if terms.demand_std is None else terms.demand_std,
        correlation,
    )


def _with_flat_terms(table: Table, terms: Terms) -> Table:
    """The table with --capacity and its like in the cells that give no value of their own."""
    for field in OPTIONAL:
        if (value := getattr(terms, field)) is None:
            continue
        if value < 0:
            raise InputError(f"--{field.replace('_', '-')} must be at least 0, not {value:g}")
        if field in table:
            j, columns = table.position(field), list(table.columns)
            cells = zip(columns[j], table.texts(j, ""), strict=True)
            columns[j] = [cell if text else value for cell, text in cells]
            table = replace(table, columns=columns)
        else:
            columns = [*table.columns, np.full(len(table), value)]
            table = replace(table, headings=[*table.headings, field], columns=columns)
            table = table.with_roles(**{field: [len(columns) - 1]})
    return table

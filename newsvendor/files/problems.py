"""From a supplier table and a buyer's terms to a problem."""

from collections.abc import Callable
from functools import partial
from math import nan

import numpy as np

from newsvendor.files.backups import with_backup
from newsvendor.files.constraints import risk_limits, sourcing_limits
from newsvendor.files.products import stated_by
from newsvendor.files.suppliers import one_product
from newsvendor.files.table import Table
from newsvendor.files.terms import FLAT, Terms
from newsvendor.model import Calibration, Demand, InputError, Problem, Suppliers

# The suppliers in a table's rows, and past demand if there is a history that has it.
Estimator = Callable[[Table], tuple[Suppliers, Demand | None]]
# What a history says of the safety factor for those rows and terms, at a risk.
Learning = Callable[[Table, Terms, float], Calibration]


def problem_in(
    table: Table, terms: Terms, moments: Estimator, learn: Learning | None = None
) -> Problem:
    """The problem of a table that lists one product."""
    table, stock = one_product(table), terms.stock
    if stock is None:
        stock = stated_by(table, ("stock",)).get("stock", 0.0)
    table, backup = with_backup(table, terms)
    table = with_flat_terms(table.with_roles(stock=[], backup=[], lead_time=[]), terms)
    suppliers, past_demand = moments(table)
    demand = _demand(table, terms, past_demand)
    risks = risk_limits(table, terms, learn and partial(learn, table, terms))
    return Problem(
        suppliers,
        demand,
        terms.price or 0.0,
        terms.salvage,
        terms.shortage_cost,
        [*risks, *sourcing_limits(table, terms)],
        stock=stock,
        backup=backup,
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


def with_flat_terms(table: Table, terms: Terms) -> Table:
    """The table with --capacity and its like in the cells that give no value of their own."""
    for field in FLAT:
        if (value := getattr(terms, field)) is None:
            continue
        if value < 0:
            raise InputError(f"--{field.replace('_', '-')} must be at least 0, not {value:g}")
        cells = table.columns[table.position(field)] if field in table else np.full(len(table), nan)
        if isinstance(cells, np.ndarray):
            table = table.with_values(field, np.where(np.isnan(cells), value, cells))
        else:
            texts = zip(cells, table.texts(field, ""), strict=True)
            table = table.with_values(field, [cell if text else value for cell, text in texts])
    return table

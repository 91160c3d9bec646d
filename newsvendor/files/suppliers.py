"""A supplier list: from a table to `Suppliers`, and back."""

import re
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from newsvendor.files import doubts, vocabulary
from newsvendor.files.correlations import Correlations, read_correlations
from newsvendor.files.headings import Columns, Schema, checked_columns
from newsvendor.files.labels import Labels
from newsvendor.files.names import Directory, listed
from newsvendor.files.numbers import currency_code
from newsvendor.files.reading import Source, read_table
from newsvendor.files.table import LARGEST_SHARE, Table
from newsvendor.files.tiers import BREAK_ROLES, break_columns, breaks_in, one_row_each, tier_columns
from newsvendor.files.units import one_per_unit, stated_costs
from newsvendor.model import FactorCovariance, Floats, InputError, Suppliers, warn

REQUIRED = ("cost", "yield_mean", "yield_std")
# What a blank cell means.
OPTIONAL = {"capacity": inf} | dict.fromkeys(
    ("min_order", "fixed_cost", "order_cost", "pack_size", "lead_time"), 0.0
)
MOST_LOADINGS = 200_000_000

SUPPLIERS = Schema(
    required=REQUIRED,
    numeric=(*REQUIRED, *OPTIONAL, *BREAK_ROLES, "stock", "committed", "max_share", "order"),
    synonyms={
        "name": (*vocabulary.SUPPLIER, *vocabulary.SUPPLIER_CODE),
        "cost": vocabulary.COST,
        "yield_mean": ("mean yield", "average yield", "expected yield", "yield"),
        "yield_std": ("std yield", "yield sd", "yield stdev", "yield std dev", "yield deviation"),
        "capacity": ("max order", "maximum order", "max capacity"),
        "min_order": ("minimum order", "minimum order quantity", "min order qty", "moq"),
        "fixed_cost": ("fixed costs", "setup cost"),
        "order_cost": ("cost per unit ordered", "prepayment", "prepaid cost"),
        "pack_size": vocabulary.PACK_SIZE,
        "lead_time": vocabulary.LEAD_TIME,
        "price_break_qty": vocabulary.BREAK_QUANTITY,
        "price_break_cost": vocabulary.BREAK_COST,
        "stock": vocabulary.STOCK,
        "backup": ("is backup",),
        "product": (),
        "price_unit": vocabulary.PRICE_UNIT,
        "currency": vocabulary.CURRENCY,
        "unit": vocabulary.UNIT,
    },
)
FIELDS = tuple(dict.fromkeys([*SUPPLIERS.synonyms, *SUPPLIERS.numeric]))
# Other names for roles, as a warning gives them.
ALIASES = {"pack": ("pack_size",), "price_break": BREAK_ROLES}
ROLES = (*FIELDS, *ALIASES, "status", "shape", "fill_rate")  # the last are there to be turned off


def read_suppliers(
    source: Source,
    correlation: Source = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
    item: str | None = None,
) -> Suppliers:
    """Read a supplier list.

    Parameters
    ----------
    source : path, "book.xlsx#sheet", DataFrame or mapping of columns
        A row per supplier: cost (per delivered unit), yield_mean and yield_std (shares of the
        order), and if you like name, capacity, min_order, fixed_cost, order_cost, pack_size,
        lead_time, price_break_qty with price_break_cost, and loading_1, loading_2, ... Further
        rows with a supplier's name are its price tiers.
    correlation : table, optional
        Between the yields: a matrix or pairs, matched by name.
    encoding : str, optional
        The code page, if a file leaves it open.
    decimal : str, optional
        The decimal mark, "." or ",", if a file leaves it open.
    columns : mapping, optional
        The heading for a role, such as {"cost": "Quote"}, or "" for none.
    item : str, optional
        The product to read, from a list of several.

    Returns
    -------
    Suppliers

    Raises
    ------
    ValueError
        With the row, the column and the cause, if a table cannot be read in only one way.

    Examples
    --------
    >>> prices = {"Unit cost": ["€ 621,50"], "Yield mean": ["75%"], "Yield std": ["8%"]}
    >>> read_suppliers(prices).cost
    array([621.5])
    """
    table = supplier_table(source, encoding=encoding, decimal=decimal, columns=columns, item=item)
    table = one_product(table)
    doubts.warn_of_problem_columns(table)
    if doubts.counts_in_time(table):
        warn(
            f"{table.origin}: {table.heading('lead_time')!r} is read as a number of periods. If "
            "that is right, head it lead_time"
        )
    if correlation is None:
        return suppliers_from(table)
    names = names_in(table)
    return suppliers_from(
        table, read_correlations(correlation, names, encoding=encoding, decimal=decimal)
    )


def supplier_table(
    source: Source,
    required: tuple[str, ...] = REQUIRED,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
    item: str | None = None,
) -> Table:
    """The cells of a supplier list, with any further columns that it has."""
    schema = replace(SUPPLIERS, required=required)
    columns = checked_columns(columns, ROLES, terms=True)
    for alias in ALIASES.keys() & columns.keys():
        meant = ALIASES[alias][:1] if columns[alias] else ALIASES[alias]
        columns = dict.fromkeys(meant, columns[alias]) | columns
    if columns.get("status"):
        raise InputError("a supplier's status is not modelled: give capacity 0 to those not in use")
    table = read_table(source, schema, encoding=encoding, decimal=decimal, columns=columns)
    unheaded = "name" not in table and not table.headings[0]  # as pandas and R save row labels
    if unheaded and not all(label.isdigit() for label in table.texts(0, "0")):
        table = replace(table, headings=["name", *table.headings[1:]])
    if "product" not in table and "product" not in columns:
        table = _with_items(table, item is not None)
    # A pack of "box", or a lead time of "2 weeks", is a remark.
    worded = [
        role
        for role in ("pack_size", "lead_time", "stock")
        if role in table and role not in columns and not table.has_numbers(table.position(role))
    ]
    doubts.warn_of_columns(table, [field for field in FIELDS if field not in worded], OPTIONAL)
    table = table.with_roles(**{role: [] for role in worded})
    return table if item is None else offers_of(table, str(item))


def _with_items(table: Table, wanted: bool) -> Table:
    """A column such as SKU may hold each supplier's own code. Not so if suppliers come twice."""
    found = Schema(synonyms={"item": vocabulary.ITEM}).columns("item", table.keys)
    if not found or table.keys[found[0]] == "no":
        return table
    repeat = "name" in table and len(set(table.texts("name", ""))) < len(table)
    return table.with_roles(product=found) if wanted or repeat else table


def offers_of(table: Table, item: str) -> Table:
    """The rows of one product, which are all rows if the table has no such column."""
    if "product" not in table:
        return table
    products = table.labels("product")
    found = Directory(products.distinct()).find(item)
    if found is None:
        raise InputError(f"{table.origin} has no item {item!r}, only {listed(products.distinct())}")
    return table.take(np.flatnonzero(products.among({found})).tolist())


def narrowed_to(table: Table, item: str | None) -> Table:
    """The rows of a history's item. A list of one product is for it, whatever it calls it."""
    several = item is not None and len(table.labels("product").distinct()) > 1
    return offers_of(table, str(item)) if several else table


def one_product(table: Table) -> Table:
    """The table of one product, with one row for each supplier."""
    if "product" in table and len(products := set(table.texts("product", ""))) > 1:
        raise InputError(
            f"{table.origin} lists several products ({listed(sorted(products))}): use newsvendor "
            "many, or choose one with --item"
        )
    return one_row_each(table, FIELDS)


def names_in(table: Table) -> list[str]:
    """The suppliers' names, or those that they get when the table has none."""
    if "name" in table:
        return table.names("name")
    return [f"Supplier {i + 1}" for i in range(len(table))]


def terms_in(table: Table) -> dict[str, Any]:
    """The arguments of `Suppliers` that say nothing about yields."""
    optional = {f: table.numbers(f, blank) for f, blank in OPTIONAL.items() if f in table}
    names = table.names("name") if "name" in table else None
    for field in optional:
        table.require_unmerged(field)
    terms = {"cost": _comparable_costs(table), "names": names, **optional}
    breaks = break_columns(table) and breaks_in(table, names_in(table))
    return terms | {"price_breaks": breaks} if breaks else terms


def _comparable_costs(table: Table) -> Floats:
    currencies = table.labels("currency").renamed(currency_code)
    counted = "unit" in table and table.has_numbers(table.position("unit"))  # Units: 500
    units = Labels.none(len(table)) if counted else one_per_unit(table.labels("unit"))
    for role, labels in (("currency", currencies), ("unit", units)):
        if len(kinds := labels.distinct()) > 1:
            raise table.error(
                int(labels.among({kinds[1]}).argmax()),
                role,
                f"costs in {listed(kinds)} cannot be compared: convert them to one {role}. If they "
                f"are already, give --column {role}=",
            )
        if kinds and labels.blank.any():  # Business Central leaves the home currency blank
            cause = f"the cell is blank, and is taken for {kinds[0]!r} like the others"
            warn(str(table.error(int(labels.blank.argmax()), role, cause)))
    cost = stated_costs(table)
    doubts.warn_of_free_offers(table, cost)
    return cost


def suppliers_from(table: Table, correlations: Correlations | None = None) -> Suppliers:
    """The suppliers in a table's rows. `correlations` may cover other suppliers too."""
    terms = terms_in(table)
    mean, std = (table.numbers(field, share=True) for field in ("yield_mean", "yield_std"))
    factors = loading_columns(table)
    if factors and correlations is not None:
        raise InputError(f"{table.origin} has loadings, so it cannot take correlations too")
    if factors:
        spread: dict[str, Any] = {"yield_covariance": from_loadings(table, std)}
    elif correlations is not None:
        spread = _correlated(names_in(table), std, correlations)
    else:
        spread = {"yield_std": std}
    suppliers = Suppliers(yield_mean=mean, **spread, **terms)
    doubts.warn_of_yields(table, mean, std)
    doubts.warn_of_tiers(table, suppliers)
    return suppliers


def supplier_columns(suppliers: Suppliers) -> dict[str, list[Any]]:
    """The columns of a supplier list that reads back as `suppliers`."""
    columns: dict[str, list[Any]] = {"name": list(suppliers.names)}
    for field in (*REQUIRED, *OPTIONAL):
        values, blank = getattr(suppliers, field), OPTIONAL.get(field)
        if (values != blank).any():
            columns[field] = [None if value == blank else value for value in values.tolist()]
    breaks = suppliers.price_breaks
    tiers = tier_columns([list(breaks.get(name, ())) for name in suppliers.names], None)
    for k, loadings in enumerate(suppliers.yield_covariance.loadings.T, 1):
        columns[f"loading_{k}"] = loadings.tolist()
    for field in columns.keys() - {"name", "cost", *OPTIONAL}:
        columns[field] = [x if x <= LARGEST_SHARE else f"{100 * x}%" for x in columns[field]]
    return columns | tiers


def loading_columns(table: Table) -> list[int]:
    return [j for j, key in enumerate(table.keys) if re.fullmatch(r"loading\d+", key)]


def from_loadings(table: Table, std: Floats) -> FactorCovariance:
    """std² = own² + the sum of the squared loadings."""
    loadings = table.matrix(loading_columns(table), 0.0, share=True, least=-inf)
    own_variance = std**2 - (loadings**2).sum(axis=1)
    for i in np.flatnonzero(own_variance < -1e-9 * std**2).tolist():
        least = np.linalg.norm(loadings[i])
        raise table.error(i, "yield_std", f"{std[i]:g} is less than its loadings' {least:g}")
    return FactorCovariance(np.sqrt(np.maximum(own_variance, 0)), loadings)


def _correlated(names: list[str], std: Floats, correlations: Correlations) -> dict[str, Any]:
    """The covariance arguments of `Suppliers`, without an n × n matrix if few are correlated."""
    place = {name: k for k, name in enumerate(correlations.names)}
    linked = [i for i, name in enumerate(names) if name in place]
    chosen = [place[names[i]] for i in linked]
    block = correlations.matrix[np.ix_(chosen, chosen)]
    if not linked:
        return {"yield_std": std}
    if len(linked) == len(names):
        return {"yield_std": std, "correlation": block}
    if len(linked) * len(names) > MOST_LOADINGS:
        raise InputError(
            f"{len(linked):,} correlated suppliers among {len(names):,} are too many: "
            f"the limit on their product is {MOST_LOADINGS:,}. Give factor loadings instead"
        )
    labels = [names[i] for i in linked]
    part = Suppliers(np.zeros(len(linked)), 1, std[linked], block, names=labels).yield_covariance
    own, loadings = std.copy(), np.zeros((len(names), part.loadings.shape[1]))
    own[linked], loadings[linked] = part.own_std, part.loadings
    return {"yield_covariance": FactorCovariance(own, loadings)}

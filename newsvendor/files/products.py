"""Many products: each one's offers and terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.headings import Layout
from newsvendor.files.problems import problem_in
from newsvendor.files.table import Table
from newsvendor.files.terms import Terms
from newsvendor.files.unused import unused_columns, warn_of_unmodelled
from newsvendor.model import Demand, InputError, Problem, Suppliers

RISKS = ("shortage_risk", "service_level", "budget_risk")
FIELDS = (
    *("price", "salvage", "shortage_cost", "demand", "demand_std"),
    *("budget", "max_suppliers", *RISKS),
)
PRODUCTS = Layout(
    ("product",), FIELDS, {"product": vocabulary.ITEM}, counts=("demand", "demand_std")
)


def problems_by_product(
    suppliers: Table,
    products: Table | None,
    terms: Terms,
    moments: Callable[[str, Table], tuple[Suppliers, Demand | None]],
) -> dict[str, Problem]:
    """`terms` fill the gaps in `products`. Without that table, its columns are the suppliers'.

    `moments` is as in `problem_in`, but takes the product first.
    """
    if products is not None:
        products.names("product")
        fields = ("product", *FIELDS)
        warn_of_unmodelled(products, unused_columns(products, fields), vocabulary.NOT_MODELLED)
    products = products or suppliers
    stated = _stated(products)
    offers = (
        suppliers.split("product") if "product" in suppliers else dict.fromkeys(stated, suppliers)
    )
    for product in sorted(stated.keys() ^ offers.keys()):
        lacking = suppliers if product in stated else products
        raise InputError(f"{lacking.origin} has no row for the product {product!r}")

    problems, some_budget = {}, any("budget" in given for given in stated.values())
    for product, given in stated.items():
        if "shortage_risk" in given or "service_level" in given:
            given = {"shortage_risk": None, "service_level": None, **given}
        own = replace(terms, **given)
        if own.budget is None and some_budget:  # the budget options are for the others
            own = replace(own, budget_risk=None, budget_cvar=0.0, budget_unit_cost=None)
        try:
            problems[product] = problem_in(offers[product], own, partial(moments, product))
        except InputError as error:
            raise InputError(f"product {product!r}: {error}") from None
    return problems


def _stated(products: Table) -> dict[str, dict[str, Any]]:
    """Each product's values. Its rows may repeat a value or leave it blank, but not disagree."""
    labels = products.texts("product")
    terms: dict[str, dict[str, Any]] = {label: {} for label in labels}
    for field in (field for field in FIELDS if field in products):
        if field == "price" and products.positions("price") == products.positions("cost"):
            continue  # the only price in a supplier list is what the supplier charges
        least = -np.inf if field == "salvage" else 0.0
        values = products.numbers(field, np.nan, share=field in RISKS, least=least)
        for i in np.flatnonzero(~np.isnan(values)).tolist():
            first = terms[labels[i]].setdefault(field, values.item(i))
            if first != values[i]:
                raise products.error(i, field, f"{labels[i]!r} has {first:g} in an earlier row")
    return terms

"""`newsvendor many`"""

import argparse
import sys
from typing import Any

import numpy as np

from newsvendor.api import Plan, solve_many
from newsvendor.cli.options import (
    add_problem_options,
    add_search_options,
    new_command,
    problem_in,
    settings_from,
)
from newsvendor.cli.results import (
    PLAN_COLUMNS,
    Rows,
    add_result_options,
    check_destinations,
    deliver,
    plan_rows,
)
from newsvendor.cli.sources import Catalogue, plain_warnings, reading
from newsvendor.files.headings import Layout
from newsvendor.files.reading import read_table
from newsvendor.files.table import Table
from newsvendor.model import InputError, Problem
from newsvendor.presentation.layout import amount, paragraphs, percent, table

Outcomes = dict[str, Plan | Exception]

RISKS = ("shortage_risk", "budget_risk")
FIELDS = (
    *("price", "salvage", "shortage_cost", "demand", "demand_std"),
    *("budget", "max_suppliers", *RISKS),
)
_LAYOUT = Layout(("product",), FIELDS)


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = new_command(
        subparsers,
        "many",
        "plan many products at once",
        "suppliers.csv --products products.csv --shortage-risk 0.1 -o orders.csv",
    )
    parser.add_argument(
        "--products",
        metavar="FILE",
        help=f"a row per product, with the column product and any of {', '.join(FIELDS)}; the "
        "options fill the gaps. Without it, these columns are sought in the supplier file. If that "
        "has no product column, all products have the same suppliers",
    )
    add_problem_options(parser, required=False)
    add_search_options(parser)
    add_result_options(parser)
    return parser


def run(options: argparse.Namespace) -> int:
    check_destinations(options)
    problems = _problems(options)
    plans = solve_many(list(problems.values()), **settings_from(options))
    outcomes: Outcomes = dict(zip(problems, plans, strict=True))
    deliver(options, lambda: _text(outcomes), lambda: _record(outcomes), lambda: _rows(outcomes))
    failed = sum(not isinstance(plan, Plan) for plan in plans)
    if failed:
        print(f"newsvendor: no plan for {failed:,} of {len(plans):,} products", file=sys.stderr)
    return 1 if failed else 0


def _problems(options: argparse.Namespace) -> dict[str, Problem]:
    catalogue = Catalogue(options)
    products = suppliers = catalogue.table
    if options.products is not None:
        with plain_warnings():
            products = read_table(options.products, _LAYOUT, **reading(options))
        products.names("product")
    terms = _terms(products)
    offers = (
        suppliers.split("product") if "product" in suppliers else dict.fromkeys(terms, suppliers)
    )
    for product in sorted(terms.keys() ^ offers.keys()):
        lacking = suppliers if product in terms else products
        raise InputError(f"{lacking.origin} has no row for the product {product!r}")

    problems, some_budget = {}, any("budget" in given for given in terms.values())
    for product, given in terms.items():
        try:
            own = argparse.Namespace(**{**vars(options), **given})
            if own.budget is None and some_budget:  # the budget options are for the others
                own.budget_risk, own.budget_cvar, own.budget_unit_cost = None, 0.0, None
            problems[product] = problem_in(catalogue, offers[product], own)
        except InputError as error:
            raise InputError(f"product {product!r}: {error}") from None
    return problems


def _terms(products: Table) -> dict[str, dict[str, float]]:
    """Each product's values. Its rows may repeat a value or leave it blank, but not disagree."""
    labels = products.texts("product")
    terms: dict[str, dict[str, float]] = {label: {} for label in labels}
    for field in (field for field in FIELDS if field in products):
        least = -np.inf if field == "salvage" else 0.0
        values = products.numbers(field, np.nan, share=field in RISKS, least=least)
        for i in np.flatnonzero(~np.isnan(values)).tolist():
            first = terms[labels[i]].setdefault(field, values.item(i))
            if first != values[i]:
                raise products.error(i, field, f"{labels[i]!r} has {first:g} in an earlier row")
    return terms


def _text(outcomes: Outcomes) -> str:
    rows = [["Product", "Suppliers used", "Total order", "Worst-case profit", "Chance of shortage"]]
    remarks = []
    for product, plan in outcomes.items():
        if isinstance(plan, Plan):
            used = f"{np.count_nonzero(plan.orders):,} of {plan.orders.size:,}"
            amounts = map(amount, (plan.orders.sum(), plan.worst_case_profit))
            rows.append([product, used, *amounts, percent(plan.shortage_probability)])
        else:
            rows.append([product, "no plan", "", "", ""])
        notes = plan.notes if isinstance(plan, Plan) else [plan]
        remarks += [f"{product}: {note}" for note in notes]
    return paragraphs(table(rows), remarks)


def _record(outcomes: Outcomes) -> dict[str, Any]:
    def entry(plan: Plan | Exception) -> dict[str, Any]:
        return {"error": None, **plan.to_dict()} if isinstance(plan, Plan) else {"error": str(plan)}

    return {"products": [{"product": product, **entry(plan)} for product, plan in outcomes.items()]}


def _rows(outcomes: Outcomes) -> Rows:
    yield "product", *PLAN_COLUMNS, "error"
    for product, plan in outcomes.items():
        if isinstance(plan, Plan):
            yield from ((product, *row, None) for row in plan_rows(plan))
        else:
            yield product, *[None] * len(PLAN_COLUMNS), str(plan)

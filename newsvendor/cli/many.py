"""`newsvendor many`"""

import argparse
from collections.abc import Collection
from typing import Any

import numpy as np

from newsvendor.api import Plan, solve_many
from newsvendor.cli.messages import say
from newsvendor.cli.options import (
    add_problem_options,
    add_search_options,
    new_command,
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
from newsvendor.cli.sources import Catalogue
from newsvendor.files.products import FIELDS
from newsvendor.files.table import warn
from newsvendor.presentation.layout import amount, paragraphs, percent, table

Outcomes = dict[str, Plan | Exception]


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
    catalogue = Catalogue(options, many=True)
    problems = catalogue.problems()
    plans = solve_many(list(problems.values()), **settings_from(options))
    outcomes: Outcomes = dict(zip(problems, plans, strict=True))
    solved = {product: plan for product, plan in outcomes.items() if isinstance(plan, Plan)}
    catalogue.warn_if_untried(solved)
    if options.budget is not None:
        _warn_of_total(solved.values(), options.budget)
    deliver(options, lambda: _text(outcomes), lambda: _record(outcomes), lambda: _rows(outcomes))
    failed = len(plans) - len(solved)
    if failed:
        say(f"no plan for {failed:,} of {len(plans):,} products")
    return 1 if failed else 0


def _warn_of_total(plans: Collection[Plan], budget: float) -> None:
    if len(plans) > 1:
        spend = sum(plan.expected_deliveries @ plan.problem.suppliers.cost for plan in plans)
        warn(
            f"--budget {budget:,.10g} applies to each product, not to all together: the "
            f"{len(plans):,} plans expect to spend {amount(float(spend))}"
        )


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

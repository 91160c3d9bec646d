"""The options that describe a problem, shared by the subcommands."""

import argparse
from typing import Any

from newsvendor.api import OPTIMAL_GAP, Plan, solve
from newsvendor.cli.sources import Catalogue, add_file_options
from newsvendor.cli.terms import add_term_options, terms_from, with_flat_terms
from newsvendor.cli.values import cvar_limit, number, share
from newsvendor.errors import InfeasibleError
from newsvendor.files.table import Table
from newsvendor.model import ZERO_VAR, Budget, Constraint, Demand, InputError, Problem, ServiceLevel

BUDGET_RISK = 0.05


def new_command(
    subparsers: Any, name: str, summary: str, *examples: str
) -> argparse.ArgumentParser:
    return subparsers.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        usage="%(prog)s SUPPLIERS [options]",
        epilog="\n  ".join(["examples:", *(f"newsvendor {name} {line}" for line in examples)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def add_problem_options(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """Unless `required`, the subcommand has another source for the price."""
    add_file_options(parser)
    add = parser.add_argument_group("prices and demand").add_argument
    amount: dict[str, Any] = {"type": number, "metavar": "X"}
    add("--price", **amount, required=required, help="earned per unit sold")
    add("--salvage", **amount, default=0.0, help="earned per unit left over (default 0)")
    add("--shortage-cost", **amount, default=0.0, help="paid per unit short (default 0)")
    add("--demand", **amount, help="mean demand; needed unless a history gives it")
    add("--demand-std", **amount, help="its standard deviation (default 0)")

    add = parser.add_argument_group("risks").add_argument
    risk: dict[str, Any] = {"type": share, "metavar": "RISK"}
    cvar: dict[str, Any] = {"type": cvar_limit, "metavar": "C", "default": 0.0}
    add("--shortage-risk", **risk, help="the highest chance of running short: 0.1 or 10%%")
    add(
        "--shortage-cvar",
        **cvar,
        help=f"limit on the shortfall's CVaR: 0 is the guarantee, {ZERO_VAR} the paper's rule",
    )
    add("--budget", **amount, help="the most to spend on what is delivered")
    add("--budget-risk", **risk, help=f"the highest chance of overspending (default {BUDGET_RISK})")
    add("--budget-cvar", **cvar, help="as --shortage-cvar, for the overspend")
    add(
        "--budget-unit-cost",
        metavar="X|COLUMN",
        help="what a delivered unit takes from the budget (default: its cost)",
    )
    add_term_options(parser)


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("solving").add_argument
    add(
        "--time-limit",
        type=number,
        metavar="SECONDS",
        help="for each solve; a search over suppliers then gives its best plan so far",
    )
    add(
        "--gap",
        type=share,
        default=OPTIMAL_GAP,
        metavar="SHARE",
        help="end a search when no plan can earn this share more (default %(default)g)",
    )


def problem_from(options: argparse.Namespace) -> Problem:
    catalogue = Catalogue(options)
    return problem_in(catalogue, catalogue.one_product(), options)


def problem_in(catalogue: Catalogue, table: Table, options: argparse.Namespace) -> Problem:
    """The problem of the suppliers in `table`, which is all or part of the catalogue."""
    if options.price is None:
        raise InputError("--price is needed")
    suppliers, past_demand = catalogue.moments(with_flat_terms(table, options))
    return Problem(
        suppliers,
        _demand(table, options, past_demand),
        options.price,
        options.salvage,
        options.shortage_cost,
        [*_risks(table, options), *terms_from(table, options)],
    )


def settings_from(options: argparse.Namespace) -> dict[str, Any]:
    settings = {} if options.gap == OPTIMAL_GAP else {"gap": options.gap}
    return (
        settings if options.time_limit is None else {**settings, "time_limit": options.time_limit}
    )


def plan_for(problem: Problem, options: argparse.Namespace) -> Plan:
    try:
        return solve(problem, **settings_from(options))
    except InfeasibleError as error:
        str(error)  # diagnose now, while Ctrl-C still ends the command cleanly
        raise


def _demand(table: Table, options: argparse.Namespace, past: Demand | None) -> Demand:
    """What the options and the file give, and otherwise what the history does."""
    if past is None and options.demand is None:
        raise InputError("--demand is needed")
    past = past or Demand(0)
    correlation = past.yield_correlation
    if "demand_correlation" in table:
        correlation = table.numbers("demand_correlation", 0.0, share=True, least=-1, most=1)
    return Demand(
        past.mean if options.demand is None else options.demand,
        past.std if options.demand_std is None else options.demand_std,
        correlation,
    )


def _risks(table: Table, options: argparse.Namespace) -> list[Constraint]:
    risks: list[Constraint] = []
    if options.shortage_risk is not None:
        _require_risk("--shortage-risk", options.shortage_risk)
        risks.append(ServiceLevel(options.shortage_risk, options.shortage_cvar))
    elif options.shortage_cvar:
        raise InputError("--shortage-cvar needs --shortage-risk")
    if options.budget is not None:
        risk = BUDGET_RISK if options.budget_risk is None else options.budget_risk
        _require_risk("--budget-risk", risk)
        if options.budget < 0:
            raise InputError(f"--budget must be at least 0, not {options.budget:g}")
        unit_cost = _number_or_column(options.budget_unit_cost, table)
        risks.append(Budget(options.budget, risk, unit_cost, options.budget_cvar))
    elif options.budget_risk is not None or options.budget_cvar or options.budget_unit_cost:
        raise InputError("--budget-risk, --budget-cvar and --budget-unit-cost need --budget")
    return risks


def _require_risk(flag: str, risk: float) -> None:
    if not 0 < risk < 1:
        raise InputError(f"{flag} must lie strictly between 0 and 1, as 0.1 or 10%, not {risk:g}")


def _number_or_column(text: str | None, table: Table) -> Any:
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        return table.numbers(text)

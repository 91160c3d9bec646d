"""`newsvendor backtest`"""

import argparse
from typing import Any

from newsvendor.cli.options import (
    AMOUNT,
    add_file_options,
    add_price_options,
    add_service_options,
    new_command,
)
from newsvendor.cli.results import add_result_options, check_destinations, deliver
from newsvendor.cli.sources import Catalogue
from newsvendor.files.constraints import shortage_risk
from newsvendor.history.backtesting import backtest

SETTINGS = ("price", "salvage", "shortage_cost", "demand", "train", "replan", "cap")


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = new_command(
        subparsers,
        "backtest",
        "plan on earlier periods and score on later ones, beside simpler ways to order",
        "prices.csv --history orders.csv --price 200 --demand 18000 --shortage-risk 0.1",
        "prices.csv --history orders.csv --demand-history sales.csv --price 200 --replan 12 --cap",
    )
    add_file_options(parser, needs_history=True)
    add = parser.add_argument_group("the test").add_argument
    add_price_options(add, required=True)
    add("--demand", **AMOUNT, help="a sure demand for every period, in place of past demand")
    add_service_options(add)
    add("--train", type=int, metavar="N", help="periods before the first plan (default: half)")
    add("--replan", type=int, metavar="N", help="plan again every N periods (default: never)")
    add_result_options(parser)
    return parser


def run(options: argparse.Namespace) -> None:
    check_destinations(options)
    settings = {name: getattr(options, name) for name in SETTINGS}
    risk = shortage_risk(options.shortage_risk, options.service_level)
    catalogue = Catalogue(options)
    result = backtest(catalogue.history, catalogue.table, risk=risk, **settings)
    policies = result.to_dict()["policies"]
    deliver(
        options,
        result.__str__,
        result.to_dict,
        lambda: [list(policies[0]), *(list(policy.values()) for policy in policies)],
    )

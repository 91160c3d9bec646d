"""The files that a command reads."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from newsvendor.api import EXAMPLE_FILE, Plan
from newsvendor.files.correlations import read_correlations
from newsvendor.files.suppliers import REQUIRED, names_in, supplier_table, suppliers_from
from newsvendor.files.table import Table
from newsvendor.history.estimation import Estimate, estimate
from newsvendor.history.reading import read_history
from newsvendor.history.records import History
from newsvendor.model import Demand, InputError, Suppliers
from newsvendor.presentation.layout import printable


def add_file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input files (CSV, TSV, xlsx or book.xlsx#sheet)").add_argument
    add(
        "suppliers",
        metavar="SUPPLIERS",
        help='columns name, cost, yield_mean and yield_std; or "example" for the paper\'s six',
    )
    add("--correlations", "--correlation", metavar="FILE", help="between yields: a matrix or pairs")
    add(
        "--history",
        nargs="+",
        metavar="FILE",
        help="estimate the yields from rows of period, supplier, ordered and delivered, or from "
        "two supplier-by-period tables; SUPPLIERS then needs only name and cost",
    )
    add("--demand-history", metavar="FILE", help="rows of period and demand, in place of --demand")
    add("--cap", action="store_true", help="order no more than a supplier's largest past delivery")
    add("--encoding", metavar="NAME", help="such as cp1252, if a file leaves it open")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if a file leaves it open")


def reading(options: argparse.Namespace) -> dict[str, Any]:
    return {"encoding": options.encoding, "decimal": options.decimal}


def history_from(options: argparse.Namespace) -> History:
    if len(options.history) > 2:
        raise InputError("--history takes one file of rows, or the ordered and the delivered table")
    first, second = [*options.history, None][:2]
    return read_history(first, second, options.demand_history, **reading(options))


class Catalogue:
    """The supplier file, with what the other files say about its suppliers."""

    def __init__(self, options: argparse.Namespace) -> None:
        source = EXAMPLE_FILE if options.suppliers == "example" else options.suppliers
        past = options.history is not None
        if past and options.correlations is not None:
            raise InputError("--history gives the correlations, so it cannot take --correlations")
        if not past and (options.cap or options.demand_history is not None):
            raise InputError("--cap and --demand-history need --history")
        with plain_warnings():
            required = ("cost",) if past else REQUIRED
            self.table = table = supplier_table(source, required, **reading(options))
            self._history = history_from(options) if past else None
        self._cap, self._correlations = options.cap, None
        self._estimate: Estimate | None = None
        if options.correlations is not None:
            names = table.texts("name") if "name" in table else names_in(table)
            with plain_warnings():
                self._correlations = read_correlations(
                    options.correlations, names, **reading(options)
                )

    def one_product(self) -> Table:
        if "product" in self.table and len(set(self.table.texts("product", ""))) > 1:
            raise InputError(f"{self.table.origin} lists several products: use newsvendor many")
        return self.table

    def moments(self, table: Table) -> tuple[Suppliers, Demand | None]:
        """The suppliers in some or all of the rows, and demand if the history has it."""
        if self._history is None:
            return suppliers_from(table, self._correlations), None
        if len(table) < len(self.table):
            raise InputError("a history is of one product: use newsvendor plan for each")
        self._estimate = self._estimate or estimate(self._history, table, cap=self._cap)
        return self._estimate.suppliers, self._estimate.demand

    def warn_if_untried(self, plan: Plan) -> None:
        for warning in self._estimate.warnings(plan) if self._estimate else ():
            warn(warning)


def warn(message: object) -> None:
    print(f"newsvendor: warning: {printable(str(message))}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show the library's warnings without the line of code that they came from."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: warn(message)
        yield

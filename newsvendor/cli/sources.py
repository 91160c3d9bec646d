"""The files that a command reads."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from newsvendor.api import EXAMPLE_FILE, Plan
from newsvendor.files.correlations import read_correlations
from newsvendor.files.headings import Layout
from newsvendor.files.orders import ORDERS, orders_in
from newsvendor.files.problems import problem_in
from newsvendor.files.products import PRODUCTS, problems_by_product
from newsvendor.files.reading import read_table
from newsvendor.files.suppliers import REQUIRED, names_in, supplier_table, suppliers_from
from newsvendor.files.table import Table
from newsvendor.files.terms import Terms
from newsvendor.history.estimation import Estimate, estimate
from newsvendor.history.reading import read_history
from newsvendor.history.records import History
from newsvendor.model import Demand, Floats, InputError, Problem, Suppliers
from newsvendor.presentation.layout import printable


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
        self._terms = Terms(**{field.name: getattr(options, field.name) for field in fields(Terms)})
        self._reading = reading(options)
        self._cap, self._correlations = options.cap, None
        self._estimate: Estimate | None = None
        if options.correlations is not None:
            names = table.texts("name") if "name" in table else names_in(table)
            with plain_warnings():
                self._correlations = read_correlations(
                    options.correlations, names, **reading(options)
                )

    def problem(self) -> Problem:
        return problem_in(self.table, self._terms, self._moments)

    def problems(self, path: str | None) -> dict[str, Problem]:
        """A problem for each product, with its terms from the file at `path`."""
        products = None if path is None else self._read(path, PRODUCTS)
        return problems_by_product(self.table, products, self._terms, self._moments)

    def orders(self, given: list[str] | None) -> Floats | None:
        """The buyer's own: numbers, a file, or else the supplier file's column if it has one."""
        if given is None:
            return self.table.numbers("order", 0.0) if "order" in self.table else None
        try:
            return np.array([float(text) for text in given])
        except ValueError:
            if len(given) == 1:
                return orders_in(self._read(given[0], ORDERS), self.table)
            raise InputError(f"--orders takes one file or numbers, not {' '.join(given)}") from None

    def _read(self, path: str, layout: Layout) -> Table:
        with plain_warnings():
            return read_table(path, layout, **self._reading)

    def _moments(self, table: Table) -> tuple[Suppliers, Demand | None]:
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

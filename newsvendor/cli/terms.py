"""Sourcing terms, from options and from the supplier file's columns."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from newsvendor.cli.values import number, scoped, share
from newsvendor.files.suppliers import names_in
from newsvendor.files.table import Table
from newsvendor.model import Commitment, Constraint, InputError, LinearLimit, MaxShare, MaxSuppliers

FLAT = ("capacity", "min_order", "fixed_cost")


def add_term_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "sourcing terms",
        "The supplier file may have the columns capacity, min_order, fixed_cost,\n"
        "committed and max_share. WHO is a column (each group in it) or\n"
        "COLUMN:LABEL (one group).",
    ).add_argument
    flat: dict[str, Any] = {"type": number, "metavar": "X"}
    add("--capacity", **flat, help="the largest order, for each supplier without its own")
    add("--min-order", **flat, help="nothing or at least this much; likewise")
    add("--fixed-cost", **flat, help="paid if the supplier is used; likewise")
    add("--max-suppliers", type=int, metavar="N", help="order from at most this many")
    repeated: dict[str, Any] = {"type": scoped(number), "action": "append", "default": []}
    add(
        "--max-share",
        **{**repeated, "type": scoped(share)},
        metavar="[WHO=]SHARE",
        help="the largest share of expected deliveries (default: for each supplier)",
    )
    add("--commit", **repeated, metavar="[WHO=]X", help="order at least this (default: in total)")
    for side in ("most", "least"):
        add(
            f"--at-{side}",
            **repeated,
            metavar="[COLUMN=]X",
            help="limit on the sum of the orders, each times its cell in the column",
        )
    add(
        "--limits-on",
        choices=("orders", "deliveries"),
        default="orders",
        help="what commitments, --at-most and --at-least count (default orders)",
    )


def with_flat_terms(table: Table, options: argparse.Namespace) -> Table:
    """The table with --capacity and its like in the cells that give no value of their own."""
    for field in FLAT:
        if (value := getattr(options, field)) is None:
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
    return table


def terms_from(table: Table, options: argparse.Namespace) -> Iterator[Constraint]:
    on = options.limits_on
    if "committed" in table:
        for name, quantity in zip(names_in(table), table.numbers("committed", 0.0), strict=True):
            if quantity:
                yield Commitment(quantity, name, on)
    if "max_share" in table:
        shares = table.numbers("max_share", 1.0, share=True, most=1)
        yield from (MaxShare(s, n) for n, s in zip(names_in(table), shares, strict=True) if s < 1)
    for who, most in options.max_share:
        if not 0 <= most <= 1:
            raise InputError(f"--max-share must lie between 0 and 1, as 0.4 or 40%, not {most:g}")
        yield from (MaxShare(most, members, name) for name, members in _groups(table, who))
    for who, quantity in options.commit:
        yield from (
            Commitment(quantity, members, on, name) for name, members in _groups(table, who)
        )
    for side in ("at_most", "at_least"):
        for column, limit in getattr(options, side):
            weights = table.numbers(column, least=-np.inf) if column else 1.0
            yield LinearLimit(weights, on=on, name=column or f"total {on}", **{side: limit})
    if options.max_suppliers is not None:
        yield MaxSuppliers(options.max_suppliers)


def _groups(table: Table, who: str) -> list[tuple[str | None, list[int] | None]]:
    """Each group's name and members. A blank cell puts its supplier in no group."""
    if not who:
        return [(None, None)]
    column, _, wanted = map(str.strip, who.partition(":"))
    groups: dict[str, list[int]] = {}
    spelling: dict[str, str] = {}  # "Spain" and "spain" must not get a share each
    for i, label in enumerate(table.texts(column, "")):
        if label and (not wanted or label.casefold() == wanted.casefold()):
            groups.setdefault(spelling.setdefault(label.casefold(), label), []).append(i)
    # Among many products, a group need not supply them all.
    if not groups and table.whole is not None and _groups(table.whole, who):
        return []
    if not groups:
        raise InputError(f"{table.origin} has no supplier with {wanted or 'a label'} as {column}")
    return list(groups.items())

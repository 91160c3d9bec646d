"""`newsvendor paper`"""

import argparse
from pathlib import Path
from typing import Any

from newsvendor.paper.figure import draw_figure
from newsvendor.paper.tables import compare
from newsvendor.paper.text import comparison_text

TABLES = range(2, 13)


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "paper",
        help="recompute the tables of van Delft and Vial (2013) beside the printed figures",
        epilog="example: newsvendor paper --table 2 7 --figure figure1.png",
    )
    add = parser.add_argument
    add("--table", type=int, nargs="+", choices=TABLES, metavar="N", help="2 to 12 (default all)")
    add("--figure", type=Path, metavar="FILE", help="draw Figure 1 as .png, .svg or .pdf")
    return parser


def run(options: argparse.Namespace) -> int:
    """Exits with 1 if a figure differs from the printed one for no known reason."""
    if options.figure is not None:
        draw_figure(options.figure)
    rows = []
    for number in options.table or TABLES:
        comparisons = compare(number)
        print(comparison_text(number, comparisons), end="\n\n")
        rows += comparisons
    agreeing, unexplained = sum(r.agrees for r in rows), sum(r.unexplained for r in rows)
    errata = len(rows) - agreeing - unexplained
    print(f"Rows that agree: {agreeing}. Errata: {errata}. Unexplained: {unexplained}.")
    if options.figure is not None:
        print(f"Figure 1 is in {options.figure}.")
    return 1 if unexplained else 0

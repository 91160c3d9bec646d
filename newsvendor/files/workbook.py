"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache, partial
from itertools import islice
from typing import Any

from newsvendor.files.grid import table_from_rows
from newsvendor.files.headings import Cell, Layout
from newsvendor.files.numbers import Percentage
from newsvendor.files.table import Table
from newsvendor.model import InputError

MOST_UNPACKED = 2**30  # bytes


def read_workbook(origin: str, data: bytes, layout: Layout, sheet: str | None) -> list[Table]:
    """The sheet with this name or number, or else every visible sheet."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            f"{origin} is a workbook, which needs the excel extra: "
            "pip install 'robust-newsvendor[excel]'"
        ) from None

    @cache
    def book(results: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)

    def rows(title: str, results: bool) -> Iterator[Any]:
        page = book(results)[title]
        page.reset_dimensions()  # some programs record a wrong size
        return page.iter_rows()

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it would drop
            _require_small(origin, data)
            return [
                table_from_rows(
                    f"{origin}#{title}", _cells(partial(rows, title)), layout, delimited=False
                )
                for title in _titles(origin, book(False).worksheets, sheet)
            ]
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser, ...
        raise InputError(f"{origin} is damaged, or is not an xlsx workbook ({error})") from None


def _require_small(origin: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise InputError(f"{origin} unpacks to more than the limit of {MOST_UNPACKED:,} bytes")


def _titles(origin: str, pages: list[Any], sheet: str | None) -> list[str]:
    visible = [page.title for page in pages if page.sheet_state == "visible"]
    if sheet is None:
        return visible
    named = [page.title for page in pages if page.title.casefold() == sheet.casefold()]
    numbered = [title for k, title in enumerate(visible, 1) if str(k) == sheet]
    if not named + numbered:
        raise InputError(f"{origin} has no sheet {sheet!r}, only {', '.join(map(repr, visible))}")
    return named or numbered


def _cells(rows: Callable[[bool], Iterator[Any]]) -> Iterator[list[Cell]]:
    """Formulas give their saved results. One without a result stays text, not a blank."""
    results = None
    for i, row in enumerate(rows(False)):
        if results is None and any(cell.data_type == "f" for cell in row):
            results = islice(rows(True), i, None)
        saved = row if results is None else next(results)
        yield [
            "(a formula never calculated: open the workbook and save it)"
            if cell.data_type == "f" and result.value is None and result.data_type != "str"
            else _value(result)
            for cell, result in zip(row, saved, strict=True)
        ]


def _value(cell: Any) -> Cell:
    value = cell.value
    if type(value) in (int, float):
        return Percentage(value) if _is_percent(cell.number_format) else float(value)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


@cache
def _is_percent(number_format: str) -> bool:
    """A quoted or escaped % is only a label: it does not scale the number."""
    return "%" in re.sub(r'".*?"|\\.', "", number_format)

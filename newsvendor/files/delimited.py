"""CSV and TSV: the encoding, the separator and the quoting."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from newsvendor.files.grid import table_from_rows
from newsvendor.files.headings import TITLE_ROWS, Layout, column_letters
from newsvendor.files.table import Table, require_size
from newsvendor.files.writing import FORMULA
from newsvendor.model import InputError

_SEPARATORS = "\t;|,"  # the comma last, because names and numbers have commas too
_MARKS = {  # UTF-32 first, because its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_HOW_TO_SAY = "--encoding on the command line, encoding= in Python"


def read_delimited(origin: str, data: bytes, layout: Layout, encoding: str | None) -> Table:
    text, guessed = _decode(origin, data, encoding)
    require_size(origin, max(text.count("\n"), text.count("\r")) - TITLE_ROWS)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda choice: _fit(text, choice, layout))
    table = table_from_rows(origin, _rows(origin, text, separator), layout, delimited=True)
    if re.search(f"'{FORMULA.pattern}", text):
        for column in table.columns:
            column[:] = [_unguarded(str(cell)) for cell in column]
    if guessed:
        _warn_of_guess(origin, text, separator)
    return replace(table, usual_point=separator == ",")


def _decode(origin: str, data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    start = data[:4096]
    if not (marked or encoding) and start.count(0) > len(start) / 8:  # UTF-16 without its mark
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    choices = [marked or encoding] if marked or encoding else ["utf-8", "cp1252"]
    for attempt, choice in enumerate(map(str, choices)):
        try:
            text = data.decode(choice)
        except LookupError:
            raise InputError(f"encoding {choice!r} is unknown: try cp1252 or utf-8") from None
        except UnicodeDecodeError as error:
            row = data[: error.start].decode(choice, "replace").count("\n") + 1
            continue
        if "\0" in text:
            raise InputError(f"{origin} is neither text nor an xlsx workbook")
        return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a"), attempt > 0
    raise InputError(
        f"{origin}, row {row}: the text is not {' or '.join(map(str, choices))}. "
        f"Save it as UTF-8, or give its encoding ({_HOW_TO_SAY})"
    )


def _fit(text: str, separator: str, layout: Layout) -> tuple[bool, bool]:
    """Whether a separator reveals the required fields, and whether it splits most rows."""
    start = io.StringIO(text[: csv.field_size_limit() - 1], newline="")
    reader = csv.reader(start, delimiter=separator, skipinitialspace=True)
    rows = [row for row in islice(reader, TITLE_ROWS) if row]
    found = any(layout.matches(row) == len(layout.required) for row in rows)
    return found, 2 * sum(len(row) > 1 for row in rows) >= len(rows)


def _rows(origin: str, text: str, separator: str) -> Iterator[list[str]]:
    if '" ' in text:  # spaces after a closing quote, which the strict reader refuses
        ends = rf"(?=[{re.escape(separator)}\r\n]|\Z)"
        text = re.sub(rf'("(?:[^"]|"")*+")(?: +{ends})?', r"\1", text)
    lines = io.StringIO(text, newline="")
    count = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            count += 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"{origin}, row {count + 1}: a quote is misplaced or never closed ({error})"
        ) from None


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def _warn_of_guess(origin: str, text: str, separator: str) -> None:
    """Digits are the same in all code pages, so a wrong guess can only misspell a label."""
    for number, row in enumerate(_rows(origin, text, separator), 1):
        for j, cell in enumerate(row):
            if not cell.isascii():
                warnings.warn(
                    f"{origin}, row {number}, column {column_letters(j)}: the text is not UTF-8, "
                    f"and as Windows-1252 it reads {cell!r}. If that is wrong, give the encoding "
                    f"({_HOW_TO_SAY})",
                    stacklevel=2,
                )
                return

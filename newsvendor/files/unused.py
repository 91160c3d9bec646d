"""Name the columns that are not used, but would change the answer if they were understood."""

import re
from collections.abc import Collection, Mapping

from newsvendor.files import vocabulary
from newsvendor.files.headings import column_letters, key_of, words_of
from newsvendor.files.numbers import is_currency
from newsvendor.files.table import Table
from newsvendor.files.units import is_unit
from newsvendor.model import warn

_WHAT = {"price_unit": "how many units a price is for", "returned": "what went back"}


def unused_columns(table: Table, fields: Collection[str]) -> list[int]:
    """Those that have a heading and play none of these roles."""
    used = {j for field in fields for j in table.positions(field)}
    return [j for j, heading in enumerate(table.headings) if heading and j not in used]


def named(table: Table, j: int) -> str:
    return f"{column_letters(j)} ({table.headings[j]!r})"


def warn_of_unmodelled(
    table: Table, unused: list[int], kinds: Collection[str], advice: str = ""
) -> None:
    """`kinds` are keys of `vocabulary.TERM_WORDS`. A column of zeros changes nothing."""
    found = {
        j: kind
        for kind in kinds
        for j in unused
        if kind not in table.roles
        and re.search(vocabulary.TERM_WORDS[kind], words_of(table.headings[j]))
        and any(label.strip("0.,%") for label in table.sample(j))
    }
    if found:
        about = list(dict.fromkeys(found.values()))
        warn(
            f"{table.origin}: no {' or '.join(about).replace('_', ' ')} is read from column "
            f"{', '.join(named(table, j) for j in sorted(found))}. {advice}To accept that: "
            + " ".join(f"--column {kind}=" for kind in about)
        )


def warn_of_telltales(table: Table, unused: list[int], roles: Mapping[str, str]) -> None:
    """`roles` gives this table's name for each key of `vocabulary.TELLTALE` that it can take."""
    vacant = {
        kind: role for kind, role in roles.items() if not (role in table or role in table.roles)
    }
    for j in unused if vacant else ():
        labels = table.sample(j)
        for kind, role in vacant.items():
            if _tells(kind, table.headings[j], labels):
                what = _WHAT.get(kind, f"the {kind}")
                warn(
                    f"{table.origin}: column {named(table, j)} is ignored. If it tells {what}, "
                    f"give --column {role}={table.headings[j]!r}; if not, --column {role}="
                )
                break


def _tells(kind: str, heading: str, labels: list[str]) -> bool:
    """By its heading if the rows differ in it, or by its cells under any heading."""
    if re.search(vocabulary.TELLTALE[kind], words_of(heading)):
        if kind in ("returned", "price_unit"):
            harmless = ("", "1") if kind == "price_unit" else ("",)
            return any(
                re.sub(r"^0$|[.,]0*$", "", label) not in (*harmless, "0") for label in labels
            )
        return len(labels) > 1 or (kind == "status" and bool(labels))
    if kind == "status":
        cancelled = set(map(key_of, ("cancelled", *vocabulary.STATUSES["cancelled"])))
        return any(key_of(label) in cancelled for label in labels)
    test = {"currency": is_currency, "unit": is_unit}.get(kind)
    return test is not None and len(labels) > 1 and all(map(test, labels))

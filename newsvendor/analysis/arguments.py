"""Checks on the arguments that the analyses share."""

from numbers import Integral
from typing import Any

from newsvendor.model import InputError

MOST_NUMBERS = 200_000_000  # held in one table of scenarios


def scenario_count(count: Any, numbers_each: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"count must be a whole number, at least 1, not {count!r}")
    most = MOST_NUMBERS // numbers_each
    if int(count) > most:
        raise InputError(f"count is {count:,}, but at most {most:,} such scenarios are held")
    return int(count)

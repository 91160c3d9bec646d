"""Read the values of options."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from math import isfinite

from newsvendor.model import ZERO_VAR, CvarLimit


def number(text: str) -> float:
    try:
        if isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number such as 7500, 0.25 or 6e6")


def share(text: str) -> float:
    """
    >>> share("0.1"), share("7%")
    (0.1, 0.07)
    """
    return float(f"{number(text[:-1]) / 100:.15g}") if text.endswith("%") else number(text)


def cvar_limit(text: str) -> CvarLimit:
    return "zero-var" if text == ZERO_VAR else number(text)


def scoped(read: Callable[[str], float]) -> Callable[[str], tuple[str, float]]:
    """
    >>> scoped(share)("country=40%"), scoped(number)("500")
    (('country', 0.4), ('', 500.0))
    """

    def read_both(text: str) -> tuple[str, float]:
        scope, _, value = text.rpartition("=")
        return scope.strip(), read(value.strip())

    return read_both

"""Read the values of options."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from math import isfinite

from newsvendor.model import ZERO_VAR, CvarLimit

_ROLE_NAMES = {"price": "cost", "received": "delivered", "vendor": "supplier", "on_hand": "stock"}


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


def role_and_heading(text: str) -> tuple[str, str]:
    """
    >>> role_and_heading("Price-Unit=Per = 100")
    ('price_unit', 'Per = 100')
    """
    role, equals, heading = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not of the form ROLE=HEADING, as in ordered=Qty")
    role = "_".join(role.lower().replace("-", " ").split())
    return _ROLE_NAMES.get(role, role), heading.strip()


def label_and_meaning(text: str) -> tuple[str, str]:
    label, equals, meaning = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not of the form LABEL=MEANING, as in Void=cancelled")
    return label.strip(), meaning.strip().lower()

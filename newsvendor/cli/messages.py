"""What a command says on standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from newsvendor.presentation.layout import printable


def say(message: str) -> None:
    print(f"newsvendor: {printable(message)}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[list[str]]:
    """Show each warning once, without the line of code that it came from, and list them."""
    shown: set[str] = set()
    ours: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            say(f"warning: {text}")
            if category is UserWarning:
                ours.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield ours

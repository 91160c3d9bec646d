"""How a command of either package ends: one message and an exit code, never a traceback."""

import os
import sys
from collections.abc import Callable, Iterator
from glob import escape, glob

__all__ = ["run_command"]


def run_command(name: str, job: Callable[[], int | None], *expected: type[Exception]) -> int:
    """Return the job's exit code; 1 for an `expected` error, 2 for bad input, 130 for Ctrl-C."""

    def say(message: object) -> None:
        print(f"{name}: {message}", file=sys.stderr, flush=True)

    for folder in _leftovers():
        say(f"warning: delete {folder}, an old compile cache that can hide the package")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = job()
        sys.stdout.flush()
        return code or 0
    except expected as error:
        say(error)
        return 1
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, MemoryError, ImportError) as error:
        say(error)
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    return 2


def _leftovers() -> Iterator[str]:
    """The first release cached inside the package, where pip does not clean up after it."""
    for place in dict.fromkeys(map(os.path.abspath, sys.path)):
        package = os.path.join(place, "socp")
        if glob(os.path.join(escape(package), "__pycache__", "socp-*")):
            installed = os.path.exists(os.path.join(package, "__init__.py"))
            yield os.path.join(package, "__pycache__") if installed else package

"""`newsvendor precompile`"""

import argparse
from typing import Any

from newsvendor.api import precompile
from socp.jit import cache_report


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "build and store all machine code now, so that no later run waits for it"
    return subparsers.add_parser("precompile", help=summary, description=f"B{summary[1:]}.")


def run(_: argparse.Namespace) -> None:
    precompile()
    print(cache_report())

"""`newsvendor samples`"""

import argparse
import os
from pathlib import Path
from typing import Any

from newsvendor.files.writing import write_bytes
from newsvendor.model import InputError

SHIPPED = Path(__file__).parent.parent / "data" / "samples"
SAMPLES = {
    "export.csv": "a year of purchase order lines, with what arrived",
    "quotes.csv": "each supplier's price and terms",
    "sales.csv": "the demand in each week of that year",
}


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "samples",
        help="write the tutorial's made-up files",
        description="Write the tutorial's made-up files. No file of yours is replaced.",
    )
    parser.add_argument(
        "folder", type=Path, nargs="?", default=".", metavar="FOLDER", help="default: this one"
    )
    return parser


def run(options: argparse.Namespace) -> None:
    contents = {options.folder / name: (SHIPPED / name).read_bytes() for name in SAMPLES}
    for path, content in contents.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists, and is not the sample: name another folder")
    options.folder.mkdir(parents=True, exist_ok=True)
    width = max(len(str(path)) for path in contents)
    for path, content in contents.items():
        write_bytes(path, content)
        print(f"{path!s:{width}}  {SAMPLES[path.name]}")

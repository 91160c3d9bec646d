"""Read a purchasing export of 1,000 items and estimate every item, at several sizes.

    python benchmarks/exports.py [ROWS ...]

Each size runs in a process of its own, so that its peak memory is its own. The peak is given above
that of a process that has read a small export.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from newsvendor import estimate
from newsvendor.history.reading import read_histories

ITEMS, SUPPLIERS, DAYS = 1000, 200, 1095
HEADER = (
    "Purchasing Document,Item,Document Date,Name of Supplier,Material,Order Quantity,Order Unit,"
    "Still to be delivered (qty),Net Price,Currency,Price unit,Deletion Indicator\n"
)


def write_export(path: Path, rows: int, items: int = ITEMS) -> None:
    """Three years of order lines, with five suppliers for each item and 2% of the lines deleted."""
    random = np.random.default_rng(0)
    days = [f"{date(2023, 1, 2) + timedelta(day):%d.%m.%Y}" for day in range(DAYS)]
    with open(path, "w", encoding="utf-8") as file:
        file.write(HEADER)
        for top in range(0, rows, 10_000):
            count = min(10_000, rows - top)
            item = random.integers(items, size=count)
            supplier = (7 * item + random.integers(5, size=count)) % SUPPLIERS
            ordered = 10 * random.integers(10, 500, count)
            missing = (ordered * random.beta(1, 8 + supplier % 20)).astype(int)
            deleted = np.where(random.random(count) < 0.02, "L", "")
            columns = zip(item, supplier, ordered, missing, deleted, strict=True)
            file.writelines(
                f"{4500000000 + k},10,{days[k * DAYS // rows]},Supplier {who},M-{what},{asked},PC,"
                f"{short},{900 + what % 50 + who}.50,EUR,100,{flag}\n"
                for k, (what, who, asked, short, flag) in enumerate(columns, top)
            )


def peak_megabytes() -> float:
    import resource  # Windows has none, and the tests use write_export

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(path: Path, small: Path) -> tuple[int, float, float, float]:
    """The items, the seconds to read and to estimate, and the peak in megabytes."""
    for history in read_histories(small, period="week").values():  # imports and compiled code
        estimate(history)
    before, start = peak_megabytes(), time.perf_counter()
    histories = read_histories(path, period="week")
    read = time.perf_counter()
    estimates = [estimate(history) for history in histories.values()]
    return len(estimates), read - start, time.perf_counter() - read, peak_megabytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", type=int, nargs="*", default=[100_000, 300_000, 1_000_000])
    sizes = parser.parse_args().rows
    print("| Rows | File, MB | Items | Read, s | Estimate, s | Peak, MB | µs a row | Bytes a row |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "export.csv"), Path(folder, "small.csv")
        write_export(small, 500, items=2)
        for rows in sizes:
            write_export(path, rows)
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                items, read, estimated, peak = pool.submit(measure, path, small).result()
            print(
                f"| {rows:,} | {path.stat().st_size / 1e6:.0f} | {items:,} | {read:.1f} "
                f"| {estimated:.1f} | {peak:.0f} | {1e6 * (read + estimated) / rows:.1f} "
                f"| {1e6 * peak / rows:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

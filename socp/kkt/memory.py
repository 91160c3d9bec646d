"""Refuse a factorisation that would not fit."""

import ctypes
import os
import sys
from contextlib import suppress
from math import inf
from pathlib import Path

ALWAYS_FITS = 1e8  # bytes


def require_memory(needed: float, limit: float | None, name: str) -> None:
    """Raise MemoryError above `limit` bytes, by default all that the process may have."""
    if limit is None:
        limit = inf if needed < ALWAYS_FITS else min(machines_memory(), cgroup_limit())
    if needed > limit:
        raise MemoryError(
            f"the {name} factorisation would need {needed / 1e9:.3g} GB, "
            f"and the limit is {limit / 1e9:.3g} GB"
        )


def machines_memory() -> float:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its size, then the physical total
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else inf
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def cgroup_limit(root: Path = Path("/")) -> float:
    """The least limit on a Linux control group of this process, or on one above it."""
    least: float = inf
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for level in (group, *group.parents):
                for file in (f"{level}/memory.max", f"memory/{level}/memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):  # absent, or "max"
                        least = min(least, int((root / "sys/fs/cgroup" / file).read_text()))
    return least

"""Machine code on disk. Whatever goes wrong here is a miss, never an error.

There is no index. A file is named after all that its code depends on, is renamed into place when
whole, and starts with a checksum of that key and its contents.
"""

import functools
import hashlib
import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

VERSIONS_KEPT = 3  # of each package, since several environments can share the cache


def holds(module: str, name: str) -> bool:
    """Whether a `read` of this function might succeed. Asking does not need Numba."""
    with suppress(OSError, RuntimeError):
        return any(_folder(module).glob(f"{name}-*"))
    return False


def read(module: str, name: str, key: str) -> bytes | None:
    with suppress(OSError, RuntimeError):
        path = _file(module, name, key)
        stored = path.read_bytes()
        if stored[:32] == _checksum(path, stored[32:]):
            with suppress(OSError):  # a read-only cache still serves
                os.utime(path.parent)
            return stored[32:]
    return None


def write(module: str, name: str, key: str, code: bytes) -> None:
    with suppress(OSError, RuntimeError):
        path = _file(module, name, key)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{os.urandom(6).hex()}")
        try:
            draft.write_bytes(_checksum(path, code) + code)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        _remove_old_versions(path.parent)


def root() -> Path:
    """Raises RuntimeError if there is no home folder."""
    places = map(os.environ.get, ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"))
    return Path(next(filter(None, places), None) or Path.home() / ".cache") / "robust-newsvendor"


def stamp(module: str) -> bytes:
    """A digest of the module's package and of ours, or nothing if either cannot be read.

    It is taken at import: by the time of a compile, an upgrade may have replaced the files.
    """
    digests = _digest_of("socp"), _digest_of(module.partition(".")[0])
    return b"".join(digests) if all(digests) else b""


@functools.cache
def _digest_of(package: str) -> bytes:
    module = sys.modules.get(package)
    with suppress(OSError):
        if archive := getattr(getattr(module, "__loader__", None), "archive", None):  # a zip file
            return hashlib.sha256(Path(archive).read_bytes()).digest()
        if (getattr(module, "__file__", None) or "").endswith("__init__.py"):
            sources = sorted(Path(sys.modules[package].__path__[0]).rglob("*.py"))
            return hashlib.sha256(b"\0".join(map(Path.read_bytes, sources))).digest()
    return b""


@functools.cache
def _libraries() -> str:
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        return repr([sys.version, *map(metadata.version, ("numba", "llvmlite", "numpy"))])
    return sys.version


def _folder(module: str) -> Path:
    if not stamp(module):
        raise FileNotFoundError(f"the sources of {module}")
    version = hashlib.sha256(stamp(module) + _libraries().encode()).hexdigest()
    return root() / f"{module.partition('.')[0]}-{version[:16]}"


def _file(module: str, name: str, key: str) -> Path:
    """Short, because Windows allows a path 260 characters."""
    return _folder(module) / f"{name}-{hashlib.sha256(f'{module} {key}'.encode()).hexdigest()[:20]}"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + code).digest()


def _remove_old_versions(current: Path) -> None:
    ours = re.compile(re.escape(current.name[:-16]) + "[0-9a-f]{16}")
    others = [f for f in current.parent.iterdir() if ours.fullmatch(f.name) and f != current]
    others.sort(key=os.path.getmtime, reverse=True)
    for folder in others[VERSIONS_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)

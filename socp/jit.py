"""How both packages compile and cache their Numba code.

A `kernel` is called by compiled code. From Python it runs as the plain function it is, so it can be
read, stepped through and tested. An `entry` is where Python crosses into compiled code: it releases
the GIL and is cached on disk. Neither can allocate an array.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import codegen, compiler, event
from numba.extending import lower_builtin, register_jitable, type_callable
from numpy.typing import NDArray

__all__ = [
    "ZERO",
    "Floats",
    "Ints",
    "brief_entry",
    "compiled_for",
    "entry",
    "kernel",
    "larger",
    "on_compile",
    "span",
]

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
ZERO: Any = np.int64(0)  # a literal 0 would compile each kernel it is passed to a second time
Function = TypeVar("Function", bound=Callable[..., Any])


class _KernelLibrary(codegen.JITCodeLibrary):
    """Leaves optimisation and code generation to the entry that the kernel is linked into.

    Numba would do both again at every level of the call tree, which doubles the first run's wait.
    This relies on its internals, and falls back to its own behaviour if they are not there.
    """

    def _optimize_functions(self, module: Any) -> None:
        try:
            module.data_layout = self._codegen._data_layout
            passes, builder = llvm.create_new_function_pass_manager(), self._codegen._pass_builder()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
        except AttributeError:
            return super()._optimize_functions(module)
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if not hasattr(self, "_shared_module"):
            return super()._optimize_final_module()
        self._shared_module = self._final_module.clone()
        for module, linkage in (
            (self._shared_module, "linkonce_odr"),  # what callers link in
            (self._final_module, "available_externally"),  # for which no code is generated
        ):
            for function in module.functions:
                if not function.is_declaration and function.linkage.name != "internal":
                    function.linkage = linkage


class _KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), "kernel")
        return super().define_pipelines()


# Full fastmath would make NaN checks false. Without the runtime (_nrt) there is no reference
# counting, which would otherwise dominate calls that pass tuples of arrays.
OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "_nrt": False,
}
KERNEL_OPTIONS = {**OPTIONS, "pipeline_class": _KernelCompiler}


def kernel(function: Function) -> Function:
    """Make `function` callable from compiled code."""
    return register_jitable(**KERNEL_OPTIONS)(function)


def brief_entry(function: Function) -> Function:
    """An entry that keeps the GIL, because winning it back would take longer than the call."""
    return entry(function, nogil=False)


def entry(function: Function, nogil: bool = True) -> Function:
    """Compile `function` on its first call from Python, and cache it if anywhere is writable."""
    compiled = numba.njit(nogil=nogil, no_cfunc_wrapper=True, **OPTIONS)(function)
    folder = _cache_folder(function.__module__.partition(".")[0])
    if folder is not None and not numba.config.DISABLE_JIT:
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError):  # Numba found no source file to attach the cache to
                compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_choice
    return compiled


def compiled_for(function: Function, *arguments: Any) -> Function:
    """An entry's code for arguments of exactly these types, which it then takes on trust."""
    if numba.config.DISABLE_JIT:
        return function
    return function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]


@kernel
def span(start: Any, stop: Any) -> range:
    """`range(start, stop)` with unsigned indices: no test for negative ones, so loops vectorise."""
    return range(np.uint64(start), np.uint64(stop))


def larger(a: float, b: float) -> float:
    """`max`, free to overlook NaN, so that a running maximum can use vector instructions."""
    return max(a, b)


@type_callable(larger)
def _type_of_larger(_: Any) -> Any:
    return lambda a, b: numba.float64(numba.float64, numba.float64)


@lower_builtin(larger, numba.float64, numba.float64)
def _code_of_larger(_: Any, builder: Any, __: Any, pair: Any) -> Any:
    kind = pair[0].type
    maximum = builder.module.declare_intrinsic(
        "llvm.maxnum", [kind], ir.FunctionType(kind, [kind] * 2)
    )
    return builder.call(maximum, pair, fastmath=("nnan", "nsz"))


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything in the block has to be compiled, just before it is."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@functools.cache
def _cache_folder(package: str) -> Path | None:
    """A writable folder named after the sources: Numba misses edits to a callee in another file."""
    here = Path(__file__).parent
    home = Path(getattr(sys.modules.get(package), "__file__", None) or __file__).parent
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for source in sorted(home.rglob("*.py")):
        text = source.read_bytes()
        if b"socp.jit" in text or b"numba" in text:
            digest.update(text)
    for root in _cache_roots(here):
        folder = root / f"{package}-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots(package_folder: Path) -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield package_folder / "__pycache__"
    with suppress(RuntimeError):  # no home folder
        chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(chosen or Path.home() / ".cache") / "robust-newsvendor"

"""Every use of Numba and llvmlite. Look here first if a new version of either breaks.

Numba would optimise each kernel, and again with each of its callers. Here a kernel is only
translated, and the entry that it is linked into is optimised once.
"""

import gc
import hashlib
import operator
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils, codegen, compiler, config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing import templates

from socp.jit import cache, language

Kinds = tuple[Any, ...]  # Numba's types of some arguments

# Full fastmath would make NaN checks false. Without the runtime (_nrt) there is no reference
# counting, which would otherwise dominate calls that pass tuples of arrays.
OPTIONS = {
    "nopython": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}
SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
LONGEST_INLINED = 10  # lines of a kernel

# glibc gives freed arrays back to the system, and the next solve faults them in again. Once it has
# seen one of this size freed, it keeps up to twice as much. No page of this one is touched.
np.empty(30_000_000, np.uint8)

_built: dict[tuple[Any, Kinds], Any] = {}
_needs: list[set[tuple[Any, Kinds]]] = []  # for each entry being compiled, those that it calls


class Dispatcher(CPUDispatcher):
    """Numba's choice of code by the arguments' types, from among what `_build` makes."""

    entry: Any

    def compile(self, kinds: Kinds) -> Any:
        with global_compiler_lock:
            if kinds not in self.overloads:
                self.add_overload(_build(self.entry, kinds, lambda: None))
            return self.overloads[kinds].entry_point

    def for_exactly(self, arguments: tuple[Any, ...]) -> Any:
        return self.compile(tuple(map(numba.typeof, arguments)))


def dispatcher_for(entry: Any, arguments: Any, announce: Callable[[], None] | None) -> Any:
    """Load the entry's code. If that fails, `announce` and compile it; without that, give None."""
    with global_compiler_lock:
        _declare_new()
        if _build(entry, tuple(map(numba.typeof, arguments)), announce) is None:
            return None
    dispatcher = Dispatcher(entry.function, targetoptions=OPTIONS)
    dispatcher.entry = entry
    return dispatcher


def _build(entry: Any, kinds: Kinds, announce: Callable[[], None] | None) -> Any:
    if (entry, kinds) in _built:
        return _built[entry, kinds]
    context, result = cpu_target.target_context, None
    versions = numba.__version__, llvmlite.__version__
    settings = [getattr(config, name, None) for name in SETTINGS]
    key = repr([_symbol(entry, kinds), versions, settings, context.codegen().magic_tuple()])
    place = entry.__module__, entry.__name__, key
    if stored := cache.read(*place):
        needs, parts = pickle.loads(stored)
        if all(_build(callee, its_kinds, announce) for callee, its_kinds in needs):
            result = compiler.CompileResult._rebuild(context, *parts)
    elif announce is not None:
        announce()
        _needs.append(set())
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes many objects, and collecting them is slow
        try:
            library = _EntryLibrary(context.codegen(), entry.__name__)
            library.enable_object_caching()
            result = _translate(entry.function, kinds, library, nogil=entry.nogil)
        finally:
            needs = _needs.pop()
            if collecting:
                gc.enable()
        with suppress(pickle.PicklingError):
            cache.write(*place, pickle.dumps((needs, result._reduce())))
    if result is not None:
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        binding.add_symbol(_symbol(entry, kinds), address)
        _built[entry, kinds] = result
    return result


def _symbol(entry: Any, kinds: Kinds) -> str:
    """The name by which other entries call this one, the same in every process."""
    return f"socp_{_digest((entry.__module__, entry.__qualname__, kinds))}"


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _translate(function: Any, kinds: Kinds, library: Any, **options: Any) -> Any:
    flags = cpu_target.options.parse_as_flags(compiler.Flags(), {**OPTIONS, **options})
    flags.no_compile = isinstance(library, _KernelLibrary)
    contexts = cpu_target.typing_context, cpu_target.target_context
    names = {**function.__globals__, "max": _most, "min": _least}
    twin = FunctionType(function.__code__, names, function.__name__)
    return compiler.compile_extra(*contexts, twin, kinds, None, flags, {}, library, _Compiler)


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        """Without the passes for closures, literals and inlining, which kernels do not use."""
        steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes = [s for s in steps.passes if not re.search("Inline|Literal", s[0].__name__)]
        steps.finalize()
        return [steps]


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _KernelLibrary(_Library):
    is_long = False

    def add_ir_module(self, module: Any) -> None:
        """Once it is parsed, llvmlite 0.45 would put the attribute on the return value."""
        for function in module.functions if self.is_long else ():
            if self.name in function.name and not function.is_declaration:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True


class _EntryLibrary(_Library):
    def finalize(self) -> None:
        """Link in each kernel once, and hide it, so that no other entry can resolve to it."""
        module, waiting, linked = self._final_module, list(self._linking_libraries), set()
        own = {v.name for v in (*module.functions, *module.global_variables) if _is_defined(v)}
        while waiting:
            library = waiting.pop()
            if library not in linked:
                linked.add(library)
                module.link_in(library._get_module_for_linking(), preserve=True)
                waiting += library._linking_libraries * isinstance(library, _KernelLibrary)
        for value in (*module.functions, *module.global_variables):
            if _is_defined(value) and value.name not in own:
                value.linkage = "internal"
        # Unrolling would double LLVM's time, and gains nothing on loops that are vectorised.
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.loop_unrolling = True, False
        tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


def _is_defined(value: Any) -> bool:
    return not value.is_declaration


def _declare_new() -> None:
    while language.new_references:
        _declare_reference(language.new_references.pop())
    while language.new_kernels:
        _declare_kernel(language.new_kernels.pop())


_templates: dict[Any, type] = {}


def _declare_kernel(function: Any) -> None:
    """Tell Numba how to type and to call a kernel, or an entry that another one calls."""
    is_entry = hasattr(function, "function")

    def result_for(kinds: Kinds) -> Any:
        if is_entry:
            return _build(function, kinds, lambda: None)
        if (function, kinds) not in _built:
            library = _KernelLibrary(cpu_target.target_context.codegen(), function.__name__)
            library.is_long = len({it[-1] for it in function.__code__.co_lines()}) > LONGEST_INLINED
            _built[function, kinds] = _translate(function, kinds, library, no_cpython_wrapper=True)
        return _built[function, kinds]

    class Template(templates.AbstractTemplate):
        key, this = function, None

        def generic(self, kinds: Kinds, _: Any) -> Any:
            kinds = tuple(map(types.unliteral, kinds))
            if self.this is None:
                return result_for(kinds).signature
            returns = result_for((self.this, *kinds)).signature.return_type
            return templates.signature(returns, *kinds, recvr=self.this)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, returns, convention = signature.args, signature.return_type, context.call_conv
        result = result_for(kinds)
        if not is_entry:
            context.add_linking_libs([result.library])
            return context.call_internal(builder, result.fndesc, signature, values)
        _needs[-1].add((function, kinds))
        prototype = convention.get_function_type(returns, kinds)
        callee = cgutils.get_or_insert_function(builder.module, prototype, _symbol(function, kinds))
        status, value = convention.call_function(builder, callee, returns, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    _templates[function] = Template
    templates.infer_global(function, types.Function(Template))
    extending.lower_builtin(function, types.VarArg(types.Any))(call)


class Reference(types.Type):
    """The type of a `by_reference` tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}_{_digest(tuple(target))}")


def _declare_reference(cls: type) -> None:
    extending.typeof_impl.register(cls)(
        lambda value, _: Reference(types.NamedTuple(list(map(numba.typeof, value)), cls))
    )


@extending.register_model(Reference)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@extending.unbox(Reference)
def _unbox(kind: Reference, obj: Any, context: Any) -> Any:
    """The tuple is laid out once, on the stack of the call from Python."""
    native = context.unbox(kind.target, obj)
    place = cgutils.alloca_once_value(context.builder, native.value)
    pointer = context.builder.bitcast(place, cgutils.voidptr_t)
    return extending.NativeValue(pointer, native.is_error, native.cleanup)


@extending.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        if name in kind.target.fields:
            return kind.target[kind.target.fields.index(name)]
        return types.BoundFunction(_templates[getattr(kind.target.instance_class, name)], kind)


@extending.lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    """Load word by word, marked as never changing, so that loops need not load it again.

    Each instruction names its own type, as LLVM's opaque pointers require.
    """
    whole = context.get_value_type(kind.target)

    def load(layout: Any, *path: int) -> Any:
        if not isinstance(layout, ir.Aggregate):
            indices = [cgutils.int32_t(index) for index in (0, *path)]
            word = builder.load(builder.gep(pointer, indices, True, source_etype=whole), typ=layout)
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
            return word
        value = ir.Constant(layout, ir.Undefined)
        for index, part in enumerate(layout.elements):
            value = builder.insert_value(value, load(part, *path, index), index)
        return value

    index = kind.target.fields.index(name)
    return load(whole.elements[index], index)


def _word(function: Any, returns: Any, *takes: Any) -> Callable[[Any], None]:
    """Register the code of one word of the language. Arguments are cast to `takes`, if given.

    Without `returns`, they are cast to their common type, which is the result's.
    """

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, kinds: Kinds, _: Any) -> Any:
            if returns is not None:
                return returns(*(takes or kinds))
            common = self.context.unify_types(*map(types.unliteral, kinds))
            return common(*[common] * len(kinds))

    templates.infer_global(function, types.Function(Template))
    return extending.lower_builtin(function, types.VarArg(types.Any))


@_word(language.span, types.unsigned_range_state64_type, types.uint64, types.uint64)
def _span(context: Any, builder: Any, signature: Any, ends: Any) -> Any:
    return context.get_function(range, signature)(builder, ends)


@_word(language.unsigned, types.uint64, types.uint64)
def _unsigned(_: Any, __: Any, ___: Any, values: Any) -> Any:
    return values[0]


@_word(language.sqrt, types.float64, types.float64)
def _sqrt(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [values[0].type]), values)


@_word(language.larger, types.float64, types.float64, types.float64)
def _larger(_: Any, builder: Any, __: Any, pair: Any) -> Any:
    kind = pair[0].type
    prototype = ir.FunctionType(kind, [kind] * 2)
    maximum = builder.module.declare_intrinsic("llvm.maxnum", [kind], prototype)
    return builder.call(maximum, pair, fastmath=("nnan", "nsz"))


@_word(language.call_fortran, types.none)
def _call_fortran(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers = []
    for kind, value in zip(
        signature.args[1], cgutils.unpack_tuple(builder, values[1]), strict=True
    ):
        if isinstance(kind, types.Array):
            pointer = context.make_array(kind)(context, builder, value).data
        else:
            wide = types.int64 if isinstance(kind, types.Integer) else kind
            pointer = cgutils.alloca_once_value(builder, context.cast(builder, value, kind, wide))
        pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
    prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
    builder.call(builder.inttoptr(values[0], ir.PointerType(prototype)), pointers)
    return context.get_dummy_value()


def _extreme(beats: Any) -> Any:
    """`max` or `min` of numbers. Numba's own take a compile for each mix of types."""

    def word() -> None: ...

    @_word(word, None)
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = context.get_function(beats, types.boolean(*signature.args[:2]))
        best = values[0]
        for value in values[1:]:
            best = builder.select(compare(builder, (value, best)), value, best)
        return best

    return word


_most, _least = _extreme(operator.gt), _extreme(operator.lt)

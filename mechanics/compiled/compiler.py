"""All that asks numba to compile. It is imported only when the cache lacks something."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from llvmlite.binding import Linkage
from numba import njit, types
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.extending import overload, register_jitable

from mechanics.compiled import lane_lowering, memory_lowering
from mechanics.compiled.machine_code import ArrayKind, MachineCode, TupleKind
from mechanics.compiled.struct_lowering import StructType

INTRINSICS = lane_lowering.INTRINSICS | memory_lowering.INTRINSICS
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_C_NAMES = {"float64": "c_double", "float32": "c_float", "bool": "c_bool"}
_HELPERS = ("numba", "NRT_", "Py", "_Py")


class _NoEngine:
    """Stands in for numba's code generator, which would look in its engine for an environment."""

    def set_env(self, *_given: object) -> None:
        pass


class _Piece(codegen.JITCodeLibrary):
    """A function that is only ever linked into others. numba would make machine code of each."""

    codegen = _NoEngine()

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._verify_declare_only_symbols()
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0


class _Whole(_Piece):
    """An entry. It keeps to its own copies of the functions that it calls.

    Copies round differently, so results would otherwise depend on which had been loaded first.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


def _options(library: type[_Piece]) -> dict[str, Any]:
    class Pipeline(compiler.Compiler):
        def compile_extra(self, func: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), func.__qualname__)
            return super().compile_extra(func)

    # Without numba's runtime, an allocation is a compile error. NaN and infinity keep their
    # meaning, because a diverged run must be able to see them.
    return {
        "_nrt": False,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz", "arcp"},
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "pipeline_class": Pipeline,
    }


_STAGE, _ENTRY = _options(_Piece), _options(_Whole)
_KERNEL = _STAGE | {"forceinline": True}


def register(function: Callable[..., Any], inline: bool) -> Callable[..., Any]:
    register_jitable(**(_KERNEL if inline else _STAGE))(function)
    return function


def overload_for_lanes(function: Any, for_lanes: Any, for_one: Any) -> None:
    def choose(*arguments: Any) -> Any:
        return for_lanes if isinstance(arguments[0], lane_lowering.LaneType) else for_one

    overload(function, jit_options=_KERNEL, strict=False)(choose)


def overload_operator(symbol: Any, named: type, method: Any) -> None:
    def choose(*operands: Any) -> Any:
        is_ours = (
            isinstance(operands[0], types.BaseNamedTuple) and operands[0].instance_class is named
        )
        return method if is_ours else None

    overload(symbol, jit_options=_KERNEL, strict=False)(choose)


def external(name: str, result: str, arguments: Sequence[str]) -> Any:
    signature = getattr(types, result)(*(getattr(types, each) for each in arguments))
    return types.ExternalFunction(name, signature)


def type_of(value: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(value)


def type_for(kind: Any) -> Any:
    if isinstance(kind, ArrayKind):
        return types.Array(
            getattr(types, kind.dtype.replace("bool", "boolean")), kind.dimensions, kind.layout
        )
    if isinstance(kind, TupleKind):
        return types.BaseTuple.from_types(list(map(type_for, kind.parts)), kind.named)
    return _SCALARS.get(kind) or StructType(kind)


def _results(returned: Any) -> Iterator[str]:
    for each in returned if isinstance(returned, types.BaseTuple) else [returned]:
        if (plain := types.unliteral(each)) == types.none:
            continue
        if not isinstance(plain, types.Integer | types.Float | types.Boolean):
            raise TypeError(f"an entry returns numbers or nothing, and not {returned}")
        yield _C_NAMES.get(str(plain), f"c_{plain}")


def start_runtime() -> None:
    """It offers its helpers to machine code."""
    cpu_target.target_context.refresh()


def compiled(function: Callable[..., Any], kinds: Sequence[Any]) -> MachineCode:
    signature, dispatcher = tuple(map(type_for, kinds)), njit(**_ENTRY)(function)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    module, returned = result.library._final_module, result.signature.return_type
    wanted = (each for each in (*module.functions, *module.global_variables) if each.is_declaration)
    needs_numba = any(each.name.startswith(_HELPERS) for each in wanted)
    bitcode = result.library._get_module_for_linking().as_bitcode()
    code = result.library._codegen._tm.emit_object(module)
    given = list(_results(returned)), isinstance(returned, types.BaseTuple), needs_numba
    return MachineCode(result.fndesc.llvm_func_name, code, bitcode, *given)

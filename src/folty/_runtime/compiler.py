"""Compiling kernels. No other module imports Numba, and a run with a warm cache does not import this one."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from folty._runtime.machine_code import MachineCode

# Kernels allocate nothing, so Numba's reference counting (_nrt) would only cost time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# Numba's types hold their functions only weakly.
_dispatchers: list[Any] = []


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Only kernels call a helper, so it is optimised and made machine code as part of each of those."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for module, linkage in (
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),
        ):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class _Compiler(Compiler):  # type: ignore[misc]
    def __init__(
        self, typing: Any, target: Any, _: Any, arguments: Any, result: Any, flags: Any, *more: Any
    ) -> None:
        library = (_HelperLibrary if flags.no_cpython_wrapper else JITCodeLibrary)(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, arguments, result, flags, *more)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    _dispatchers.append(numba.njit(pipeline_class=_Compiler, **_OPTIONS, **options)(function))
    return _dispatchers[-1]


def helper_type(function: Callable[..., Any], inline: bool) -> Any:
    return numba.typeof(_dispatcher(function, forceinline=inline, no_cpython_wrapper=True))


def compile_for(
    function: Callable[..., Any], arguments: tuple[Any, ...]
) -> tuple[Callable[..., Any], bytes | None]:
    """The compiled function, and its packed machine code unless that is bound to this process."""
    dispatcher, types = _dispatcher(function), tuple(map(numba.typeof, arguments))
    entry = dispatcher.compile(types)
    result = dispatcher.overloads[types]
    library, module = result.library, result.library._final_module
    if library.has_dynamic_globals or result.environment.consts:
        return entry, None
    outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    code = MachineCode(
        library._get_compiled_object(),
        result.fndesc.llvm_cpython_wrapper_name,
        result.fndesc.env_name,
        [name for name in outside if not name.startswith("llvm.")],
    )
    return entry, code.packed()

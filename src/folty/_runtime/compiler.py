"""Compiling kernels. No other module imports Numba, and a run with a warm cache does not import this one."""

from collections.abc import Callable
from typing import Any

import numba

from folty._runtime.machine_code import MachineCode

# Kernels allocate nothing, so Numba's reference counting (_nrt) would only cost time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# Numba's types hold their functions only weakly.
_dispatchers: list[Any] = []


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    _dispatchers.append(numba.njit(**_OPTIONS, **options)(function))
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

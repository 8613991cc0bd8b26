"""Kernels: functions that Numba compiles on first use, and that later runs load without it.

Importing Numba takes longer than most queries. So a kernel tells its arguments' types apart by itself, and
keeps each compiled version as plain machine code. Arguments are arrays, numbers, None, and tuples of these.
"""

import os
import threading
from collections.abc import Callable, Hashable
from enum import Enum
from functools import cached_property, update_wrapper
from inspect import signature
from typing import Any, TypeVar, cast

import numpy as np

from folty._runtime import kernel_cache, machine_code
from folty._runtime.context import note
from folty._runtime.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# A literal such as 0 has a type of its own, for which Numba would compile each helper again.
int64 = cast(Callable[[Any], int], np.int64)
_SCALARS: dict[type, Hashable] = {kind: np.dtype(kind) for kind in (int, float, bool)} | {type(None): None}
_C_ORDER, _F_ORDER, _ALIGNED, _WRITEABLE = 0x1, 0x2, 0x100, 0x400
_preparing = threading.RLock()


def _type_of(value: Any) -> Hashable:
    """Equal only for values that Numba compiles the same code for."""
    if isinstance(value, np.ndarray):
        flags = value.flags.num
        return (
            value.dtype,
            value.ndim,
            flags & (_ALIGNED | _WRITEABLE) | (flags & _C_ORDER or flags & _F_ORDER),
        )
    if type(value) in _SCALARS:
        return np.dtype(np.uint64) if type(value) is int and value >= 2**63 else _SCALARS[type(value)]
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), *map(_type_of, value)
    if isinstance(value, np.generic):
        return value.dtype
    if isinstance(value, Enum):
        return type(value)
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._versions: dict[Hashable, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._function.__code__.co_argcount:
            bound = signature(self._function).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        types = _type_of(arguments)
        return (self._versions.get(types) or self._prepare(types, arguments))(*arguments)

    def _prepare(self, types: Hashable, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        with _preparing:
            if types not in self._versions:
                name = f"{self._function.__name__}-{fingerprint(self._function, types)}"
                stored = kernel_cache.read(name)
                self._versions[types] = (stored and machine_code.load(stored)) or self._compile(
                    name, arguments
                )
            return self._versions[types]

    def _compile(self, name: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        announce_compiling()
        from folty._runtime.compiler import compile_for

        entry, code = compile_for(self._function, arguments)
        if code is not None:
            kernel_cache.write(name, code)
        return entry

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when another kernel calls this one."""
        from folty._runtime.compiler import helper_type

        return helper_type(self._function, inline=False)

    def __reduce__(self) -> str:
        return self._function.__qualname__


class _Inlined(_Kernel):
    @cached_property
    def _numba_type_(self) -> Any:
        from folty._runtime.compiler import helper_type

        return helper_type(self._function, inline=True)


def _wrapped(kind: type[_Kernel], function: Function) -> Function:
    return function if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0" else cast(Function, kind(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use."""
    return _wrapped(_Kernel, function)


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it."""
    return _wrapped(_Inlined, function)


def record(fields: str, dtype: type = np.int64) -> np.dtype[np.void]:
    """A type whose fields kernels read as attributes. Blanks separate the names, and `#` starts a comment."""
    names = [name for line in fields.splitlines() for name in line.partition("#")[0].split()]
    return np.dtype((np.record, [(name, dtype) for name in names]))


def announce_compiling() -> None:
    note("compiling kernels on first use; this takes a few seconds")

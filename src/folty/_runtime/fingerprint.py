"""A hash of all that a kernel's machine code follows from: its own code, what it calls and the constants."""

import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from itertools import chain
from opcode import EXTENDED_ARG, opmap
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LOAD_GLOBAL = opmap["LOAD_GLOBAL"]


def fingerprint(*subjects: Any) -> str:
    return hashlib.sha256(repr(list(_facts(subjects, (), set()))).encode()).hexdigest()[:32]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _globals_read(code: CodeType) -> Iterator[str]:
    """Not attributes of the same name. `dis` would take longer than loading the kernel."""
    argument = 0
    for operation, byte in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        argument |= byte
        if operation == _LOAD_GLOBAL:
            yield code.co_names[argument >> 1]
        argument = argument << 8 if operation == EXTENDED_ARG else 0


def _facts(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those that the function at hand mentions, and so may take from a module."""
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if value in seen or value.__module__.partition(".")[0] == "numpy":
            return
        seen.add(value)
        codes = list(_codes(value.__code__))
        names = tuple(name for code in codes for name in code.co_names)
        used = [value.__globals__.get(name) for name in dict.fromkeys(chain(*map(_globals_read, codes)))]
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _facts((value.__code__, value.__defaults__, used, captured), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_freevars
        yield from _facts(value.co_consts, names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value is not np and (value, names) not in seen:
            seen.add((value, names))
            yield from _facts([vars(value).get(name) for name in names], names, seen)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _facts(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, EnumMeta):
        yield list(value)
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    else:
        yield value

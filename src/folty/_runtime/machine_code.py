"""Loading what Numba compiled, with only LLVM's linker and Numba's two small C modules."""

import ctypes
import marshal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any, NamedTuple


class MachineCode(NamedTuple):
    object_file: bytes
    entry: str  # the symbol of the wrapper that takes Python's objects
    environment: str  # of the pointer that the wrapper wants set
    needs: list[str]  # from outside

    def packed(self) -> bytes:
        return marshal.dumps(tuple(self))


@cache
def _numba_folder() -> Path:
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'numba'")
    return Path(spec.origin).parent


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def platform() -> tuple[object, ...]:
    """What must be the same where code is compiled and where it runs."""
    import llvmlite

    llvm, features = _llvm(), None
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        features = llvm.get_host_cpu_features().flatten()
    numba_version = (_numba_folder() / "_version.py").read_bytes()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvmlite.__version__, numba_version


@cache
def _c_module(name: str) -> Any:
    """One of Numba's extension modules, without running the package around it."""
    name = f"numba.{name}"
    spec = None if "numba" in sys.modules else PathFinder.find_spec(name, [str(_numba_folder())])
    if spec is None or spec.loader is None:
        return import_module(name)
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules.pop(name, None)  # so that a later `import numba` binds it as usual
    return module


@cache
def _provide(symbol: str) -> bool:
    """Tell the linker where a symbol is. It would end the process over one that it cannot find."""
    address = None
    if symbol.startswith("numba_"):
        address = _c_module("_helperlib").c_helpers.get(symbol.removeprefix("numba_"))
    elif hasattr(ctypes.pythonapi, symbol):
        address = ctypes.cast(getattr(ctypes.pythonapi, symbol), ctypes.c_void_p).value
    if address and not _llvm().address_of_symbol(symbol):
        _llvm().add_symbol(symbol, address)
    return bool(_llvm().address_of_symbol(symbol))


def load(packed: bytes) -> Callable[..., Any] | None:
    """None if the code needs more of Numba than is here."""
    code, llvm, functions = MachineCode(*marshal.loads(packed)), _llvm(), _c_module("_dynfunc")
    # A linker for each kernel, as those from different runs may use the same symbols.
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    linker = llvm.create_mcjit_compiler(empty := llvm.parse_assembly(""), machine)
    linker.remove_module(empty)  # compiling even that would take longer than all the rest
    if not all(map(_provide, code.needs)):
        return None
    linker.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    linker.finalize_object()
    entry, slot = linker.get_function_address(code.entry), linker.get_global_value_address(code.environment)
    if not entry or not slot:
        return None
    environment = functions.Environment({})
    ctypes.c_void_p.from_address(slot).value = id(environment)
    return functions.make_function(sys.modules[__name__], "kernel", "", entry, environment, (linker, code))

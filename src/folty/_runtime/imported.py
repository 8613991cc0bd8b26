"""Modules that are imported on first use, because start-up decides the time of a small query."""

from importlib import import_module
from typing import Any


class Imported:
    """It stands in the `else` of `if TYPE_CHECKING`, so that mypy and import-linter see the real import."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(self._module), name)

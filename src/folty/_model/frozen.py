"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which for ours takes as long as importing NumPy.
Here only `__init__` is compiled. It is mypy that refuses an assignment to a field.
"""

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: _Class) -> _Class:
    """Instances are equal where their class and their fields are."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` spends time on writing one
    dataclass(cls, eq=False, repr=False)
    values = attrgetter("__class__", *(each.name for each in fields(cls) if each.compare))
    shared = {
        "__eq__": lambda self, other: type(self) is type(other) and values(self) == values(other),
        "__hash__": lambda self: hash(values(self)),
        "__repr__": _repr,
    }
    for name, method in shared.items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls

"""Where a network keeps its indexes."""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from folty._runtime import memory
from folty._runtime.context import phase

Index = TypeVar("Index")

# One query needs up to three indexes that depend on its window. A sweep must not pile them up.
_MOST_PASSING = 4


class Cache:
    """Builds each thing once, even when many threads ask for it."""

    def __init__(self) -> None:
        self._built: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}
        self._passing: deque[Hashable] = deque()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts empty: building is about as quick as loading."""
        return Cache, ()

    def clear(self) -> None:
        self._built.clear()

    def get(self, key: Hashable, size: int, build: Callable[[], Index], passing: bool = False) -> Index:
        with self._locks.setdefault(key, threading.Lock()):
            if (found := self._built.get(key)) is not None:
                return found
            memory.require(size, "Indexing this network")
            with phase("build"):
                found = self._built[key] = build()
            if passing:
                self._passing.append(key)
                if len(self._passing) > _MOST_PASSING:
                    self._built.pop(self._passing.popleft(), None)
            return found

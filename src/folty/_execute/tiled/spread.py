"""The whole input as parts, for the reader's work that has to see all of it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from folty._execute.tiled.pool import Call, Parcels, Pool, addressed, scattered
from folty._ingest.items import Items
from folty._ingest.meaning.columns import Input
from folty._ingest.settled import Settled
from folty._ingest.whole import Whole, with_shared_keys
from folty._model.rows import Rows


def _by_key(rows: Rows, bins: int) -> Parcels:
    return addressed(rows, scattered([rows["key"]], bins)) if len(rows) else []


def _on_items(part: Input, number: int, settled: Settled, work: Callable[..., Rows], *arguments: Any) -> Rows:
    items = Items([part], settled)
    items.select(settled)
    return work(items, number, *arguments)


class Spread(Whole):
    def __init__(self, pool: Pool, inputs: list[Input], settled: Settled) -> None:
        super().__init__(inputs)
        self._pool, self.settled = pool, settled
        # A part of a table in memory holds its rows.
        self.handles = [part if part[0].paths else pool.shared(part) for part in inputs]

    def calls(self, work: Callable[..., Any], arguments: Mapping[int, tuple[Any, ...]]) -> list[Call]:
        return [Call(work, self.handles[number], number, *some) for number, some in arguments.items()]

    def each(self, work: Callable[..., Any], arguments: Mapping[int, tuple[Any, ...]]) -> list[Any]:
        return self._pool.in_order(self.calls(work, arguments), "reading")

    def shared(self, work: Callable[..., Rows], arguments: Mapping[int, tuple[Any, ...]]) -> Rows:
        senders = [Call(_by_key, call, len(arguments)) for call in self.calls(work, arguments)]
        bins = self._pool.exchange(senders, len(senders), "comparing ids")
        return Rows.join(self._pool.in_order([Call(with_shared_keys, one) for one in bins], "comparing ids"))

    def of_items(self, work: Callable[..., Rows], numbers: Iterable[int], *arguments: Any) -> Rows:
        return Rows.join(self.each(_on_items, dict.fromkeys(numbers, (self.settled, work, *arguments))))

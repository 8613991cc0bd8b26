"""What the steps that gather rows have in common."""

from abc import ABC, abstractmethod

from folty._model.rows import Rows

# A row as found, while it is sorted, and in the result table.
BYTES_PER_ROW = 160


class Reducer(ABC):
    """Takes blocks from any thread. On a cluster, each task fills its own, and the client merges them."""

    @abstractmethod
    def add(self, rows: Rows) -> None:
        """A block with all rows of its tuples."""

    @abstractmethod
    def part(self) -> list[Rows]:
        """What it has gathered, under each of the plan's thresholds."""

    @abstractmethod
    def merge(self, part: list[Rows]) -> None: ...

    def result(self) -> list[Rows]:
        return self.part()

    def cutoff(self) -> Rows | None:
        """The last row of a full --limit, once there is one."""
        return None

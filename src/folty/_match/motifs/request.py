"""What to count, and the columns of counts that this makes."""

from functools import cached_property
from typing import Literal, NamedTuple

from folty._match.motifs.catalogue import GRID, ROLES, UNDIRECTED
from folty._model.frozen import frozen


class Credit(NamedTuple):
    """One edge of an instance adds to this column, for itself or for one of its ends."""

    column: int
    end: int | None  # 0 for the source, 1 for the target


@frozen
class MotifRequest:
    window: int
    strict: bool
    undirected: bool
    per: Literal["vertex", "edge"] | None = None
    by_row: bool = False  # equal times are in order only if their rows are
    all: bool = False  # stars and pairs too
    roles: bool = False
    places: tuple[int, ...] = (0, 1, 2)  # per edge: the places in time at which an edge is counted

    @cached_property
    def motifs(self) -> list[str]:
        if self.undirected:
            return list(UNDIRECTED) if self.all else ["triangle"]
        return [motif.name for motif in GRID if self.all or motif.shape == "triangle"]

    @cached_property
    def columns(self) -> list[tuple[str, str | None]]:
        """Each column's motif and role."""
        if not self.roles:
            return [(name, None) for name in self.motifs]
        sizes = {name: len(motif.shape_roles) for motif in GRID for name in (motif.name, motif.shape)}
        return [(name, role) for name in self.motifs for role in ROLES[: sizes[name]]]

    @cached_property
    def _numbers(self) -> dict[tuple[str, str | None], int]:
        return {column: number for number, column in enumerate(self.columns)}

    @property
    def names(self) -> list[str]:
        return [f"{motif}_{role}" if role else motif for motif, role in self.columns]

    def column(self, motif: int, role: int = 0) -> int:
        """Where a motif of the grid is counted."""
        name = GRID[motif].shape if self.undirected else GRID[motif].name
        return self._numbers[name, ROLES[role] if self.roles else None]

    def players(self, motif: int) -> tuple[int, ...]:
        """Which of the u, v and w of a motif of the grid are reported as u, v and w."""
        roles = GRID[motif].shape_roles
        return roles if self.undirected else tuple(range(len(roles)))

    @cached_property
    def credits(self) -> dict[tuple[int, int], tuple[Credit, ...]]:
        """By motif of the grid and place in time. A vertex is credited by the first edge that touches it."""
        credits: dict[tuple[int, int], tuple[Credit, ...]] = {}
        for motif, (_, edges, shape, _) in enumerate(GRID):
            if not self.all and shape != "triangle":
                continue
            if self.per == "edge":
                credits |= {(motif, place): (Credit(self.column(motif), None),) for place in self.places}
                continue
            for role, player in enumerate(self.players(motif)):
                place = next(place for place, edge in enumerate(edges) if player in edge)
                credit = Credit(self.column(motif, role), edges[place].index(player))
                credits[motif, place] = (*credits.get((motif, place), ()), credit)
        return credits

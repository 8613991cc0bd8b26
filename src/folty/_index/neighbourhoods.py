"""Who is a neighbour of whom over the whole span: all that a query asks about times outside its window."""

from abc import ABC, abstractmethod

import numpy as np

from folty._index.neighbours import Neighbours
from folty._index.seek import codes, ranges_of
from folty._index.timelines import Timeline
from folty._model.edges import Array, offsets


class Neighbourhoods(ABC):
    vertex_count: int

    @abstractmethod
    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        """For each vertex, how many allowed neighbours have these flags."""

    @abstractmethod
    def neighbours(self) -> Neighbours: ...

    def mask(self, allowed: Array | None) -> Array:
        return np.ones(self.vertex_count, bool) if allowed is None else allowed

    def mask_of(self, vertices: Array) -> Array:
        mask = np.zeros(self.vertex_count, bool)
        mask[vertices] = True
        return mask

    def flags_between(self, ends: Array, others: Array) -> Array:
        """In which directions each of `others` is a neighbour of its end. Zero if it is none."""
        index = self.neighbours()
        begin, end = ranges_of(index.start, index.other, codes(ends), codes(others))
        return index.flags.take(begin, mode="clip") * (end > begin)

    def are_neighbours(self, ends: Array, others: Array, flags: int) -> Array:
        found = self.flags_between(ends, others)
        return (found != 0) & (found & flags == flags)

    def members(self, flags: int) -> Timeline:
        """Each vertex's neighbours with these flags, laid out like its edges by other end."""
        index = self.neighbours()
        kept = index.flags & flags == flags
        return Timeline(offsets(kept)[index.start], index.other[kept].astype(np.int64) << 32)

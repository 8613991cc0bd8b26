"""Instances on three vertices: the matching triples first, and then the choices of edges on each."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import permutations

import numpy as np

from folty._match.instances import kernels
from folty._match.method import Cutoff, Task, no_cutoff
from folty._match.triad import Triad, TriadMethod
from folty._match.triangles.method import Triangles
from folty._match.wedges.method import Wedges
from folty._model.rows import Rows
from folty._model.schema import edge_key
from folty._runtime.context import current, tuning, using
from folty._runtime.schedule import gather


class Instances(TriadMethod):
    name = "triples"
    summary = "finds the matching triples, and counts or lists the choices of edges on each"
    indexes = "those of `triangles` or `wedges`; each vertex's edges by their other end"

    @cached_property
    def _triples(self) -> TriadMethod:
        return (Triangles if len(self.problem.pattern.parts) == 3 else Wedges)(self.graph, self.problem)

    @cached_property
    def triad(self) -> Triad:
        return self._triples.triad

    @property
    def cost(self) -> float:
        return self._triples.cost

    def find(self, cutoff: Cutoff) -> list[Task]:
        # One thread's blocks, whatever the setting, keep the order fixed.
        with using(replace(current(), threads=1)):
            return [partial(self._listed, task) for task in self._triples.find(no_cutoff)]

    def _listed(self, task: Task) -> Iterator[Rows]:
        triad = self.triad
        for triples in task():
            lists, gap, state = triad.lists(triples), triad.ring(0)[2].to_p, np.zeros(4, np.int64)
            while state[0] < len(triples):
                out = np.empty((4, tuning().block_rows), np.int64)
                three = lists[0], lists[1], lists[-1]
                found = kernels.list_instances(three, len(lists), gap, triad.window, state, out)
                chosen = {edge_key(i): c.edge[out[i + 1, :found]] for i, c in enumerate(triad.contacts)}
                yield triples.take(out[0, :found]).add(**chosen)

    def count(self) -> int:
        tasks = self._triples.find(no_cutoff) if len(self.triad.graph) and self.triad.contacts else []
        return sum(gather(lambda task: sum(map(self._count, task())), tasks, "counting"))

    def _count(self, triples: Rows) -> int:
        triad = self.triad
        lists, rule = triad.lists(triples), triad.ring(0)[2]
        if len(lists) == 2:
            counts = np.empty(len(triples), np.int64)
            kernels.count_two(lists[0], lists[1], rule.to_p, -rule.to_t, counts)
            return (int((counts >> 31).sum()) << 31) + int((counts & 2**31 - 1).sum())
        total, word = 0, tuning().word
        for a, b, c in [(0, 1, 2)] if triad.ordered else permutations(range(3)):
            # In any order, equal times count under the one order that lists them as the pattern does.
            gaps = (rule.to_p, rule.to_q) if triad.ordered else (int(a > b), int(b > c))
            high, low = kernels.count_three((lists[a], lists[b], lists[c]), (*gaps, -triad.window), word)
            total += high * word + low
        return total

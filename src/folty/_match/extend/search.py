"""Running one program over seeds, a little at a time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from folty._index.seek import codes
from folty._match.extend import kernel, records
from folty._match.extend.lists import Lists
from folty._match.extend.order import Order, Request
from folty._match.extend.program import Compiler
from folty._match.extend.records import Program, Seeds, State
from folty._match.method import share_done
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.query import ANYONE
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread


def _new_state(program: Program, vertex_count: int) -> State:
    """Room that is never written costs no memory."""
    steps, paths = program.steps, int(program.steps["marks"].max()) + 1
    memory.require(records.MARK.itemsize * paths * vertex_count, "Searching for paths")
    depth, lists = int(steps["most"].sum()) + 1, int(steps["by_time"].max()) + 1
    return State(
        np.zeros(1, records.PLACE),
        np.zeros(depth, records.FRAME),
        np.zeros(len(steps), records.RUN),
        np.zeros(ANYONE + 1, np.int64),
        np.zeros(vertex_count, bool),
        np.zeros((lists, vertex_count), np.uint32),
        np.zeros(tuning().hash_slots, np.int64),
        np.zeros(16 * tuning().hash_slots, np.int32),
        np.zeros((paths, vertex_count), records.MARK),
        np.zeros((2, vertex_count if paths else 0), np.int32),
        np.zeros(depth, np.int64),
    )


class Search:
    """Seeds are rows of the given vertices and edges, and maybe `lo` and `hi` to bound all edges."""

    def __init__(self, lists: Lists, problem: Problem, request: Request) -> None:
        self._lists, self._order, self._request = lists, Order(problem, request), request
        self._has_lookups, self._steps = False, 0
        with lists.lock:
            self._program = Compiler(self._order, lists, False).program()
        self._states = PerThread(partial(_new_state, self._program, lists.graph.vertex_count))

    def _spend(self, steps: float) -> bool:
        """Add the lists that hubs need once the work is worth them, and say whether that was just now."""
        self._steps += int(steps)
        if self._has_lookups or self._steps < tuning().steps_per_edge_before_indexing * len(
            self._lists.graph
        ):
            return False
        with self._lists.lock:
            if not self._has_lookups:
                self._program, self._has_lookups = Compiler(self._order, self._lists, True).program(), True
        return True

    def _start(self, rows: Rows) -> tuple[Seeds, State]:
        def side_by_side(names: list[str]) -> Array:
            return codes(np.column_stack(rows.flat(names)))

        request, state = self._request, self._states.get()
        place, seed = state.place[0], state.frames[0]
        if place.depth or seed.retry:  # the last search was given up
            state.used.fill(False)
        place.seed = place.depth = place.count = seed.retry = 0
        seed.first, seed.last, seed.edge, seed.bound = len(self._lists.graph), -1, -1, -1
        return Seeds(
            np.array(request.given_vertices, np.int64),
            side_by_side([VARIABLES[variable] for variable in request.given_vertices]),
            side_by_side(list(map(edge_key, request.given_edges))),
            side_by_side(["lo", "hi"]) if "lo" in rows else np.zeros((0, 2), np.int32),
            rows.columns.get("count", np.zeros(0, np.int64)),
        ), state

    def _calls(self, rows: Rows, room: int) -> Iterator[tuple[Array, State]]:
        seeds, state = self._start(rows)
        place, width = state.place[0], 1 + int(self._program.columns["width"].sum())
        while place.seed < len(rows):
            out, before = np.empty((room, width), np.int32), place.work
            written = kernel.search(self._program, seeds, state, tuning().most_task_steps, out)
            self._spend(place.work - before)
            yield out[:written], state

    def counts(self, rows: Rows) -> Iterator[int]:
        for _, state in self._calls(rows, 0):
            yield int(state.place[0].count)
            state.place[0].count = 0

    def count_each(self, rows: Rows, counts: Array) -> Iterator[None]:
        """Write each seed's number of matches into `counts`."""
        return (None for _ in self._calls(rows.add(count=counts), 0))

    def run(self, rows: Rows) -> Iterator[tuple[Rows, int]]:
        """Blocks of what is reported, by `seed`, and how many seeds are done. Rows may repeat."""
        request, parts = self._request, self._order.problem.pattern.parts
        names = [
            "seed",
            *(VARIABLES[variable] for variable in request.vertices),
            *map(edge_key, request.edges),
        ]
        names += ["first", "last"] * request.extent
        paths = {edge_key(place) for place in request.edges if parts[place].hops and not request.end}
        widths = [1, *self._program.columns["width"].tolist()]
        for out, state in self._calls(rows, max(1, 4 * tuning().block_rows // max(sum(widths), 4))):
            columns = zip(names, np.split(out, np.cumsum(widths)[:-1], axis=1), strict=True)
            found = {name: (cells if name in paths else cells[:, 0]).copy() for name, cells in columns}
            yield Rows(**found), int(state.place[0].seed)

    def estimate(self, rows: Rows, weights: Array, steps_a_match: int = 0) -> float:
        """The steps for seeds of these weights in all, from a short run on each of these.

        Where each match will cost more steps, the runs are longer: walks are spread very unevenly.
        """
        numbers, width = tuning(), 1 + self._program.columns["width"].sum()
        out = np.empty((0 if self._request.counting or steps_a_match else 64, width), np.int32)
        budget = (
            8 * numbers.most_task_steps // max(len(rows), 1)
            if steps_a_match
            else 2 * numbers.least_task_steps
        )
        steps = matches = 0.0
        for number in range(len(rows)):
            seeds, state = self._start(rows.take(slice(number, number + 1)))
            place, before = state.place[0], state.place[0].work
            while place.seed == 0 and (left := before + max(budget, 1) - place.work) > 0:
                kernel.search(self._program, seeds, state, left, out)
            frames = state.frames[1 : place.depth + 1]
            done = (
                1
                if place.seed
                else share_done((abs(f.at - f.begin) - 1, abs(f.end - f.begin)) for f in frames)
            )
            steps += weights[number] * (place.work - before) / done
            matches += weights[number] * place.count / done
        return (
            self.estimate(rows, weights, steps_a_match)
            if self._spend(steps)
            else steps + matches * steps_a_match
        )

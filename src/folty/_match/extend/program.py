"""From an order of parts to the records that the search reads."""

import numpy as np

from folty._match.extend import records
from folty._match.extend.lists import Lists
from folty._match.extend.order import Move, Order
from folty._match.extend.records import ABSENT, ALL, ANY, CLOSING, EDGES, MEMBER, NEAREST, Program, Timing
from folty._match.problem import Comparison, Operand
from folty._match.universes import Threshold
from folty._model.edges import Array
from folty._runtime.context import tuning

Record = dict[str, int]

_SIGNS = {"<": records.LESS, "=": records.EQUAL, ">": records.GREATER}
_NONE = (
    "by_time",
    "by_other",
    "back",
    "given",
    "follows",
    "far_mask",
    "inner_mask",
    "least_of",
    "degrees_at",
)


def _table(rows: list[Record], dtype: np.dtype[np.void]) -> Array:
    return np.array([tuple(int(row.get(name, 0)) for name in dtype.names or ()) for row in rows], dtype)


class Compiler:
    """`with_lookups` adds the lists that pay only on hubs and busy pairs."""

    def __init__(self, order: Order, lists: Lists, with_lookups: bool) -> None:
        self._order, self._lists, self._with_lookups = order, lists, with_lookups
        self._graph, self._problem, self._request = lists.graph, order.problem, order.request
        self._pattern = order.problem.pattern
        self._values: list[Array] = []
        self._masks: list[Array] = []

    def program(self) -> Program:
        order, graph, numbers = self._order, self._graph, tuning()
        steps = [self._step(number, move) for number, move in enumerate(order.moves)]
        checks = sorted(map(self._check, self._problem.comparisons), key=lambda c: (c["step"], -c["newest"]))
        for number, step in enumerate(steps):
            step["hop_checks"] = sum(check["step"] < number for check in checks)
            step["checks_end"] = sum(check["step"] <= number for check in checks)
            step["end_checks"] = step["hop_checks"] + sum(c["newest"] for c in checks if c["step"] == number)
        self._count_last(steps[-1], order.moves[-1])
        for step, move in zip(steps, order.moves, strict=True):
            self._add_lists(step, move)
        repeats = any(
            move.place is not None and move.place not in (*self._request.edges, *self._request.given_edges)
            for move in order.moves[: order.cut + 1]
        )
        return Program(
            _table(steps, records.STEP),
            _table(checks, records.CHECK),
            _table(self._columns(), records.COLUMN),
            order.cut,
            repeats,
            np.concatenate([np.zeros(0, np.int64), *self._values], dtype=np.int64),
            np.array(self._masks, bool).reshape(len(self._masks), graph.vertex_count),
            *self._lists.arrays(),
            graph.edges.source,
            graph.edges.target,
            self._timing(steps),
            numbers.lookup_steps,
            numbers.steps_before_looking_back,
        )

    def _stored(self, values: Array) -> int:
        """Where these begin among all values."""
        if not any(values is known for known in self._values):
            self._values.append(values)
        place = next(i for i, known in enumerate(self._values) if known is values)
        return sum(map(len, self._values[:place]))

    def _mask(self, mask: Array | None) -> int:
        self._masks += [] if mask is None else [mask]
        return -1 if mask is None else len(self._masks) - 1

    def _step(self, number: int, move: Move) -> Record:
        order, pattern, place = self._order, self._pattern, move.place
        step = dict.fromkeys((*_NONE, "marks"), -1) | {
            "near": move.near,
            "far": move.far,
            "closing": move.closing,
        }
        if place is None:
            return step | {"kind": MEMBER, "fewest": 1, "most": 1}
        part, known, given = pattern.parts[place], order.taken_before(place), self._request.given_edges
        step["fewest"], step["most"] = part.hops or (1, 1)
        step |= {
            "kind": ABSENT if part.negated else EDGES,
            # An edge outside a shared window blocks too.
            "unlimited": part.negated or (place in given and not self._request.limits_given),
            "ordered": bool(part.hops) and not part.unordered,
            "backward": order.is_backward(place),
            "earlier": sum(1 << order.step_of[p] for p in known if (p, place) in pattern.order),
            "later": sum(1 << order.step_of[p] for p in known if (place, p) in pattern.order),
            "keep_first": order.keep(place, True),
            "keep_later": order.keep(place, False) if part.hops else ALL,
            "picky": order.is_picky(place),
            "anyone": part.has_anyone,
            "far_mask": -1
            if move.closing or part.has_anyone
            else self._mask(self._problem.eligible[move.far]),
            "inner_mask": self._mask(self._problem.inner[place] if part.hops else None),
            "reports_tail": order.reports_tail(place),
        }
        step["enough"] = order.enough(place) * (step["keep_first"] != ALL)
        rivals = [pattern.parts[p] for p in order.rivals(place) if p in known]
        is_open = bool(rivals) and any(one.has_anyone for one in (part, *rivals))
        step["shares"] = ANY if is_open else CLOSING * (bool(rivals) or part.source == part.target)
        is_reported = self._request.counting or self._request.extent or place in self._request.edges
        step["reports_vertex"] = number == order.cut and not (part.hops or part.has_anyone or is_reported)
        if place in given:
            step["given"] = sum((pattern.parts[p].hops or (1, 1))[1] for p in given[: given.index(place)])
        elif move.closing and step["most"] > 2:
            earlier = (pattern.parts[p].hops for p in known)
            step["marks"] = sum(hops is not None for hops in earlier)
        return step | self._gap(place) | self._least(number, move) | self._covered(place)

    def _covered(self, place: int) -> Record:
        """A `not` may lie up to a window before a match's end, and up to one after its beginning."""
        problem, edges = self._problem, self._graph.edges
        bounds = {"covered_last": 0, "covered_first": len(edges)}
        if problem.covered and self._pattern.parts[place].negated:
            times = problem.covered[0] + problem.window, problem.covered[1] - problem.window + 1
            for name, time, is_open in zip(bounds, times, self._pattern.open_ends(place), strict=True):
                bounds[name] = edges.position_at(time) if is_open else bounds[name]
        return bounds

    def _gap(self, place: int) -> Record:
        """Where one order holds all edges, each lies within the gap of the one before."""
        pattern, positive = self._pattern, self._pattern.positive
        in_one_order = all((a, b) in pattern.order for a in positive for b in positive if a < b)
        part = pattern.parts[place]
        if self._problem.gap is None or not in_one_order or part.negated or part.unordered:
            return {}
        if self._order.is_backward(place):
            return {}
        previous = max((p for p in positive if p < place), default=-1)
        follows = self._order.step_of[previous] if previous in self._order.taken_before(place) else -1
        return {"follows": follows, "dense": True}

    def _least(self, number: int, move: Move) -> Record:
        """Hits cannot exceed the edges that lead to the variable, if only a row's choices narrow them."""
        variable, bound_at = self._request.threshold, self._order.bound_at
        known = [other for other, step in bound_at.items() if step < number]
        if move.far != variable or move.closing or move.place is None or self._pattern.parts[move.place].hops:
            return {}
        if max(known) > variable or any(
            self._pattern.parts[p].has_anyone for p in self._order.taken_before(move.place)
        ):
            return {}
        threshold = Threshold(self._graph, self._problem, variable)
        if threshold.owner is None or threshold.owner not in known:
            return {"least": int(threshold.least_hits(-1, slice(None)))}
        least = np.full(self._graph.vertex_count, threshold.least_hits(threshold.owner, slice(None)))
        return {"least_of": threshold.owner, "least_at": self._stored(least)}

    def _count_last(self, step: Record, move: Move) -> None:
        step["counted"] = (
            self._request.counting
            and self._problem.gap is None
            and (step["kind"], step["most"], step["given"]) == (EDGES, 1, -1)
            and step["hop_checks"] == step["checks_end"]
            and not step["shares"]
        )

    def _add_lists(self, step: Record, move: Move) -> None:
        lists, place = self._lists, move.place
        if place is None:
            step["by_other"] = lists.members(self._problem.query.conditions(move.far)[move.near])
            return
        if step["given"] >= 0:
            return
        direction, counted = self._pattern.parts[place].direction_at(move.near), step.get("counted")
        is_nearest, problem = step["keep_first"] == NEAREST, self._problem
        skips = not (move.closing or is_nearest or step["reports_tail"]) and (
            step["reports_vertex"] or {step["keep_first"], step["keep_later"]} != {ALL}
        )
        if step["anyone"]:
            step["by_time"] = lists.by_time(place, direction, problem.inner[place])
            return
        if not move.closing or step["most"] > 1:
            others = problem.eligible[move.far] if counted or is_nearest else None
            step["by_time"] = lists.by_time(place, direction, others)
        if move.closing or (self._with_lookups and (counted or skips)):
            step["by_other"] = lists.by_other(place, direction)
        if self._with_lookups and skips:
            step["degrees_at"] = self._stored(self._graph.own_degrees(direction.flag))
        if step["marks"] >= 0:
            step["back"] = lists.by_time(place, direction.reverse)

    def _check(self, comparison: Comparison) -> Record:
        """It is asked at the first step that knows both sides, and of a path's edges as they are chosen."""
        sides = {"left": comparison.left, "right": comparison.right}
        skips = any(side and side.topic.role == "prev" for side in sides.values())
        check = {"right": records.TRUE, "over": -1, "skip": skips, "step": 0}
        check["signs"] = sum(_SIGNS[sign] for sign in comparison.operator)
        at_its_end = -1  # the last step that must be complete
        for name, side in sides.items():
            if side is not None:
                source, of = self._source(side, skips)
                check |= {name: source, f"{name}_of": of, f"{name}_at": self._stored(side.keys)}
                step = self._order.bound_at[of] if source == records.VERTEX else of
                check["step"] = max(check["step"], step)
                check["over"] = of if source in (records.THIS, records.OLDER) else check["over"]
                at_its_end = max(at_its_end, step if source in (records.VERTEX, records.TAIL) else -1)
        return check | {"newest": at_its_end < check["step"] == check["over"]}

    def _source(self, operand: Operand, has_prev: bool) -> tuple[int, int]:
        role, number = operand.topic
        if role == "vertex":
            return records.VERTEX, number
        step, backward = self._order.step_of[number], self._order.is_backward(number)
        if not self._pattern.parts[number].hops:
            return records.TAIL, step
        if role in ("first", "last"):
            return records.HEAD if (role == "first") != backward else records.TAIL, step
        return records.OLDER if has_prev and (role == "prev") != backward else records.THIS, step

    def _columns(self) -> list[Record]:
        request, parts = self._request, self._pattern.parts
        columns = [(records.VERTEX, variable, 1) for variable in request.vertices]
        columns += [
            (records.TAIL if self._order.reports_tail(p) else records.HEAD, self._order.step_of[p], 1)
            if request.end
            else (records.WALK, self._order.step_of[p], (parts[p].hops or (1, 1))[1])
            for p in request.edges
        ]
        columns += [(records.FIRST, 0, 1), (records.LAST, 0, 1)] * request.extent
        return [dict(zip(("source", "of", "width"), column, strict=True)) for column in columns]

    def _timing(self, steps: list[Record]) -> Timing:
        """An edge in order before a step is a tighter bound than the window, so some arrays go unused."""
        graph, problem = self._graph, self._problem
        first, *others = [step for step in steps if step["kind"] != MEMBER]
        # Which ways a step's first edge, and a path's later ones, are bounded by the order.
        bounds = [(step["earlier"], step["later"]) for step in others]
        for step in (step for step in (first, *others) if step["most"] > 1):
            forward, backward = (step["ordered"] and step["backward"] == way for way in (False, True))
            bounds.append((forward or step["earlier"], backward or step["later"]))
        looks_back = any(step["marks"] >= 0 and step["ordered"] for step in steps)
        nothing = np.zeros(0, np.int32)
        return Timing(
            graph.in_order(problem.ties, True) if any(below for below, _ in bounds) else nothing,
            graph.in_order(problem.ties, False)
            if looks_back or any(above for _, above in bounds)
            else nothing,
            nothing if all(below for below, _ in bounds) else graph.first_at(-problem.window),
            nothing if all(above for _, above in bounds) else graph.first_at(problem.window + 1),
            nothing if problem.gap is None else graph.first_at(problem.gap + 1),
        )

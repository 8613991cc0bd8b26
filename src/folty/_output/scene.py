"""One solution's evidence, laid out on the unit square. Plots and the report both draw from this."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._model.errors import counted
from folty._model.query import U, V, W
from folty._model.rows import VARIABLES, Rows
from folty._model.time import UNIT_NAMES, TimeScale, decimal_text
from folty._output.answer import Answer

_MOST_PER_VARIABLE = 12
_MOST_MARKS = 1500
_COLUMN = {U: 0.0, W: 0.5, V: 1.0}


class Node(NamedTuple):
    x: float
    y: float
    name: str


class Link(NamedTuple):
    source: int  # positions among the nodes
    target: int
    part: int
    directed: bool


class Mark(NamedTuple):
    x: float
    lane: int
    part: int


@dataclass(frozen=True)
class Scene:
    title: str
    variables: list[str]  # over the three columns, from the left
    parts: list[str]
    nodes: list[Node]
    links: list[Link]
    lanes: list[str]
    marks: list[Mark]
    window: tuple[float, float] | None
    ticks: list[tuple[float, str]]
    axis: str
    left_out: str


def _first_few(matches: Rows) -> Rows:
    """The matches of the vertices that take part first, in time order."""
    matches = matches.sorted_by("edge")
    for name in VARIABLES:
        matches = matches.where(np.isin(matches[name], _in_order(matches[name])[:_MOST_PER_VARIABLE]))
    return matches.take(slice(_MOST_MARKS))


def _in_order(vertices: Array) -> list[int]:
    return vertices[np.sort(np.unique(vertices, return_index=True)[1])].tolist()


def _different_names(answer: Answer, vertices: Array) -> list[str]:
    """Vertices that share a label get their ids too."""
    names, ids = list(answer.display_names(vertices)), answer.subject.reading.vertices.named(vertices)
    return [
        f"{name} ({id_})" if names.count(name) > 1 else str(name)
        for name, id_ in zip(names, ids, strict=True)
    ]


def scene(answer: Answer, row: Rows, matches: Rows) -> Scene:
    query, scale = answer.question.query, answer.subject.reading.scale
    edges, drawn = answer.subject.in_memory("A plot")[0].edges, _first_few(matches)
    nodes: list[Node] = []
    place: dict[tuple[int, int], int] = {}
    for variable, x in _COLUMN.items():
        members = _in_order(drawn.vertex(variable))
        for i, name in enumerate(_different_names(answer, np.array(members, np.int64))):
            place[variable, members[i]] = len(nodes)
            nodes.append(Node(x, (i + 0.5) / len(members), name))

    times = [int(tick) for tick in edges.ticks(edges.time[drawn["edge"]])]
    window = []
    if "edge" in row:
        window = [int(answer.subject.solver.ticks(row)[0]) + reach for reach in answer.plan.reach()]
        first, last = edges.extent
        window = [max(window[0], first), min(window[1], last)]
    first, last = min(times + window, default=0), max(times + window, default=0)

    def along(tick: Fraction | int) -> float:
        return float(Fraction(tick - first) / (last - first)) if last > first else 0.5

    links: dict[Link, None] = {}
    lanes: dict[str, int] = {}
    marks = []
    for i, part in enumerate(drawn["part"].tolist()):
        edge = query.pattern.edges[part]
        ends = [place[end, int(drawn.vertex(end)[i])] for end in (edge.source, edge.target)]
        links[Link(ends[0], ends[1], part, edge.directed)] = None
        joint = " → " if edge.directed else " – "
        lane = (
            nodes[place[W, int(drawn["w"][i])]].name
            if W in edge.ends
            else joint.join(nodes[n].name for n in ends)
        )
        if W not in edge.ends and answer.plan.shape.variables < 2:
            lane = query.edge_text(part)
        marks.append(Mark(along(times[i]), lanes.setdefault(lane, len(lanes)), part))

    ticks, axis = _time_ticks(first, last, scale)
    hidden = len(matches) - len(drawn)
    return Scene(
        _title(answer, row),
        [query.names[variable] for variable in _COLUMN],
        [query.edge_text(part) for part in range(len(query.pattern.edges))],
        nodes,
        list(links),
        list(lanes),
        marks,
        (along(window[0]), along(window[1])) if window else None,
        [(along(tick), label) for tick, label in ticks],
        axis,
        f"{counted(hidden, 'more edge is', 'more edges are')} not drawn" if hidden else "",
    )


def _title(answer: Answer, row: Rows) -> str:
    names = [f"{name} = {answer.display_names(row.vertex(i))[0]}" for i, name in enumerate(answer.names)]
    title = ", ".join(names) or "the whole network"
    if "hits" not in row:
        return title
    among = f" of {row['size'][0]:,}" if "size" in row else ""
    return f"{title}; {answer.question.query.names[len(names)]}: {row['hits'][0]:,}{among}"


# Seconds between ticks, and how a tick is written at that step.
_DATE_STEPS = [
    *((step, "%H:%M:%S") for step in (1, 5, 15, 30)),
    *((60 * step, "%H:%M") for step in (1, 2, 5, 15, 30, 60, 120, 180, 360)),
    (43_200, "%d %b %H:%M"),
    *((86_400 * step, "%d %b") for step in (1, 2, 7, 14, 28, 56)),
    *((86_400 * step, "%b %Y") for step in (91, 183, 365, 731, 1826, 3652, 36_524, 365_243, 3_652_425)),
]
_MOST_TICKS = 5


def _time_ticks(first: int, last: int, scale: TimeScale) -> tuple[list[tuple[Fraction, str]], str]:
    """Round times from the first tick to the last, and what the axis shows."""
    if (
        scale.looks_like_a_date(first)
        and scale.looks_like_a_date(last)
        and (last - first) * scale.tick_seconds >= 2
    ):
        begin, end = first * scale.tick_seconds, last * scale.tick_seconds
        step, format = next(choice for choice in _DATE_STEPS if end - begin < _MOST_TICKS * choice[0])
        seconds = range(math.ceil(begin / step) * step, math.floor(end) + 1, step)
        start = datetime(1970, 1, 1, tzinfo=UTC)
        ticks = [(s / scale.tick_seconds, f"{start + timedelta(seconds=s):{format}}") for s in seconds]
        return ticks, f"time (UTC), from {start + timedelta(seconds=math.floor(begin)):%Y-%m-%d}"
    step = next(
        s
        for power in range(200)
        for s in (10**power, 2 * 10**power, 5 * 10**power)
        if last - first < _MOST_TICKS * s
    )
    offsets = [
        (Fraction(tick), "+" + decimal_text(Fraction(tick - first, 10**scale.decimals)))
        for tick in range(first, last + 1, step)
    ]
    return offsets, f"{UNIT_NAMES[scale.unit]}s after {scale.text(first)}"

"""One solution's evidence, laid out on the unit square. Plots and the report both draw from this."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._model.errors import counted
from folty._model.query import Query
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.time import UNIT_NAMES, TimeScale, decimal_text
from folty._output.naming import Namer

_MOST_PER_VARIABLE = 12
_MOST_MARKS = 1500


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


def _in_order(vertices: Array) -> list[int]:
    return vertices[np.sort(np.unique(vertices, return_index=True)[1])].tolist()


def _different_names(namer: Namer, vertices: Array) -> list[str]:
    """Vertices that share a label get their ids too."""
    names, ids = list(namer.display_names(vertices)), namer.reading.vertices.named(vertices)
    return [
        f"{name} ({id_})" if names.count(name) > 1 else str(name)
        for name, id_ in zip(names, ids, strict=True)
    ]


def _with_columns(query: Query, evidence: Rows) -> Rows:
    """The variable that each edge's source and target play. A path's inner vertices share one more."""
    tails, heads = np.array([(part.source, part.target) for part in query.pattern.parts])[evidence["part"]].T
    plays = [
        np.where(end == evidence["tail"], tails, np.where(end == evidence["head"], heads, query.last + 1))
        for end in (evidence["source"], evidence["target"])
    ]
    return evidence.add(source_plays=plays[0], target_plays=plays[1]).sorted_by("time", "edge")


def scene(namer: Namer, question: Question, row: Rows, evidence: Rows) -> Scene:
    query, scale = question.query, namer.reading.scale
    drawn = _with_columns(query, evidence).take(slice(_MOST_MARKS))
    columns = [0, *[query.last + 1] * any(p.hops for p in query.pattern.parts), *range(query.last, 0, -1)]
    nodes: list[Node] = []
    place: dict[tuple[int, int], int] = {}
    for x, variable in enumerate(columns):
        ends, plays = (np.column_stack(drawn.flat([f"source{s}", f"target{s}"])) for s in ("", "_plays"))
        members = _in_order(ends[plays == variable])[:_MOST_PER_VARIABLE]
        drawn = drawn.where((np.isin(ends, members) | (plays != variable)).all(axis=1))
        for i, name in enumerate(_different_names(namer, np.array(members, np.int64))):
            place[variable, members[i]] = len(nodes)
            nodes.append(Node(x / max(len(columns) - 1, 1), (i + 0.5) / len(members), name))

    times, window = [int(tick) for tick in namer.ticks(drawn["time"])], []
    if question.schema.windows and "time" in row:
        start = int(namer.ticks(row["time"])[0])
        window = [start, min(start + scale.ticks(query.duration), namer.extent[1])]
    first, last = min(times + window, default=0), max(times + window, default=0)

    def along(tick: Fraction | int) -> float:
        return float(Fraction(tick - first) / (last - first)) if last > first else 0.5

    links: dict[Link, None] = {}
    lanes: dict[str, int] = {}
    marks = []
    for i, part in enumerate(drawn["part"].tolist()):
        edge, number = query.pattern.parts[part], query.pattern.positive.index(part)
        keys = [(int(drawn[f"{end}_plays"][i]), int(drawn[end][i])) for end in ("source", "target")]
        links[Link(place[keys[0]], place[keys[1]], number, edge.directed)] = None
        lane = (" → " if edge.directed else " – ").join(nodes[place[key]].name for key in keys)
        lane = nodes[place[max(keys)]].name if max(keys)[0] >= query.last else lane
        marks.append(Mark(along(times[i]), lanes.setdefault(lane, len(lanes)), number))

    ticks, axis = _time_ticks(first, last, scale)
    hidden = len(evidence) - len(drawn)
    return Scene(
        _title(namer, question, row),
        [(*query.names, "via")[variable] for variable in columns],
        list(map(query.part_label, query.pattern.positive)),
        nodes,
        list(links),
        list(lanes),
        marks,
        (along(window[0]), along(window[1])) if window else None,
        [(along(tick), label) for tick, label in ticks],
        axis,
        f"{counted(hidden, 'more edge is', 'more edges are')} not drawn" if hidden else "",
    )


def _title(namer: Namer, question: Question, row: Rows) -> str:
    variables = question.query.names
    names = [
        f"{variables[i]} = {namer.display_names(row.vertex(i))[0]}" for i in range(question.schema.level)
    ]
    title = ", ".join(names) or "the whole network"
    if "hits" not in row:
        return title
    among = f" of {row['size'][0]:,}" if "size" in row else ""
    return f"{title}; {variables[len(names)]}: {row['hits'][0]:,}{among}"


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

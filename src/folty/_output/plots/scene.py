"""One solution as boxes and arrows, in points. Plots and the report both draw from this."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from folty._analysis.findings import Traces
from folty._model.errors import counted
from folty._model.frozen import frozen
from folty._model.query import ANYONE, Query
from folty._model.rows import Rows
from folty._output.plots import layout
from folty._output.plots.layout import Bundle, Line, text_width
from folty._output.plots.routes import UNNAMED, Box, Walks, far_ends, walks_to_draw
from folty._output.tables.cells import short
from folty._output.wording import Wording, each_currency, totals

NAME_SIZE, SMALL_SIZE, PADDING = 12, 10.5, 8
_BOX_HEIGHT, _LABEL_HEIGHT = 24, 13


class Node(NamedTuple):
    vertex: int  # or UNNAMED
    role: str  # its variable; empty inside a path, and for `*`
    name: str
    is_named: bool  # by the solution's row
    x: float  # of its centre
    y: float
    width: float
    height: float

    @property
    def name_x(self) -> float:
        """The name's centre. The role stands to its left."""
        return round(self.x + _role_width(self.role) / 2, 1)

    @property
    def role_x(self) -> float:
        return round(self.name_x - (text_width(self.name, NAME_SIZE) + _role_width(self.role)) / 2 - 2, 1)


class Link(NamedTuple):
    source: int  # positions among the nodes
    target: int
    part: int
    edges: Rows  # of the evidence; none for a `not`
    label: str
    line: Line

    @property
    def label_width(self) -> float:
        return _label_width(self.label)


@frozen
class Scene:
    size: layout.Size
    nodes: list[Node]
    links: list[Link]
    vertex_count: int  # in the evidence, drawn or not
    edge_count: int
    repeats: bool  # whether a vertex has several boxes, other than as `*`

    def caption(self, vertices: str = "vertices", edges: str = "edges") -> str:
        drawn = {node.vertex for node in self.nodes} - {UNNAMED}
        shown = len({edge for link in self.links for edge in link.edges["edge"].tolist()})
        cut = f"Drawn: {len(drawn):,} of {self.vertex_count:,} {vertices}"
        cut += f", and {shown:,} of {self.edge_count:,} {edges}."
        again = "A name stands more than once, so that each chain that can be followed is one that happened."
        return " ".join([cut] * (shown < self.edge_count) + [again] * self.repeats)


def _role_width(role: str) -> float:
    return text_width(role, SMALL_SIZE) + 4 if role else 0


def _label_width(label: str) -> float:
    return round(text_width(label, SMALL_SIZE) + 4, 1)


def _layers(query: Query, walks: Walks) -> dict[Box, int]:
    """Each `*` is laid out as one more variable."""
    counts, bundles, ends, count = Counter(place for place, _ in walks), [], [], len(query.names)
    for place, part in enumerate(query.pattern.parts):
        source, target = (count if end == ANYONE else end for end in (part.source, part.target))
        ends.append((source, target))
        count += part.has_anyone
        if part.has_anyone and not part.directed:  # what comes first stands on the left
            leads = any(earlier == place for earlier, _ in query.pattern.order)
            source, target = sorted((source, target), reverse=leads)
        longest = max(len(boxes) - 1 for own, boxes in walks if own == place)
        bundles += [Bundle(source, target, counts[place], longest)] * (source != target)
    of_variable = layout.layers_of_variables(count, tuple(bundles))
    layers = {}
    for place, boxes in walks:
        hops, (begin, end) = len(boxes) - 1, map(of_variable.__getitem__, ends[place])
        for i, box in enumerate(boxes):
            # A cycle goes out, and comes back.
            out = i if 2 * i <= hops + 1 else hops - i
            layers[box] = begin + (out if begin == end else (end - begin) * i // hops)
    least = min(layers.values())
    return {box: layer - least for box, layer in layers.items()}


def _label(edges: Rows, wording: Wording) -> str:
    """The amount if there is one, and else the time."""
    if not len(edges):
        return "none"
    if listed := each_currency(totals(edges)):
        amount = " + ".join(listed) if len(listed) <= 2 else f"{len(listed)} currencies"
        return amount + f" in {len(edges):,}" * (len(edges) > 1)
    first = wording.moment(wording.ticks(edges["time"].min(keepdims=True))[0])
    first = first[5:] if wording.has_dates else f"t={first}"
    return first if len(edges) == 1 else f"{len(edges):,} from {first}"


def scene(traces: Traces, wording: Wording) -> Scene:
    """Of one solution that has evidence."""
    query, evidence, walks = traces.question.query, traces.evidence, walks_to_draw(traces)
    layers = _layers(query, walks)
    number = {box: i for i, box in enumerate(layers)}
    hops = dict.fromkeys((a, b, place) for place, boxes in walks for a, b in pairwise(boxes))
    links, source, target = [], evidence["source"], evidence["target"]
    names = {box: wording.short[box.vertex] for box in layers if box.vertex != UNNAMED}
    for a, b, place in hops:
        part, plays = query.pattern.parts[place], evidence["part"] == place
        joins = (source == a.vertex) & (target == b.vertex)
        if not part.directed:
            joins |= (source == b.vertex) & (target == a.vertex)
        if UNNAMED in (a.vertex, b.vertex):
            rest, near = (a, b) if a.vertex == UNNAMED else (b, a)
            far = far_ends(part, evidence, near.vertex)
            apart = [box.vertex for box in layers if box.branch == rest.branch and box != rest]
            joins = plays & (far >= 0) & ~np.isin(far, apart)
            names[rest] = "anyone" if part.negated else counted(len(np.unique(far[joins])), "other")
        edges = evidence.where(joins & plays)
        links.append((number[a], number[b], place, edges, _label(edges, wording)))
    roles = {variable: short(name, 14) for variable, name in enumerate(query.names)}
    texts = [(roles.get(-1 if box.variable is None else box.variable, ""), names[box]) for box in layers]
    in_routes = [box.vertex for box in layers if box.variable != ANYONE]
    widths = [_role_width(role) + text_width(name, NAME_SIZE) + 2 * PADDING for role, name in texts]
    placed = layout.lay_out(
        [(layer, (width, _BOX_HEIGHT)) for layer, width in zip(layers.values(), widths, strict=True)],
        [(a, b, (_label_width(label), _LABEL_HEIGHT)) for a, b, _, _, label in links],
    )
    named = range(traces.question.schema.level)
    return Scene(
        placed.size,
        [
            Node(box.vertex, *text, box.variable in named, *place)
            for box, text, place in zip(layers, texts, placed.boxes, strict=True)
        ],
        [Link(*link, line) for link, line in zip(links, placed.lines, strict=True)],
        len(np.union1d(source, target)),
        len(np.unique(evidence["edge"])),
        len(set(in_routes)) < len(in_routes),
    )


def part_names(query: Query) -> list[str]:
    """For a legend: each part's spelling, numbered as in the evidence if it is repeated."""
    return [
        query.part_text(place) if part.name or part.negated else query.part_label(place)
        for place, part in enumerate(query.pattern.parts)
    ]


def score(traces: Traces) -> str:
    """A solution's hits, if it has any."""
    row, question = traces.rows, traces.question
    if "hits" not in row:
        return ""
    among = f" of {row['size'][0]:,}" if "size" in row else ""
    return f"{question.query.names[question.schema.level]}: {row['hits'][0]:,}{among}"

"""Shared windows, as ranges of edge positions.

A match lies in the free windows that start from one duration before its end up to its beginning. So a
witness, or an edge, belongs to a few runs of a tuple's windows, and no window is ever filled by itself.
"""

import numpy as np

from folty._index.graph import Graph
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.rows import Rows, pair_keys
from folty._model.schema import edge_key


def extent(rows: Rows, places: tuple[int, ...] | list[int]) -> tuple[Array, Array]:
    """The first and the last of the edges that play these parts."""
    columns = rows.flat(map(edge_key, places))
    if len(columns) == 1:
        return columns[0], columns[0]
    edges = np.stack(columns)
    return np.where(edges < 0, edges[0], edges).min(axis=0), edges.max(axis=0)


def window_of(graph: Graph, problem: Problem, rows: Rows) -> tuple[Array, Array]:
    """Where the last variable's window begins and ends, for rows that name the others."""
    pattern, last, ends = problem.pattern, problem.query.last, graph.first_at(problem.window + 1)
    chosen = pattern.chosen_before(last)
    if not chosen:
        return rows["start"], ends[rows["start"]]
    rest = [place for place in pattern.positive if place not in chosen]
    before = [place for place in chosen if all((place, other) in pattern.order for other in rest)]
    after = [place for place in chosen if all((other, place) in pattern.order for other in rest)]
    # An edge of the match is itself within a duration of all others, so it is the tighter bound.
    first, final = extent(rows, chosen)
    begin = graph.first_at(0)[extent(rows, before)[1]] if before else graph.first_at(-problem.window)[final]
    return begin, graph.first_at(1)[extent(rows, after)[0]] if after else ends[first]


def have_ended(graph: Graph, problem: Problem, rows: Rows, time: int) -> Array:
    """Whether the last variable's window ends at or before this time, which no edge comes after."""
    pattern = problem.pattern
    chosen = pattern.chosen_before(problem.query.last)
    rest = [place for place in pattern.positive if place not in chosen]
    if any(all((other, place) in pattern.order for other in rest) for place in chosen):
        return np.ones(len(rows), bool)
    first = extent(rows, chosen)[0] if chosen else rows["start"]
    return first < graph.edges.position_at(time - problem.window + 1)


def runs_of_windows(windows: Rows, items: Rows, *names: str) -> Rows:
    """The windows that hold each item, which these columns name, as disjoint runs from `begin` to `end`.

    Windows are sorted by `group` and `start`. An item's row holds those of its `group` that start from
    `opens` up to `closes`.
    """
    keys = pair_keys(windows["group"], windows["start"])
    items = items.sorted_by("group", *names, "opens")
    begin = np.searchsorted(keys, pair_keys(items["group"], items["opens"]))
    end = np.searchsorted(keys, pair_keys(items["group"], items["closes"]), "right")
    return disjoint(items.add(begin=begin, end=end), "group", *names)


def disjoint(items: Rows, *names: str) -> Rows:
    """Cut each run to what its item's earlier ones leave. Runs are sorted by item and `begin`."""
    first, begin, end = items.starts(*names), items["begin"], items["end"]
    lift = np.cumsum(first) << 32
    covered = np.roll(np.maximum.accumulate(end + lift), 1) - lift
    begin = np.where(first, begin, np.maximum(begin, covered))
    return items.add(begin=begin).where(begin < end)


def with_hits(matches: Rows, keys: tuple[str, ...], witness: str | None) -> Rows:
    """A row for each time at which one of a tuple's matches begins (`closes`), with its hits."""
    matches = matches.sorted_by(*keys, "closes")
    matches = matches.add(group=np.cumsum(matches.starts(*keys)) - 1, start=matches["closes"])
    windows = matches.select([*keys, "group", "start"]).where(matches.starts("group", "start"))
    if witness is None:
        return windows.without("group")
    return windows.without("group").add(hits=hits_of(windows, matches, witness))


def hits_of(windows: Rows, matches: Rows, witness: str) -> Array:
    """How many witnesses each window holds. The arguments are as for `runs_of_windows`."""
    runs = runs_of_windows(windows, matches.select(["group", witness, "opens", "closes"]), witness)
    change = np.bincount(runs["begin"], minlength=len(windows) + 1)
    change -= np.bincount(runs["end"], minlength=len(windows) + 1)
    return np.cumsum(change[:-1])

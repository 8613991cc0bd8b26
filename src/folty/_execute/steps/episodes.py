"""From all the certificates and windows that hold, a row for each time that a tuple's scheme was run.

A certificate's or window's evidence has no pause longer than the duration. So it lies in one episode, which
its time tells, and only the evidence of whole tuples is ever traced.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from folty._execute.steps.rank import best_of_each, ranked
from folty._index.seek import bisect
from folty._match.problem import Problem
from folty._model.edges import Array, offsets, run_starts, sort_order
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.jit import kernel
from folty._runtime.schedule import even_blocks, gather


def by_tuple(problem: Problem, rows: Rows) -> Rows:
    """In order, with the number of their tuple as `group`."""
    keys = problem.schema.vertex_keys
    rows = rows.sorted_by(*keys, "time")
    return rows.add(group=np.cumsum(rows.starts(*keys)) - 1)


def latest_begun(episodes: Rows, rows: Rows) -> Array:
    """For each row, the last episode that does not come after its `group` and `time`."""
    keys = [np.concatenate([episodes[a], rows[b]]) for a, b in (("group", "group"), ("first", "time"))]
    order = sort_order(keys)
    found = np.empty(len(order), np.int64)
    found[order] = np.maximum.accumulate(np.where(order < len(episodes), order, -1))
    return found[len(episodes) :]


def _cut(problem: Problem, evidence: Rows, wide_ticks: Array | None) -> tuple[Rows, Array]:
    """The episodes of whole tuples, and their edges end to end."""
    evidence = evidence.select(["solution", "time", "edge"]).distinct()
    time, begins, query = evidence["time"], evidence.starts("solution"), problem.query
    if problem.schema.has("time") or not (query.thresholds or query.clauses.pools):
        begins[1:] |= np.diff(time if wide_ticks is None else wide_ticks[time]) > problem.window
    first = np.flatnonzero(begins)
    edges = np.diff(first, append=len(time))
    found = Rows(
        group=evidence["solution"][first], first=time[first], last=time[first + edges - 1], edges=edges
    )
    return found, evidence["edge"]


def episodes(problem: Problem, rows: Rows, evidence: Iterable[Rows], wide_ticks: Array | None) -> Rows:
    """The rows are as `by_tuple` gives them, and the `solution` of their evidence is their group."""
    allowance, blocks, edges = memory.Allowance("The episodes", memory.ASK_FOR_LESS), [], []
    for found, own in map(partial(_cut, problem, wide_ticks=wide_ticks), evidence):
        allowance.spend(160 * len(found) + 64 * len(own) * problem.distinct)
        blocks.append(found)
        edges += [own] * problem.distinct
    found = Rows.join(blocks)
    if problem.schema.has("time"):
        rows = best_of_each(problem.schema, rows.add(episode=latest_begun(found, rows)), ("episode",))
    else:
        rows = rows.take(found["group"]).add(episode=np.arange(len(found)))
    rows = rows.add(**found.take(rows["episode"]).columns).without("group")
    if problem.distinct:
        rows = ranked(problem.schema, rows)
        rank = np.empty(len(rows), np.int64)
        rank[rows["episode"]] = np.arange(len(rows))
        rows = rows.where(~_are_parts(np.repeat(rank, found["edges"]), np.concatenate(edges), len(rows)))
    return rows.without("episode")


@kernel
def _find_parts(start: Array, edge: Array, holders: tuple[Array, Array], first: int, is_part: Array) -> None:
    """Any episode that has all edges of another has its rarest, so only those are looked at."""
    holders_start, holder = holders
    for small in range(first, first + len(is_part)):
        begin, end, rarest = start[small], start[small + 1], edge[start[small]]
        for one in edge[begin:end]:
            if (
                holders_start[one + 1] - holders_start[one]
                < holders_start[rarest + 1] - holders_start[rarest]
            ):
                rarest = one
        for large in holder[holders_start[rarest] : holders_start[rarest + 1]]:
            at, stop, own = start[large], start[large + 1], begin
            if stop - at < end - begin or (stop - at == end - begin and large >= small):
                continue
            while own < end:
                at = bisect(edge, at, stop, edge[own])
                if at == stop or edge[at] != edge[own]:
                    break
                own += 1
            if own == end:
                is_part[small - first] = True
                break


def _are_parts(episode: Array, edge: Array, count: int) -> Array:
    """Whether each episode's edges are all in a larger one, or are those of an earlier one."""
    by_edge = sort_order([edge, episode])
    holder, is_new = episode[by_edge], run_starts(edge[by_edge])
    holders = np.append(np.flatnonzero(is_new), len(holder)), holder
    edge = (np.cumsum(is_new) - 1)[sort_order([holder])]
    start, is_part = offsets(np.bincount(episode, minlength=count)), np.zeros(count, bool)
    blocks = even_blocks(count, tuning().slice_edges)
    gather(lambda b: _find_parts(start, edge, holders, b.start, is_part[b]), blocks, "comparing episodes")
    return is_part

"""Choices of matching temporal edges, for a batch of vertex triples."""

from folty._index.seek import bisect, seek
from folty._index.timelines import Lists
from folty._model.edges import Array
from folty._runtime.jit import int64, kernel


@kernel
def count_two(p: Lists, q: Lists, earliest: int, latest: int, counts: Array) -> None:
    """Count the (p, q) with q from `earliest` to `latest` after p, walking the shorter list."""
    for item in range(len(counts)):
        swap = p.end[item] - p.begin[item] > q.end[item] - q.begin[item]
        walked, searched = (q, p) if swap else (p, q)
        least, most = (-latest, -earliest) if swap else (earliest, latest)
        lo = hi = searched.begin[item]
        count = 0
        for i in range(walked.begin[item], walked.end[item]):
            lo = seek(searched.time, lo, searched.end[item], walked.time[i] + least)
            hi = seek(searched.time, max(lo, hi), searched.end[item], walked.time[i] + most + 1)
            count += hi - lo
        counts[item] = count


@kernel
def count_three(lists: tuple[Lists, Lists, Lists], links: tuple[int, int, int], word: int) -> tuple[int, int]:
    """Count the matches of a ring (see runs.py), as multiples of `word` and a remainder.

    The ring is turned so that the longest list is t, which is searched but never walked.
    """
    high = low = 0
    for item in range(len(lists[0].begin)):
        turn, most = 0, -1
        for k in range(3):
            if lists[k].end[item] - lists[k].begin[item] > most:
                turn, most = k, lists[k].end[item] - lists[k].begin[item]
        t, p, q = lists[turn], lists[(turn + 1) % 3], lists[(turn + 2) % 3]
        to_p, to_q, to_t = links[turn], links[(turn + 1) % 3], links[(turn + 2) % 3]
        if to_p + to_q + to_t > 0:
            break
        lo = hi = q.begin[item]
        cut = entering = leaving = t.begin[item]
        ranks = 0
        for i in range(p.begin[item], p.end[item]):
            while hi < q.end[item] and q.time[hi] <= p.time[i] - to_p - to_t:
                entering = seek(t.time, entering, t.end[item], q.time[hi] + to_t)
                ranks += entering
                hi += 1
            while lo < hi and q.time[lo] < p.time[i] + to_q:
                leaving = seek(t.time, leaving, t.end[item], q.time[lo] + to_t)
                ranks -= leaving
                lo += 1
            cut = seek(t.time, cut, t.end[item], p.time[i] - to_p + 1)
            low += (hi - lo) * cut - ranks
            if low >= word:
                high, low = high + low // word, low % word
    return high, low


@kernel
def list_instances(
    lists: tuple[Lists, Lists, Lists], edges: int, gap: int, window: int, state: Array, out: Array
) -> int:
    """Write (item, position in each list) until `out` is full, and return the number written.

    Each edge comes at least `gap` after those before it; minus the window allows any order.
    `state` holds the row to go on from, and its item is past the last when all is done.
    """
    x, y, z = lists
    found = int64(0)
    for item in range(state[0], len(x.begin)):
        for i in range(max(x.begin[item], state[1]), x.end[item]):
            a = x.time[i]
            for j in range(bisect(y.time, max(y.begin[item], state[2]), y.end[item], a + gap), y.end[item]):
                b = y.time[j]
                if b > a + window:
                    break
                lo, hi = 0, 1
                if edges == 3:
                    lo = bisect(z.time, max(z.begin[item], state[3]), z.end[item], max(a, b) + gap)
                    hi = seek(z.time, lo, z.end[item], min(a, b) + window + 1)
                for k in range(lo, hi):
                    if found == out.shape[1]:
                        state[0], state[1], state[2], state[3] = item, i, j, k
                        return found
                    out[0, found], out[1, found], out[2, found], out[3, found] = item, i, j, k
                    found += 1
                state[3] = 0
            state[2] = 0
        state[1] = 0
    state[0] = len(x.begin)
    return found

"""The number of instances of three or more edges that are all joined by `then`."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from folty._index.sliding import IN, OUT
from folty._match.sequences.kernel import STEP, Stack, count_sequences
from folty._match.stretches import DEPTH, ROOT, Progress, Stretch, StretchCounter
from folty._model.edges import Array


class Sequences(StretchCounter):
    name = "sequences"
    summary = "follows edges in time order from each first edge, and counts the last without listing it"

    @cached_property
    def _steps(self) -> Array:
        """Edges between bound vertices come first, since they only narrow the search; then time order."""
        parts, taken, bound, steps = self.problem.pattern.parts, list[int](), set[int](), []
        while waiting := [place for place in range(len(parts)) if place not in taken]:
            place = min(waiting, key=lambda p: (-len(parts[p].ends & bound), p))
            part, new = parts[place], parts[place].ends - bound
            inward = new == {part.source}
            near, far = (part.target, part.source) if inward else (part.source, part.target)
            earlier = max((p for p in taken if p < place), default=None)
            later = min((p for p in taken if p > place), default=None)
            coming = [(parts[p].source, OUT) for p in waiting if p > place]
            coming += [(parts[p].target, IN) for p in waiting if p > place]
            # The last step makes this test by itself.
            needs = sum({1 << 2 * x + side for x, side in coming if x in new}) * (len(waiting) > 2)
            side = -1 if not new else IN if inward else OUT
            neighbours = (-1 if p is None else taken.index(p) for p in (earlier, later))
            steps.append(
                (
                    place,
                    near,
                    far,
                    side,
                    *neighbours,
                    any(parts[p].ends == part.ends for p in taken),
                    needs,
                    0,
                )
            )
            taken.append(place)
            bound |= new
        table = np.array(steps, STEP)
        step, final = table[-2:]
        step.plainly_ends = step.side >= 0 and (final.earlier, final.later, final.shares) == (
            len(table) - 2,
            -1,
            0,
        )
        return table

    def run(self, stretch: Stretch, vertices: Array, budget: int) -> Iterator[Progress]:
        steps, lists, variables = self._steps, stretch.lists, len(self.problem.allowed)
        stack = Stack(
            np.array([stretch.first_root, 0, 0]),
            np.zeros(len(steps), np.int64),
            np.zeros(len(steps), np.int64),
            np.full(variables, -1),
            np.zeros(len(vertices) + 1, np.int8),
            np.zeros(len(stretch.plays), np.int32),
            bool((stretch.plays == -1).all()),
        )

        def candidates(depth: int) -> tuple[int, int]:
            step, at = steps[depth], int(stack.cursor[depth])
            if step.side < 0:
                return 0, 1
            begin, end = (
                int(lists.start[stack.vertex[step.near]]),
                int(lists.end[step.side, stack.vertex[step.near]]),
            )
            least = int(stretch.after[stack.chosen[step.earlier]]) << 32
            return end - at - 2, end - begin - int(np.searchsorted(lists.entry[step.side, begin:end], least))

        while stack.place[ROOT] < stretch.end_root:
            count = count_sequences(stretch, steps, stack, budget)
            yield self.progress(
                stretch, stack.place, count, list(map(candidates, range(1, stack.place[DEPTH] + 1)))
            )

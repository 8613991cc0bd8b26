"""Rows as they come, and the reducer that a plan names."""

from collections.abc import Callable

from folty._execute.steps.count import Counter
from folty._execute.steps.fold import Folder
from folty._execute.steps.rank import Ranker
from folty._execute.steps.reducer import Reducer
from folty._model.rows import Rows
from folty._plan.plan import Action, Plan
from folty._runtime import memory


class Gatherer(Reducer):
    """Keeps all rows, or the distinct values of some columns."""

    def __init__(self, *names: str) -> None:
        self._names, self._blocks = names, list[Rows]()
        self._allowance = memory.Allowance("The answer", memory.KEEP_FEWER_ROWS)

    def add(self, rows: Rows) -> None:
        if len(rows):
            self._blocks.append(rows := rows.select(self._names).distinct() if self._names else rows)
            # They are joined, sorted, and maybe packed.
            self._allowance.spend(24 * len(rows) * len(rows.columns))

    def part(self) -> list[Rows]:
        return [Rows.join(self._blocks)]

    def merge(self, part: list[Rows]) -> None:
        self.add(*part)


_REDUCERS: dict[Action, Callable[[Plan], Reducer]] = {
    Action.FOLD: Folder,
    Action.GATHER: lambda _: Gatherer(),
    Action.RANK: Ranker,
    Action.COUNT: Counter,
}


def reducer_for(plan: Plan) -> Reducer:
    return _REDUCERS[plan.gathering.action](plan)

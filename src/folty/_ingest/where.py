"""--where: an SQL condition on one row, bound to a table's columns."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from folty._model.edges import Array
from folty._model.errors import UsageError, fault, shown
from folty._model.expressions import Call, Column, Expression, Literal, rewrite, spelled, walk
from folty._sql.errors import ConditionError
from folty._sql.evaluate import holds
from folty._sql.parse import parse_condition
from folty._sql.values import Values


class Condition:
    def __init__(self, text: str, names: list[str]) -> None:
        self._text, self._names = text, names
        with self._explained():
            self._expression = rewrite(parse_condition(text), self._resolved)
        self.columns = sorted({names.index(n.name) for n in walk(self._expression) if isinstance(n, Column)})

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ConditionError as error:
            raise fault(self._text, error.position, f"--where: {error.reason}") from None
        except UsageError as error:
            raise UsageError(f"--where: {error}") from None

    def _spelling(self, name: str) -> str | None:
        folded = [known for known in self._names if known.casefold() == name.casefold()]
        return name if name in self._names else folded[0] if len(folded) == 1 else None

    def _resolved(self, node: Expression) -> Expression | None:
        """Columns as the table spells them. `a.b` is a column of that name, or a field of the record a."""
        if not isinstance(node, Column):
            return None
        at = node.position
        if name := self._spelling(node.name if node.qualifier is None else f"{node.qualifier}.{node.name}"):
            return Column(None, name, position=at)
        if node.qualifier and (name := self._spelling(node.qualifier)):
            return Call("element", (Column(None, name, position=at), Literal(node.name)), position=at)
        raise ConditionError(
            f"there is no column {shown(spelled(node) if node.qualifier else node.name)}. The columns are "
            f"{', '.join(self._names)}; put a name with spaces in double quotes, and text in single ones",
            at,
        )

    def holds(self, columns: Mapping[int, Values], length: int) -> Array:
        """For each row. A null, as in SQL, is not true."""
        named = {Column(None, self._names[column]): values for column, values in columns.items()}
        with self._explained():
            return holds(
                self._expression, lambda node: named[node] if isinstance(node, Column) else None, length
            )

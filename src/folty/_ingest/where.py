"""SQL on one row, as --where and --column take it, bound to a table's columns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from folty._ingest.table import spelling_among
from folty._model.edges import Array
from folty._model.errors import UsageError, fault, shown
from folty._model.expressions import Call, Column, Expression, Literal, rewrite, spelled, walk
from folty._sql.errors import ConditionError
from folty._sql.evaluate import Lookup, evaluate, holds
from folty._sql.parse import parse_condition
from folty._sql.values import Values


class RowExpression:
    def __init__(
        self, text: str, names: list[str], flag: str, adapt: Callable[[Expression], Expression] | None = None
    ) -> None:
        self._text, self._names, self._flag = text, names, flag
        with self._explained():
            expression = rewrite(parse_condition(text), self._resolved)
        self.expression = adapt(expression) if adapt else expression
        self.columns = sorted({names.index(n.name) for n in walk(expression) if isinstance(n, Column)})

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ConditionError as error:
            raise fault(self._text, error.position, f"{self._flag}: {error.reason}") from None
        except UsageError as error:
            raise UsageError(f"{self._flag}: {error}") from None

    def _resolved(self, node: Expression) -> Expression | None:
        """Columns as the table spells them. `a.b` is a column of that name, or a field of the record a."""
        if not isinstance(node, Column):
            return None
        at = node.position
        written = node.name if node.qualifier is None else f"{node.qualifier}.{node.name}"
        if name := spelling_among(written, self._names):
            return Column(None, name, position=at)
        if node.qualifier and (name := spelling_among(node.qualifier, self._names)):
            return Call("element", (Column(None, name, position=at), Literal(node.name)), position=at)
        raise ConditionError(
            f"there is no column {shown(spelled(node) if node.qualifier else node.name)}. The columns are "
            f"{', '.join(self._names)}; put a name with spaces in double quotes, and text in single ones",
            at,
        )

    def holds(self, values: Callable[[Column], Values], length: int) -> Array:
        """For each row. A null, as in SQL, is not true."""
        with self._explained():
            return holds(self.expression, _of_columns(values), length)

    def value(self, values: Callable[[Column], Values], length: int) -> Values:
        with self._explained():
            return evaluate(self.expression, _of_columns(values), length)


def _of_columns(values: Callable[[Column], Values]) -> Lookup:
    return lambda node: values(node) if isinstance(node, Column) else None

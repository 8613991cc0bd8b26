"""A query together with the options that change its answer, and the shape of that answer."""

from dataclasses import dataclass
from enum import Enum, auto

from folty._model.errors import UsageError, shown
from folty._model.query import Query

Roster = tuple[tuple[int, tuple[object, ...]], ...]  # (variable, ids)


class Shape(Enum):
    """What one row of the answer stands for."""

    TRIPLES = auto()
    INSTANCES = auto()
    CERTIFICATES = auto()
    PAIRS = auto()
    VERTICES = auto()
    VERDICT = auto()

    @property
    def variables(self) -> int:
        """How many of the query's variables a row names."""
        return {"TRIPLES": 3, "INSTANCES": 3, "VERTICES": 1, "VERDICT": 0}.get(self.name, 2)


def is_strict(ties: str) -> bool:
    if ties not in ("allow", "strict"):
        raise UsageError(f"--ties is allow or strict, not {shown(ties)}")
    return ties == "strict"


@dataclass(frozen=True)
class Question:
    query: Query
    strict: bool = False
    pairs: bool = False
    distinct: bool = False
    instances: bool = False
    only: Roster = ()
    exclude: Roster = ()

    def __post_init__(self) -> None:
        shape = self.shape
        if self.instances and shape is not Shape.INSTANCES:
            raise UsageError("--instances applies only to a query of three `exists`")
        if self.pairs and (shape is not Shape.PAIRS or self.query.pattern.anchor is None):
            raise UsageError(
                "--pairs applies only where rows are certificates: `exists, exists, forall` or "
                "`exists, exists, atleast`, with an edge between the first two variables"
            )
        if self.distinct and (shape is Shape.INSTANCES or shape.variables < 2):
            raise UsageError("--distinct applies only where rows are pairs, certificates or triples")
        self.check_names(self.columns[shape.variables :])

    def check_names(self, columns: list[str]) -> None:
        for name in self.query.names:
            if name in columns:
                raise UsageError(f"the variable {shown(name)} is named like an output column: rename it")

    @property
    def shape(self) -> Shape:
        first, second, third = (quantifier.kind != "exists" for quantifier in self.query.quantifiers)
        if first:
            return Shape.VERDICT
        if second:
            return Shape.VERTICES
        if not third:
            return Shape.INSTANCES if self.instances else Shape.TRIPLES
        return Shape.PAIRS if self.pairs or self.query.pattern.anchor is None else Shape.CERTIFICATES

    @property
    def columns(self) -> list[str]:
        shape, query = self.shape, self.query
        names = list(query.names[: shape.variables])
        if shape is Shape.TRIPLES:
            return names
        if shape is Shape.INSTANCES:
            return names + [f"t{i + 1}" for i in range(len(query.pattern.edges))]
        if shape is Shape.VERDICT:
            names.append("holds")
        if shape.variables == 2 and (query.during or query.pattern.anchor is not None):
            names.append("time")
        return [*names, "hits", "size", "share"]

"""A query together with the options that change its answer."""

from dataclasses import KW_ONLY
from functools import cached_property
from typing import cast

from folty._model.errors import UsageError, fault, shown
from folty._model.feature import Feature
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.query import Query
from folty._model.schema import Schema, instances_schema, rows_schema

Roster = tuple[tuple[str, tuple[object, ...]], ...]  # the name of a variable or path, and ids


def checked_ties(ties: str) -> Ties:
    if ties not in ("allow", "strict", "row"):
        raise UsageError(f"--ties is allow, strict or row, not {shown(ties)}")
    return cast(Ties, ties)


@frozen
class Question:
    query: Query
    _: KW_ONLY
    ties: Ties = "allow"
    pairs: bool = False
    distinct: bool = False
    instances: bool = False
    episodes: bool = False
    complete: bool = False
    only: Roster = ()
    exclude: Roster = ()
    features: tuple[Feature, ...] = ()

    def __post_init__(self) -> None:
        query, schema = self.query, self.schema
        if self.instances and query.thresholds:
            raise UsageError("--instances applies only to a query whose quantifiers are all `exists`")
        if self.instances and query.clauses.pools:
            raise UsageError("--instances lists single matches, so `having` and `order by` do not apply")
        if self.pairs and (self.instances or not schema.edges):
            raise UsageError(
                "--pairs applies only where rows are certificates: some `exists` and then `forall` or "
                "`atleast`, with an edge among the variables of those `exists`"
            )
        if self.episodes and (self.instances or self.pairs or not schema.level):
            raise UsageError(
                "--episodes does not go with --instances, --pairs, or a verdict on the whole network"
            )
        if self.distinct and not (self.instances or self.episodes) and schema.level < 2:
            raise UsageError(
                "--distinct applies only to --instances, --episodes, and to rows of two or more vertices"
            )
        if self.complete and len(query.pattern.positive) == len(query.pattern.parts):
            raise UsageError("--complete applies only to a pattern with `not`")
        self.check_names(schema.names[schema.level :])
        for (name, _), position in zip(query.clauses.order, query.clauses.order_positions, strict=True):
            if name not in (field.name for field, _ in schema.order):
                reason = f"`order by` takes an aggregate or an output column: {', '.join(schema.names)}"
                raise fault(query.text, position, reason)

    def check_names(self, columns: list[str]) -> None:
        for name in self.query.names:
            if name in columns:
                raise UsageError(f"the variable {shown(name)} is named like an output column: rename it")

    @cached_property
    def schema(self) -> Schema:
        query = self.query
        if self.instances:
            return instances_schema(query)
        return rows_schema(query, min(query.thresholds, default=len(query.names)), self.pairs, self.episodes)

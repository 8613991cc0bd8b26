"""Flags from the declared options, and the way from them to a network."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import Field
from typing import TYPE_CHECKING, Any

import click

from folty._api.questions import ask
from folty._cli.sections import DeclaredOption
from folty._model.errors import UsageError, not_on_a_cluster
from folty._model.options import (
    FORMATS,
    Asking,
    Placing,
    ReadOptions,
    Running,
    Writing,
    flag_of,
    names_of_files,
)
from folty._output.files import Destination, check_outputs, together
from folty._runtime.context import current, running
from folty._runtime.memory import reuse_freed_blocks

if TYPE_CHECKING:
    from folty._api.network import Network
    from folty._model.query import Query

Flags = dict[str, Any]
PATH = click.Path(readable=False)
# What every command takes, and its network's method does not.
OPENING = [*ReadOptions.declared(), *Running.declared(), *Placing.declared()]


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
files_and_query = click.argument("arguments", metavar="FILE... QUERY", nargs=-1, type=PATH)


def _option(declared: Field[Any], changes: Flags) -> Callable[[Any], Any]:
    flag = flag_of(declared)
    kind: Any = click.Choice(flag.choices) if flag.choices else PATH if flag.file else None
    settings: Flags = {
        "cls": DeclaredOption,
        "declared": declared,
        "help": flag.help,
        "metavar": flag.value,
        "type": kind if flag.least is None else click.IntRange(flag.least),
        "is_flag": None if flag.value or flag.choices else True,
        "multiple": flag.repeats,
        "default": "-" if declared.name == "output" else declared.default,
        "callback": (lambda _, __, values: values or None) if flag.repeats else None,
    }
    return click.option(
        *filter(None, [flag.short]), "--" + declared.name.replace("_", "-"), **settings | changes
    )


def taking(*groups: Iterable[Field[Any]], **changes: Flags) -> Callable[[Any], Any]:
    """A flag for each of these options and of `OPENING`."""
    return taking_only(*groups, OPENING, **changes)


def taking_only(*groups: Iterable[Field[Any]], **changes: Flags) -> Callable[[Any], Any]:
    """`changes` are Click's settings, by option."""

    def decorate(command: Any) -> Any:
        for declared in reversed([one for group in groups for one in group]):
            command = _option(declared, changes.get(declared.name, {}))(command)
        return command

    return decorate


def split(arguments: Sequence[str], flags: Flags) -> tuple[list[str], "Query"]:
    """The files and the query, which is checked now: a slip in it should not wait for a long read."""
    if len(arguments) < 2:
        raise click.UsageError("give one or more files, and then the query in quotes.")
    *paths, query = arguments
    if {"exists", "forall"} & set(paths):
        raise UsageError('put the query in quotes, as in "exists u, exists v, exists w: triangle within 1h"')
    if ":" not in query and any(re.match(r"(exists|forall|atleast) |[∃∀]", path) for path in paths):
        raise UsageError("give the files first, and the query last")
    asking = Asking.of(flags | dict.fromkeys(("only", "exclude")))
    return paths, ask(query, flags["undirected"], asking).query


class Reader:
    """Takes the flags of `OPENING` out of `flags`, which leaves those of the network's method."""

    def __init__(self, flags: Flags) -> None:
        given = {one.name: flags.pop(one.name) for one in OPENING}
        self._options = vars(ReadOptions.of(given)) | vars(Placing.of(given))

    def network(self, paths: Sequence[str], *queries: "Query | None") -> "closing[Network]":
        """The columns that queries name are read along with the edges."""
        from folty._api.read import open_network

        return closing(open_network(list(paths), self._options, *filter(None, queries)))

    def each(
        self, paths: Sequence[str], compare: bool, query: "Query | None" = None
    ) -> "Iterator[tuple[str | None, Network]]":
        """One network of all files, or to compare them, one of each after its name."""
        from folty._ingest.formats import paths_in

        for file in paths_in(list(paths)) or () if compare else [None]:
            with self.network(paths if file is None else [file], query) as network:
                yield file, network


@contextmanager
def command_run(paths: Sequence[str], flags: Flags, in_memory: str | None = None) -> Iterator[Reader]:
    """`in_memory` names what this run does that a cluster cannot."""
    with running(**vars(Running.of(flags))), together():
        reuse_freed_blocks(current().memory)
        from folty._ingest.containers.folders import patterns_in, refuse_outputs_among
        from folty._ingest.formats import paths_in

        if in_memory and flags["cluster"]:
            raise not_on_a_cluster(in_memory)
        if flags.get("format", "") in (None, *FORMATS):
            Destination.of(**vars(Writing.of(flags)))
        check_outputs(outputs := list(map(flags.get, names_of_files("written"))), paths_in(list(paths)) or ())
        refuse_outputs_among(patterns_in(paths), outputs)
        yield Reader(flags)

"""The flags that commands share, and the way from them to a network."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import click

from folty._api.options import Asking, Running
from folty._ingest.options import ReadOptions
from folty._model.errors import UsageError, not_on_a_cluster
from folty._output.files import FORMATS, Destination, check_outputs

if TYPE_CHECKING:
    from folty._api.network import Network
    from folty._model.query import Query

Command = TypeVar("Command", bound=Callable[..., Any])
Group = TypeVar("Group")
Flags = dict[str, Any]
PATH = click.Path(readable=False)
NULL_MODELS = "times, local:D, timelines, rewire, vertex-times or reverse"


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


_QUERY = re.compile(r"\s*((exists|forall|atleast)\s|[∃∀])", re.IGNORECASE)


class _ManyFiles(click.Option):
    """Once a network's file has been named, it takes all the names that follow, as a shell's `*` gives."""

    def add_to_parser(self, parser: Any, ctx: click.Context) -> None:
        super().add_to_parser(parser, ctx)
        option = parser._long_opt[self.opts[0]]
        take = option.process

        def take_all(value: str, state: Any) -> None:
            take(value, state)
            rest = state.rargs
            while state.largs and rest and not rest[0].startswith("-") and not _QUERY.match(rest[0]):
                take(rest.pop(0), state)

        option.process = take_all


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
files_and_query = click.argument("arguments", metavar="FILE... QUERY", nargs=-1, type=PATH)
ties = click.option(
    "--ties",
    type=click.Choice(["allow", "strict", "row"]),
    default="allow",
    help="Equal times satisfy `then` always (the default), never, or if their rows are in order.",
)
undirected = click.option("--undirected", is_flag=True, help="Read -> as --, and Out and In as N.")
labels = click.option(
    "--labels", metavar="FILE", type=PATH, help="Name the vertices, from a table of (vertex, name)."
)
vertices = click.option(
    "--vertices", metavar="FILE", type=PATH, help="A table of columns about vertices; ids first."
)
asking = _together(
    ties,
    click.option("--pairs", is_flag=True, help="One row for each pair, not each certificate."),
    click.option("--distinct", is_flag=True, help="One row for each set of vertices."),
    click.option("--instances", is_flag=True, help="With `exists` alone: one row for each choice of edges."),
    click.option(
        "--only", metavar="VAR=ID", multiple=True, help="Who may play a variable; also VAR=file:PATH."
    ),
    click.option("--exclude", metavar="VAR=ID", multiple=True, help="Who may not. Both can be repeated."),
    click.option(
        "--known",
        cls=_ManyFiles,
        metavar="FILE...",
        type=PATH,
        multiple=True,
        help="Leave out the rows that these earlier results have too.",
    ),
    vertices,
)


def writing_with(*formats: str) -> Callable[[Command], Command]:
    """For a command that has further formats of its own."""
    return _together(
        click.option(
            "--format",
            type=click.Choice([*FORMATS, *formats]),
            help="By default, a table on a terminal and csv in a pipe.",
        ),
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            type=PATH,
            default="-",
            help="Write here, in the extension's format.",
        ),
        click.option("--raw", is_flag=True, help="Put no ' before cells that look like formulas."),
    )


writing: Callable[[Any], Any] = writing_with()
reading = _together(
    *(
        click.option(
            f"--{role}", metavar="COLUMN", help=f"The {role}'s column: a name, or a position from 1."
        )
        for role in ("source", "target", "time")
    ),
    click.option("--time-format", metavar="FORMAT", help="The dates' spelling, as in '%d/%m/%Y %H:%M'."),
    click.option("--time-unit", metavar="UNIT", help="What numeric times count: ns us ms s m h d w y."),
    click.option("--separator", metavar="TEXT", help="What separates cells."),
    click.option(
        "--node-times",
        metavar="FILE",
        type=PATH,
        help="Give each edge its source's time, from (vertex, time).",
    ),
    click.option("--split", metavar="SEP", help="Make an edge of each item of a list such as bo;cy."),
    click.option("--two-sided", is_flag=True, help="Keep a source and a target with one id apart."),
    click.option("--sequence", metavar="COLUMN[,COLUMN]", help="What orders the rows with equal times."),
    undirected,
    click.option("--where", metavar="SQL", help="Keep the rows that meet this condition."),
    click.option("--since", metavar="TIME", help="Keep the rows from this time on."),
    click.option("--until", metavar="TIME", help="Keep the rows before this time."),
    click.option("--skip-bad-rows", is_flag=True, help="Drop and count rows that cannot be read."),
    click.option("--threads", metavar="N", type=int, help="By default, all cores."),
    click.option(
        "--memory", metavar="SIZE", help="The most that this machine's processes may use, as in 2G."
    ),
    click.option("--cluster", metavar="local|ADDRESS", help="Work in pieces, on Dask."),
    click.option(
        "--timings", is_flag=True, help="Print the seconds spent on reading, indexing and the query."
    ),
    click.option("-q", "--quiet", is_flag=True, default=None, help="No notes, hints or progress bars."),
)


def taken(flags: Flags, group: type[Group]) -> Group:
    """Those of a group's flags, which leave `flags`."""
    return group(**{field.name: flags.pop(field.name) for field in fields(group)})  # type: ignore[arg-type]


def split(arguments: Sequence[str], flags: Flags) -> tuple[list[str], "Query"]:
    """The files and the query, which is checked now: a slip in it should not wait for a long read."""
    from folty._api.questions import ask

    if len(arguments) < 2:
        raise click.UsageError("give one or more files, and then the query in quotes.")
    *paths, query = arguments
    if {"exists", "forall"} & set(paths):
        raise UsageError('put the query in quotes, as in "exists u, exists v, exists w: triangle within 1h"')
    if ":" not in query and any(re.match(r"(exists|forall|atleast) |[∃∀]", path) for path in paths):
        raise UsageError("give the files first, and the query last")
    asking = replace(taken(dict(flags), Asking), only=None, exclude=None, known=None)
    return paths, ask(query, flags["undirected"], asking).query


class Reader:
    """Takes the reading flags out of `flags`, which leaves those of the network's method."""

    def __init__(self, flags: Flags) -> None:
        self._options, self._cluster = taken(flags, ReadOptions), flags.pop("cluster")

    def network(self, paths: Sequence[str], query: "Query | None" = None) -> "closing[Network]":
        """The columns that a query names are read along with the edges."""
        from folty._api.read import open_network

        return closing(open_network(list(paths), self._options, self._cluster, Running(), query))


@contextmanager
def command_run(paths: Sequence[str], flags: Flags, in_memory: str | None = None) -> Iterator[Reader]:
    """`in_memory` names what this run does that a cluster cannot."""
    with taken(flags, Running).now():
        from folty._ingest.formats import paths_in

        if in_memory and flags["cluster"]:
            raise not_on_a_cluster(in_memory)
        if "format" in flags:
            Destination.of(flags["output"], flags["format"])
        check_outputs(map(flags.get, ("output", "evidence", "plot", "samples")), paths_in(list(paths)) or ())
        yield Reader(flags)

"""Every option, declared once. The command's flags and the library's keywords derive from these."""

import codecs
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, field, fields
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple, Self

from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._model.time import unit_named, zone_named

FilePath = str | os.PathLike[str]
# "w=9", ["w=9", "v=file:ids.txt"] or {"w": [9, 32]}
Roles = str | Iterable[str] | Mapping[str, Any] | None
# "name = text", a list of those, or {"name": "text"}
Definitions = str | Sequence[str] | Mapping[str, str] | None
Ties = Literal["allow", "strict", "row"]
FORMATS = ("table", "csv", "tsv", "json", "jsonl", "parquet")
SPREADSHEET = "spreadsheet"  # the format of times that are its day numbers
_NULL_MODELS = "times, local:D, timelines, intervals, rewire, vertex-times, labels or reverse"


class Flag(NamedTuple):
    """How the command spells an option. One with no `value` and no `choices` is a switch."""

    help: str
    value: str | None = None  # what --help calls it
    choices: Sequence[str] = ()
    least: int | None = None  # of a whole number
    repeats: bool = False
    file: Literal["read", "written"] | None = None
    short: str | None = None
    topic: str | None = None  # its heading in --help, if not its group's title


def option(default: Any, help: str, value: str | None = None, **more: Any) -> Any:
    return field(default=default, metadata={"flag": Flag(help, value, **more)})


def flag_of(declared: Field[Any]) -> Flag:
    return declared.metadata["flag"]


@frozen
class Options:
    """A group of options that are used together."""

    title: ClassVar[str] = "Options"  # of its section in --help

    @classmethod
    def declared(cls, *names: str) -> list[Field[Any]]:
        """These of its options, or all."""
        return [one for one in fields(cls) if one.name in names or not names]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From those of a call's keywords that are its own."""
        return cls(**{one.name: given[one.name] for one in fields(cls) if one.name in given})


def names_of_files(use: Literal["read", "written"]) -> set[str]:
    """The options that name a file which is used in this way."""
    every = (one for group in Options.__subclasses__() for one in group.declared())
    return {one.name for one in every if flag_of(one).file == use}


_rows = partial(option, topic="What a row stands for")


@frozen
class Asking(Options):
    title = "What is asked"

    set: Any = option(None, "The value of the query's $NAME. It can be repeated.", "NAME=VALUE", repeats=True)
    ties: Ties = option(
        "allow",
        "Equal times satisfy `then` always (allow), never, or if their rows are in order.",
        choices=("allow", "strict", "row"),
    )
    pairs: bool = _rows(False, "One row for each pair, and not for each edge between them.")
    distinct: bool = _rows(False, "One row for each set of vertices, or with --episodes of edges.")
    instances: bool = _rows(False, "With `exists` alone: one row for each choice of edges.")
    episodes: bool = _rows(False, "One row for each time that a scheme was run.")
    complete: bool = option(False, "For `not`: nothing happened before the first edge or after the last.")
    only: Roles = option(None, "Who may play a variable; also VAR=file:PATH.", "VAR=ID", repeats=True)
    exclude: Roles = option(None, "Who may not play it. Both can be repeated.", "VAR=ID", repeats=True)
    vertices: Any = option(None, "A table of columns about vertices; ids first.", "FILE", file="read")
    feature: Definitions = option(
        None, "A column of what led up to each edge. It can be repeated.", "NAME=FEATURE", repeats=True
    )


@frozen
class Writing(Options):
    title = "Writing the answer"

    format: str | None = option(None, "By default, a table on a terminal and csv in a pipe.", choices=FORMATS)
    output: FilePath | None = option(
        None, "Write here, in the extension's format.", "FILE", file="written", short="-o"
    )
    raw: bool = option(False, "Put no ' before cells that look like formulas.")


_edges, _times, _text, _amounts, _filters = (
    partial(option, topic=topic) for topic in ("Edges", "Times", "Text", "Amounts", "Which rows count")
)


@frozen
class ReadOptions(Options):
    title = "Reading the file"

    source: str | int | None = _edges(None, "The source's column: a name, or a position from 1.", "COLUMN")
    target: str | int | None = _edges(None, "The target's column.", "COLUMN")
    time: str | int | None = _edges(None, "The time's column; or its parts, as in date,hour.", "COLUMN")
    column: str | Sequence[str] | Mapping[str, str] | None = _edges(
        None, "Work out a new column from each row. Can be repeated.", "NAME=SQL", repeats=True
    )
    id: str | int | Sequence[str | int] | None = _filters(
        None, "Rows with the same id are one. Also all (the whole row) or none.", "COLUMN[,COLUMN]"
    )
    time_format: str | None = _times(None, "The dates' spelling, as in '%d/%m/%Y %H:%M'.", "FORMAT")
    time_unit: str | None = _times(None, "What numeric times count: ns us ms s m h d w y.", "UNIT")
    timezone: str | None = _times(None, "The zone of times with no offset, as in Europe/Paris.", "ZONE")
    encoding: str | None = _text(None, "The text's encoding, if it is not UTF-8, as cp1252.", "NAME")
    separator: str | None = _text(None, "What separates cells.", "TEXT")
    quote: str | None = _text(None, "What stands round quoted cells.", "CHAR|none")
    decimal: str | None = _amounts(None, "The decimal mark, where numbers leave it open.", ".|,")
    missing: str | int | Sequence[str | int] | None = _filters(
        None, "More ids that mean nobody, as nan; or none.", "WORD[,WORD]"
    )
    node_times: Any = _times(
        None, "Give each edge its source's time, from (vertex, time).", "FILE", file="read"
    )
    split: str | None = _edges(None, "Make an edge of each item of a list such as bo;cy.", "SEP|none")
    two_sided: bool = _edges(False, "Keep a source and a target with one id apart.")
    one_sided: bool = _edges(False, "Join them, although the file marks two sides.")
    sequence: str | int | Sequence[str | int] | None = _times(
        None, "What orders the rows with equal times.", "COLUMN[,COLUMN]"
    )
    undirected: bool = _edges(False, "Read -> as --, and Out and In as N.")
    directed: bool = _edges(False, "Keep directions, although the file says it has none.")
    where: str | None = _filters(None, "Keep the rows that meet this condition.", "SQL")
    since: Any = _filters(None, "Keep the rows from this time on.", "TIME")
    until: Any = _filters(None, "Keep the rows before this time.", "TIME")
    currency: str | int | None = _amounts(
        None, "The column of the amounts' units; none if they have one.", "COLUMN|none"
    )
    rates: Any = _amounts(None, "Multiply amounts, by a table of (currency, rate).", "FILE", file="read")
    skip_bad_rows: bool = _filters(False, "Drop and count rows that cannot be read.")

    def __post_init__(self) -> None:
        if self.split is not None and not (isinstance(self.split, str) and self.split):
            raise UsageError("--split takes what stands between the items of a list, such as ';'")
        if self.time_unit is not None:
            try:
                object.__setattr__(self, "time_unit", unit_named(self.time_unit))
            except UsageError as error:
                raise UsageError(f"--time-unit: {error}") from None
        if self.time_unit and self.time_format:
            raise UsageError("--time-unit is for numbers and --time-format for dates: give one of them")
        if self.time_format not in (None, SPREADSHEET) and "%" not in str(self.time_format):
            raise UsageError("--time-format takes strptime codes, as in '%d/%m/%Y %H:%M:%S'")
        if self.rates is not None and self.currency == "none":
            raise UsageError("--currency none says that all amounts have one unit, so --rates does not apply")
        if self.node_times is not None and self.time is not None:
            raise UsageError("--node-times gives every edge its time, so --time does not apply")
        if (self.directed and self.undirected) or (self.one_sided and self.two_sided):
            raise UsageError(
                "give one of --directed and --undirected, and one of --one-sided and --two-sided"
            )
        if self.decimal not in (None, ".", ","):
            raise UsageError(f"--decimal takes a point or a comma, not {shown(self.decimal)}")
        if self.quote not in (None, "none") and not re.fullmatch(r"[!-/:-@\[-`{-~]", str(self.quote)):
            raise UsageError(f"--quote takes one punctuation mark, or none, not {shown(self.quote)}")
        if self.encoding is not None:
            object.__setattr__(self, "encoding", _encoding_named(self.encoding))
        if self.timezone is not None:
            object.__setattr__(self, "timezone", _zone_named(self.timezone))


def _encoding_named(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise UsageError(f"--encoding: unknown encoding {shown(name)}. Try cp1252, or utf-16-le") from None
    return codecs.lookup(name).name.removesuffix("-sig")


def _zone_named(name: Any) -> str:
    if zone_named(str(name)) is None:
        raise UsageError(f"--timezone: unknown zone {shown(name)}. Write it as Europe/Paris, or as +05:30")
    return str(name)


@frozen
class Running(Options):
    title = "Running"

    threads: int | None = option(None, "By default, all cores.", "N", least=1)
    memory: int | str | None = option(
        None, "The most that this machine's processes may use, as in 2G.", "SIZE"
    )
    timings: bool = option(False, "Print the seconds spent on reading, indexing and the query.")
    quiet: bool | None = option(None, "No notes, hints or progress bars.", short="-q")


@frozen
class Placing(Options):
    title = "Running"

    cluster: Any = option(None, "Work in pieces, on Dask.", "local|ADDRESS")


@frozen
class Showing(Options):
    limit: int | None = option(None, "Keep only the first N rows; a report keeps 100.", "N", least=0)
    witnesses: bool = option(False, "List the vertices that count towards the threshold.")
    misses: bool = option(False, "List those that could have counted, but do not.")
    cases: bool = option(False, "Give one number to rows that share an edge, or all their vertices.")
    labels: Any = option(None, "Name the vertices, from a table of (vertex, name).", "FILE", file="read")
    evidence: FilePath | None = option(
        None,
        "Write the input rows behind the answer: a table, .xlsx, .gexf or .graphml.",
        "FILE",
        file="written",
    )


@frozen
class Sweeping(Options):
    share: Any = option(None, "Shares to try, as in 10%,25% or w=10%:90%:10%.", "[VAR=]SHARES", repeats=True)
    atleast: Any = option(None, "Numbers for `atleast` to try, as in 1,2,5.", "[VAR=]NUMBERS", repeats=True)
    within: Any = option(None, "Windows to try, as in 1h,1d or 10m:1h:10m.", "WINDOWS", repeats=True)
    truth: str | None = option(None, "Test each point on the edges that are known to be bad.", "CONDITION")
    plot: FilePath | None = option(
        None, "Draw the curves in a .png, .svg or .pdf file.", "FILE", file="written"
    )


@frozen
class Monitoring(Options):
    state: FilePath | None = option(None, "Keep the rows and alerts here, and print what changes.", "DIR")
    dry_run: bool = option(False, "Give the changes, and keep nothing.")
    note: str | None = option(None, "Why they are closed.", "TEXT")


@frozen
class Listing(Options):
    by: str | None = option(None, "Rank accounts or cases by score.", choices=("account", "case"))
    all: bool = option(False, "The closed alerts too.")
    run: int | str | None = option(None, "That run's changes, in place of the standing alerts.", "N|last")


@frozen
class Shuffling(Options):
    title = "Against chance"

    null: Any = option(None, f"The model of chance: {_NULL_MODELS}.", "MODEL")
    shuffles: int | None = option(None, "Networks to draw; 100 by default.", "N", least=1)
    seed: int | None = option(None, "The same seed gives the same shuffles.", "S", least=0)
    samples: FilePath | None = option(None, "Write each shuffle's counts here.", "FILE", file="written")


@frozen
class FeatureOptions(Options):
    preset: str | None = option(None, "A ready set of features.", choices=("payments",))
    within: Any = option(None, "The preset's windows; 1d,1w,4w by default.", "WINDOWS", repeats=True)
    amount: str | None = option(None, "The preset's amounts; by default, those of a report.", "COLUMN")
    list: bool = option(False, "Give the definitions, to be copied and changed, and no values.")


@frozen
class MotifOptions(Options):
    ties: Ties | None = option(
        None,
        "Equal times count in no order (strict, the default), in every order, or in their rows'.",
        choices=("strict", "allow", "row"),
    )
    all: bool = option(False, "All 36 motifs; five with --undirected.")
    gap: Any = option(None, "The most time from one edge of an instance to the next.", "DURATION")
    consecutive: bool = option(False, "Only instances with no other edge between theirs, at any vertex.")
    per: Literal["vertex", "edge"] | None = option(
        None, "Count for each vertex, or each input row.", choices=("vertex", "edge")
    )
    roles: bool = option(False, "With --per vertex: count u, v and w apart.")
    last_edge: bool = option(False, "With --per edge: only instances that end with that edge.")
    every: Any = option(None, "Count for each day, week, month or year, or a length as in 4w.", "PERIOD")
    by: str | None = option(
        None, "Count for the groups of u, v and w, from a column of --vertices.", "COLUMN"
    )
    wide: bool = option(False, "A column for each motif, and a row for every vertex or edge.")
    plot: FilePath | None = option(
        None, "Draw the grid, or curves, in a .png, .svg or .pdf file.", "FILE", file="written"
    )

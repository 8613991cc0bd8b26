"""The report: one HTML page that needs nothing else."""

import base64
import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from folty._analysis.findings import Findings
from folty._analysis.sweep import Point
from folty._ingest.dataset import Reading
from folty._language.explain import in_english
from folty._language.spelling import query_text
from folty._model.query import Query
from folty._output import cells, info, pages
from folty._output.files import FilePath, writing
from folty._output.naming import Namer, evidence_table
from folty._output.plots import figures
from folty._output.plots.curves import curves
from folty._output.scene import scene

_MOST_CHARACTERS = 300


def _flag_words(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Mapping) and name in ("only", "exclude"):
        for variable, ids in value.items():
            given: Any = f"file:{ids}" if isinstance(ids, os.PathLike) else ids
            listed: Any = [given] if np.isscalar(given) else given
            yield from _flag_words(name, [f"{variable}={one}" for one in listed])
    elif name in ("only", "exclude", "known") and isinstance(value, list | tuple):
        yield from (word for one in value for word in (flag, str(one)))
    elif value is True:
        yield flag
    elif value is not None and value is not False and (name, str(value)) != ("ties", "allow"):
        is_table = name in ("labels", "node_times", "vertices") and not isinstance(value, str | os.PathLike)
        yield from (flag, "FILE" if is_table else str(value))


def command_line(reading: Reading, query: str, flags: Mapping[str, Any]) -> str:
    """The command that makes this report. FILE stands for a table that was passed in memory."""
    files = ["-" if name == "standard input" else name for name in reading.files] or ["FILE"]
    given = vars(reading.options) | dict(flags)
    return shlex.join(
        ["folty", "report", *files, query, *(w for item in given.items() for w in _flag_words(*item))]
    )


def _figure(name: str, points: list[Point], chosen: Query) -> dict[str, str]:
    svg = figures.image(curves(points, chosen, compact=True), "svg")
    return {"caption": f"Solutions against the {name}", "svg": base64.b64encode(svg).decode()}


def _as_data(frame: pl.DataFrame) -> dict[str, object]:
    text = [[figures.short(cell, _MOST_CHARACTERS) for cell in cells.for_people(column)] for column in frame]
    return {
        "columns": [cells.one_line(name) for name in frame.columns],
        "numeric": [dtype.is_numeric() for dtype in frame.dtypes],
        "rows": list(zip(*text, strict=True)),
    }


def _ranks(column: pl.Series) -> list[int]:
    """Each cell's place in its column, so that the page can sort any type exactly."""
    if column.dtype == pl.String and column.str.contains(r"^-?[0-9]{1,38}$").all():
        column = column.cast(pl.Int128)
    return column.rank("dense").fill_null(0).to_list()


def write_report(found: Findings, namer: Namer, command: str, output: FilePath) -> None:
    question, query, rows = found.question, found.question.query, found.rows
    cuts = np.searchsorted(found.evidence["solution"], np.arange(len(rows) + 1))
    evidence = evidence_table(query, found.listed, found.cells)
    solutions = [
        {
            "scene": asdict(
                scene(
                    namer,
                    question,
                    rows.take(slice(i, i + 1)),
                    found.evidence.take(slice(cuts[i], cuts[i + 1])),
                )
            ),
            "evidence": _as_data(evidence.filter(solution=i + 1).drop("solution")),
            "total": int(cuts[i + 1] - cuts[i]),
        }
        for i in range(len(rows))
    ]
    table, sweeps = namer.table(question.schema, rows).with_row_index("#", 1), found.sweeps
    sentence, details = in_english(question)
    page = pages.render(
        "report.html",
        name=namer.reading.name,
        query=query_text(query),
        sentence=sentence,
        details=details,
        facts=info.in_words(namer.reading, found.shape),
        figures=[_figure(name, points, query) for name, points in sweeps.items()],
        count=next(point.solutions for point in sweeps["window"] if point.query == query),
        is_verdict=question.schema.level == 0,
        shown=len(rows),
        command=command,
        data={
            "table": _as_data(table),
            "ranks": list(map(_ranks, table)),
            "solutions": solutions,
            "colours": figures.COLOURS,
        },
    )
    with writing(output) as stream:
        stream.write(page.encode(errors="backslashreplace"))

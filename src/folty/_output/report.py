"""The report: one HTML page that needs nothing else."""

import base64
import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from folty._analysis.sweep import Point, sweep, threshold_grid, window_grid
from folty._ingest.dataset import Reading
from folty._language.explain import in_english, query_text
from folty._model.query import Query
from folty._model.question import Shape
from folty._output import cells, info, pages
from folty._output.answer import Answer
from folty._output.files import FilePath, writing
from folty._output.plots import figures
from folty._output.plots.curves import curves
from folty._output.scene import scene

_ROWS_PER_SOLUTION = 200
_MOST_CHARACTERS = 300


def _flag_words(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Mapping) and name in ("only", "exclude"):
        for variable, ids in value.items():
            given: Any = f"file:{ids}" if isinstance(ids, os.PathLike) else ids
            listed: Any = [given] if np.isscalar(given) else given
            yield from _flag_words(name, [f"{variable}={one}" for one in listed])
    elif name in ("only", "exclude") and isinstance(value, list | tuple):
        yield from (word for one in value for word in (flag, str(one)))
    elif value is True:
        yield flag
    elif value is not None and value is not False and (name, str(value)) != ("ties", "allow"):
        is_table = name in ("labels", "node_times") and not isinstance(value, str | os.PathLike)
        yield from (flag, "FILE" if is_table else str(value))


def command_line(reading: Reading, query: str, flags: Mapping[str, Any]) -> str:
    """The command that makes this report. FILE stands for a table that was passed in memory."""
    files = ["-" if name == "standard input" else name for name in reading.files] or ["FILE"]
    given = vars(reading.options) | dict(flags)
    return shlex.join(
        ["folty", "report", *files, query, *(w for item in given.items() for w in _flag_words(*item))]
    )


def _sweeps(answer: Answer) -> dict[str, list[Point]]:
    query = answer.question.query
    grids = {"threshold": threshold_grid(query, [query.duration], step=5), "window": window_grid(query)}
    return {
        name: sweep(answer.subject, answer.question, grid)
        for name, grid in grids.items()
        if name == "window" or grid.shares or grid.floors
    }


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


def write_report(answer: Answer, command: str, output: FilePath) -> None:
    rows = answer.rows()
    matches = answer.matches(rows)
    cuts = np.searchsorted(matches["solution"], np.arange(len(rows) + 1))
    listed = np.arange(len(matches)) - cuts[matches["solution"]] < _ROWS_PER_SOLUTION
    evidence = answer.evidence(matches.where(listed))
    solutions = [
        {
            "scene": asdict(
                scene(answer, rows.take(slice(i, i + 1)), matches.take(slice(cuts[i], cuts[i + 1])))
            ),
            "evidence": _as_data(evidence.filter(solution=i + 1).drop("solution")),
            "total": int(cuts[i + 1] - cuts[i]),
        }
        for i in range(len(rows))
    ]
    table = answer.frame(rows).with_row_index("#", 1)
    sentence, details = in_english(answer.question)
    query, sweeps = answer.question.query, _sweeps(answer)
    page = pages.render(
        "report.html",
        name=answer.subject.reading.name,
        query=query_text(query),
        sentence=sentence,
        details=details,
        facts=info.in_words(answer.subject),
        figures=[_figure(name, points, query) for name, points in sweeps.items()],
        count=next(point.solutions for point in sweeps["window"] if point.query == query),
        is_verdict=answer.plan.shape is Shape.VERDICT,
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

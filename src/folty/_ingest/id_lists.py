"""`file:PATH`: one id a line, or a table with a column of ids."""

import os
import re

from folty._ingest.containers.folders import find_files
from folty._ingest.containers.sources import not_one_table, open_members
from folty._ingest.formats import Origin, is_text
from folty._ingest.meaning import end_names, vocabulary
from folty._ingest.meaning.vertices import EitherId
from folty._ingest.table import Table
from folty._ingest.text.decoding import decoded
from folty._ingest.text.sample import split_line
from folty._model.errors import shown
from folty._model.options import ReadOptions
from folty._runtime.context import note


def id_list(path: str | os.PathLike[str], encoding: str | None) -> list[str] | tuple[list[Table], int]:
    """The ids in text, whose lines may be ragged or hold blanks; or else typed tables, and which column."""
    ids: list[str] = []
    for file in find_files(path):
        source, *others = open_members(file.path)
        if others:
            raise not_one_table(file.path, [member.name for member in (source, *others)])
        if not is_text(source, encoding):
            tables = Origin(path).tables(ReadOptions(encoding=encoding), least_width=1, of_edges=False)
            tables = [table.with_first_row_as_header(_is_header) for table in tables]
            return tables, _id_column(tables[0].names) if tables[0].has_header else 0
        ids += _ids_in(decoded(source.whole(copies=8), source.name, encoding), source.name)
    return ids


def _ids_in(text: str, name: str) -> list[str]:
    lines = [line.removeprefix("\ufeff").strip(" ") for line in re.split(r"\r\n?|\n", text)]
    lines = [line for line in lines if line.strip() and not re.match(r"[#%]+(\s|$)", line)]
    separator = next((mark for mark in "\t;|, " if all(mark in line for line in lines[:200])), None)
    wholes = [re.sub(r'^"([^"]*)"$', r"\1", line.strip()).strip() for line in lines]
    rows = [split_line(line, separator) for line in lines] if separator else [[whole] for whole in wholes]
    if len(rows) > 1 and end_names.names_ids(wholes[0]) and separator == " ":
        rows = [[whole] for whole in wholes]  # under a header such as `account id`
    if len(rows) > 1 and _is_header(rows[0]):
        column = _id_column(rows[0])
        note(f"{name}: the ids are in the column {shown(rows[0][column])}")
        return [row[column] for row in rows[1:] if column < len(row) and row[column] not in vocabulary.NOBODY]
    # Lines such as `Doe, Jo` are more often names than rows.
    names = separator == " " or all(", " in line for line in lines[:200])
    both = ((whole, row[0]) if names else (row[0], whole) for whole, row in zip(wholes, rows, strict=True))
    return [EitherId.of(*readings) for readings in both if readings[0] not in vocabulary.NOBODY]


def _is_header(cells: list[str]) -> bool:
    # Further on, a word such as `user` may well be a cell of data.
    named = end_names.names_ids(cells[0]) or any("id" in vocabulary.words_of(cell) for cell in cells[1:])
    return (named or not cells[0]) and not any(map(vocabulary.is_time, cells))


def _id_column(header: list[str]) -> int:
    return next((column for column, name in enumerate(header) if end_names.names_ids(name)), 0)

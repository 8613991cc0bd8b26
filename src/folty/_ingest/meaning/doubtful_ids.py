"""Vertices that may be nobody, or lists. Only those that no filter has dropped are asked about."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from folty._ingest.column import Column
from folty._ingest.doubts import Doubt, Way
from folty._model.errors import shown
from folty._model.options import ReadOptions

_MAYBE_NOBODY = ["nan", "NaN", "null", "None", "N/A", "n/a", "<NA>", "(null)", "<null>", "(blank)"]
_PLACEHOLDERS = ["-1", "-2"]
_BRACKETED_LIST = r"(?s)^[\[{].*[;|,].*[\]}]$"


def about(
    ids: Column, options: ReadOptions, ends: list[str], place: Callable[[Collection[str]], str]
) -> list[Doubt]:
    """`ids` are sorted as vertices are. `place` tells where one of some ids first stands."""
    doubts = []
    if options.missing is None and (words := _maybe_nobody(ids)):
        listed = " and ".join(map(shown, words))
        text = f"{place(words)}: {listed} could mean nobody, or be {'ids' if words[1:] else 'an id'}."
        ways = [Way("nobody: drop those rows", {"missing": ",".join(words)})]
        ways += [Way("ids" if words[1:] else "an id", {"missing": "none"})]
        doubts.append(Doubt(text, ways, ends, ways[-1].flags))
    if options.split is None and (found := _maybe_a_list(ids)):
        cell, mark = found
        ways = [Way("a list: an edge for each item", {"split": mark}), Way("one id", {"split": "none"})]
        doubts.append(Doubt(f"{place([cell])}: {shown(cell)} could be a list of ids, or one id.", ways, ends))
    return doubts


def _maybe_nobody(ids: Column) -> list[str]:
    if isinstance(ids, np.ndarray) or ids.dtype.is_integer():
        # The least few show whether any other is negative.
        words, negative = [], [str(id) for id in list(ids[:5]) if id < 0]
    elif str(ids.dtype) == "String":
        present = set(ids.filter(ids.is_in(_MAYBE_NOBODY)))
        words = [word for word in _MAYBE_NOBODY if word in present]
        signed = ids.filter(ids.str.starts_with("-"))
        negative = signed.filter(signed.str.contains(r"^-\d")).head(5).to_list()
    else:
        return []
    if set(negative) <= set(_PLACEHOLDERS):
        words += [word for word in _PLACEHOLDERS if word in negative]
    return words


def _maybe_a_list(ids: Column) -> tuple[str, str] | None:
    """A cell whose parts are ids too, and what stands between them."""
    if isinstance(ids, np.ndarray) or str(ids.dtype) != "String":
        return None
    suspects = ids.filter(ids.str.contains_any([";", "|", ",", " "]))
    if not len(suspects):
        return None
    import polars as pl

    for mark in ";|, ":
        cells = suspects.filter(suspects.str.contains(mark, literal=True)).to_frame("cell")
        parts = cells.with_columns(part=pl.col("cell").str.split(mark)).explode("part")
        known = pl.col("part").str.strip_chars(" []{}'\"").is_in(ids.implode())
        # Many names have a blank, and a first or last part that is someone else's whole name.
        judged = parts.group_by("cell", maintain_order=True).agg(known.all() if mark == " " else known.any())
        bracketed = pl.col("cell").str.contains(_BRACKETED_LIST) & pl.lit(mark != " ")
        if len(lists := judged.filter(pl.col("part") | bracketed)):
            return lists["cell"][0], mark
    return None

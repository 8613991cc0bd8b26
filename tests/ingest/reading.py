"""Reading a network back as plain values, and the ways that a stop offers."""

import ast
import re
from contextlib import nullcontext
from datetime import UTC, datetime
from fractions import Fraction

import numpy as np
import pytest

import folty
from folty._api.public import public
from folty._api.read import open_network
from folty._language.parse import parse_query
from tests.tuning import tuned


def edges_of(data, *columns, **options):
    """(source, target, seconds, columns...) of every edge, in input order, with ids as text.

    The columns are read as the command reads those that its query names.
    """
    uses = " and ".join(f"p.{name} is null" for name in columns)
    queries = [parse_query(f"exists u, exists v: u-[p]->v during 1s where {uses}", False)] if columns else []
    attributes = public()(open_network)(data, options | {"quiet": True}, *queries)._loaded.attributes
    (edges, rows), reading = attributes.every_edge(), attributes.reading
    ends = (map(str, reading.vertices.named(codes)) for codes in (edges.source, edges.target))
    seconds = (Fraction(int(tick)) * reading.scale.tick_seconds for tick in edges.ticks(edges.time))
    more = (values.to_series() for values in attributes.values_at(columns, np.arange(len(edges))))
    return [tuple(edge) for _, *edge in sorted(zip(rows, *ends, seconds, *more, strict=True))]


def in_parts_of(rows):
    """Text is read in small blocks, and the network in tiles, unless `rows` is None."""
    return nullcontext() if rows is None else tuned(tile_edges=rows, parts_per_tile=1)


def stop_of(data, *columns, **options):
    with pytest.raises(folty.FoltyError) as stop:
        edges_of(data, *columns, **options)
    return str(stop.value)


def ways_in(message):
    """For each question of a stop, the keywords of each way, as a user would paste them."""
    questions = []
    for line in message.partition("\nTo go on")[2].splitlines()[1:]:
        if not questions or re.match(r"  \d+\. ", line):
            questions.append([])
        call = ast.parse(f"read({re.search(r'   ([a-z_]+=.*)', line)[1]})").body[0].value
        questions[-1].append({keyword.arg: keyword.value.value for keyword in call.keywords})
    return questions


def utc(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def as_keyword(flag):
    """A pattern for an error that names this flag, as Python spells it."""
    named = re.sub(r"--([a-z-]+) ?", lambda found: f"{found[1].replace('-', '_')}[`=] ?", flag)
    return "(?s)" + named.replace("and ", ".*")

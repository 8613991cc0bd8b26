import re
from fractions import Fraction

import folty


def edges_of(data, **options):
    """(source, target, seconds) of every edge, in input order, with ids as text."""
    dataset = folty.read(data, quiet=True, **options)._loaded.attributes.dataset
    edges, reading = dataset.edges, dataset.reading
    ends = (map(str, reading.vertices.named(codes)) for codes in (edges.source, edges.target))
    seconds = (Fraction(int(tick)) * reading.scale.tick_seconds for tick in edges.ticks(edges.time))
    rows = zip(dataset.input_rows(slice(None)), *ends, seconds, strict=True)
    return [tuple(edge) for _, *edge in sorted(rows)]


def as_keyword(flag):
    """A pattern for an error that names this flag, as Python spells it."""
    return re.sub(r"--([a-z-]+) ?", lambda found: f"{found[1].replace('-', '_')}[`=] ?", flag).replace(
        "and ", "and `"
    )

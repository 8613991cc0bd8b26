from fractions import Fraction

import folty


def edges_of(data, **options):
    """(source, target, seconds) of every edge, in input order, with ids as text."""
    dataset = folty.read(data, quiet=True, **options)._subject.dataset
    edges, reading = dataset.edges, dataset.reading
    ends = (map(str, reading.vertices.named(codes)) for codes in (edges.source, edges.target))
    seconds = (Fraction(int(tick)) * reading.scale.tick_seconds for tick in edges.ticks(edges.time))
    rows = zip(dataset.input_rows(slice(None)), *ends, seconds, strict=True)
    return [tuple(edge) for _, *edge in sorted(rows)]

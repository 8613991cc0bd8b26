"""A drawing shows whole matches, and suggests no other."""

import io
from itertools import combinations, product

import matplotlib.style
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import folty
from folty._analysis.amounts import amounts_of
from folty._analysis.findings import traces
from folty._output.plots.scene import scene
from folty._output.wording import Wording, shortened
from tests.drawn import ANYONE, NAMES
from tests.strategies import cases, triads


def drawn(result):
    found = traces(result._answer, result._answer.rows(1), amounts_of(result._answer))
    return scene(found, Wording(result._namer, np.concatenate(found.evidence.flat(["source", "target"]))))


def chains(picture, place, node, inner=()):
    """(last node, inner vertices) for each way to follow one part's arrows to a variable's box."""
    for link in picture.links:
        if (link.part, link.source) == (place, node):
            end = picture.nodes[link.target]
            yield from (
                [(link.target, inner)]
                if end.role
                else chains(picture, place, link.target, (*inner, int(end.name)))
            )


def assert_nothing_overlaps(picture):
    boxes = [(node.x, node.y, node.width, node.height) for node in picture.nodes]
    boxes += [(*link.line.label, link.label_width, 13) for link in picture.links]
    for a, b in combinations(boxes, 2):
        assert 2 * abs(a[0] - b[0]) >= a[2] + b[2] or 2 * abs(a[1] - b[1]) >= a[3] + b[3]


@settings(max_examples=settings().max_examples // 5)
@given(cases() | cases(clauses=True) | triads(level=1))
def test_all_that_can_be_read_from_a_drawing_is_a_match(case):
    query, solver = case.query, case.solver()
    row = next(iter(solver.rows(**case.folding)), None)
    assume(row and row.evidence)
    picture = drawn(case.network().query(str(query), **case.options))
    counted = [
        (vertices, inner)
        for vertices, walks, inner in solver.matches
        if all((place, edge) in row.evidence for place, walk in enumerate(walks) for edge in walk)
    ]
    real = {(vertices, place, via) for vertices, inner in counted for place, via in enumerate(inner)}
    boxes = [
        [i for i, n in enumerate(picture.nodes) if n.role == name] for name in NAMES[: len(query.quantifiers)]
    ]
    used = set()
    for chosen in product(*boxes):
        vertices = tuple(int(picture.nodes[i].name) for i in chosen)
        ways = [
            [via for end, via in chains(picture, place, chosen[part.source]) if end == chosen[part.target]]
            if ANYONE not in (part.source, part.target)
            else [()]
            * any(link.part == place and {link.source, link.target} & {*chosen} for link in picture.links)
            for place, part in enumerate(query.parts)
        ]
        if all(ways) and len(set(vertices)) == len(vertices):
            assert all((vertices, place, via) in real for place, own in enumerate(ways) for via in own)
            used.update(chosen)
    assert used == {i for own in boxes for i in own} != set()
    assert all(len(link.edges) or query.parts[link.part].negated for link in picture.links)
    assert_nothing_overlaps(picture)


def test_anyone_is_drawn_from_the_evidence_with_one_box_for_the_rest():
    edges = [(f"in{n}", "hub", n, n) for n in range(1, 51)] + [("hub", "in50", 60, 7), ("x", "hub", 99, 1)]
    network = folty.read([dict(zip(("from", "to", "time", "amount"), e, strict=True)) for e in edges])
    picture = drawn(network.query("exists m: *-[got]->m then m->* then not m->* within 60", complete=True))
    arrows = [(picture.nodes[k.source].name, picture.nodes[k.target].name, k.label) for k in picture.links]
    assert arrows == [
        *((f"in{n}", "hub", str(n)) for n in range(43, 51)),
        ("42 others", "hub", "903 in 42"),
        ("hub", "in50", "7"),
        ("hub", "anyone", "none"),
    ]
    assert picture.caption() == ""
    assert_nothing_overlaps(picture)


def test_a_vertex_has_one_box_only_where_that_is_truthful():
    query = "exists hub, atleast 2 a, atleast 1 b: a->hub then hub->b within 10"
    for second, boxes in ((1, 5), (3, 7)):
        edges = [(1, 0, 0), (2, 0, second), (0, 3, 2), (0, 4, 5)]
        assert len(drawn(folty.read(edges).query(query)).nodes) == boxes


def test_the_largest_pattern():
    pairs = [(i, (i + 1) % 8) for i in range(8)] + [(0, 1), (1, 0), (2, 6)]
    pattern = " and ".join(f"{NAMES[a]}->{NAMES[b]}" for a, b in pairs) + " and not u->y"
    network = folty.read([(a, b, t) for t, (a, b) in enumerate(pairs)])
    result = network.query(
        ", ".join(f"exists {name}" for name in NAMES[:8]) + f": {pattern} within 20", complete=True
    )
    picture = drawn(result)
    assert (len(picture.nodes), sorted(link.part for link in picture.links)) == (8, list(range(12)))
    assert_nothing_overlaps(picture)
    assert len(result.plot().legends[0].get_texts()) == 12


@given(st.lists(st.tuples(*[st.text("ab", max_size=2)] * 3), max_size=12))
def test_long_ids_that_differ_keep_different_labels(differences):
    names = list({("x" * 20).join(("", *parts, "")) for parts in differences})
    labels = shortened(names, 22)
    assert len(set(labels)) == len(names)
    assert all(len(label) <= 26 for label in labels)


@pytest.mark.parametrize("count", [1, 2])
def test_a_plot_takes_axes_and_follows_the_style(count):
    result = folty.read([(1, 2, 0), (2, 1, 5)]).query("exists a, exists b: a->b then b->a within 9")
    with matplotlib.style.context({"axes.prop_cycle": "cycler(color=['red', 'lime'])"}):
        figure = Figure()
        assert result.plot(ax=figure.subplots(1, count)) is figure
    figure.savefig(io.BytesIO(), format="pdf")
    assert len(figure.axes) == count
    assert {(1, 0, 0, 1), (0, 1, 0, 1)} <= {patch.get_edgecolor() for patch in figure.axes[0].patches}

import io

import pytest

import folty

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
HOSTILE = [("$x$", r"$\nope{$", 1), ("$x$", "<b>", 2), (r"$\nope{$", "<b>", 3)]


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_sweep_is_drawn(cli, tmp_path, suffix, magic):
    assert cli("sweep", "demo:payments", RING, "--plot", tmp_path / f"curves.{suffix}").status == 0
    assert (tmp_path / f"curves.{suffix}").read_bytes().startswith(magic)


@pytest.mark.parametrize(
    "head",
    [
        "exists u, exists v, exists w",
        "exists u, exists v, atleast 1 w",
        "exists u, atleast 1 v, exists w",
        "atleast 1 u, exists v, exists w",
    ],
)
@pytest.mark.parametrize("pattern", ["triangle within", "bipartite within"])
def test_evidence_is_drawn_with_ids_as_plain_text(head, pattern):
    figure = folty.read(HOSTILE).query(f"{head}: {pattern} 5s").plot(0)
    figure.savefig(io.BytesIO(), format="png")
    texts = [text for axes in figure.axes for text in axes.texts]
    assert {"$x$", r"$\nope{$", "<b>"} <= {text.get_text() for text in texts if not text.get_parse_math()}


def test_witnesses_that_share_a_label_keep_their_own_lanes():
    network = folty.read([(1, 3, 0), (1, 4, 0), (3, 2, 1), (4, 2, 1)])
    result = network.query(
        "exists u, exists v, atleast 2 w: scatter-gather within 5", labels={3: "Jo", 4: "Jo"}
    )
    assert [lane.get_text() for lane in result.plot(0).axes[1].get_yticklabels()] == ["Jo (3)", "Jo (4)"]


def test_notebooks_get_escaped_tables():
    network = folty.read(HOSTILE)
    page = network.query("exists u, exists v, exists w: triangle within 5s")._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "degeneracy" in network._repr_html_()

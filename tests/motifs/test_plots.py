import io

import matplotlib.style
import numpy as np
import polars as pl
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import folty


@pytest.fixture(scope="module")
def network():
    return folty.read("demo:messages", vertices="demo:people", quiet=True)


def texts(figure):
    return {text.get_text() for axes in figure.axes for text in axes.texts}


def scored(**columns):
    """Four motifs: a count that no shuffle has, a high one, an even one, and a zero that says little."""
    table = {"motif": ["M13", "M14", "M23", "M24"], "count": [9, 800, 4, 0], "mean": [0, 2, 4, 0.1]}
    return pl.DataFrame(table | {"ratio": [None, 400, 1, 0], "q": [0.01, 0.04, 1, 1]} | columns, strict=False)


@pytest.mark.parametrize("wide", [False, True])
def test_the_grid_shows_counts_or_else_ratios_and_its_model(network, wide):
    table = network.motifs("1d", null="times", shuffles=5)
    assert {f"{count:,}" for count in table["count"]} <= texts(
        folty.plot_motifs(network.motifs("1d", wide=wide))
    )
    drawn = network.motifs("1d", null="times", shuffles=5, wide=wide)
    figure = folty.plot_motifs(drawn)
    assert {f"×{ratio:.1f}" for ratio in table["ratio"] if 1 < ratio < 10} < texts(figure)
    assert f"z {table['z'].max():.0f}" in texts(figure)
    assert figure.axes[0].get_title() == "within 1d, against times"
    again = folty.plot_motifs(drawn.to_pandas(), null="times")
    assert (texts(again), again.axes[0].get_title()) == (texts(figure), figure.axes[0].get_title())


def test_a_count_that_no_shuffle_has_is_the_strongest():
    figure = folty.plot_motifs(scored())
    assert {"×∞ *", "×400 *", "×1", "×0", "* q < 0.05"} <= texts(figure)
    endless, high, even, zero = (sum(cell.get_facecolor()[:3]) for cell in figure.axes[0].patches)
    assert endless < high < even == zero


def test_curves_mark_what_stands_out_and_leave_no_gap():
    line, marked = folty.plot_motifs(scored(motif=["M24"] * 4, period=[1, 2, 3, 4])).axes[0].lines[:2]
    endless, high, even, zero = line.get_ydata()
    assert np.inf > endless > high == 400 > even == 1 > zero > 0
    assert list(marked.get_xdata()) == [1, 2]


def test_reverse_shows_both_directions(network):
    table = network.motifs("10m", null="reverse")
    assert {f"→{count} ←{mean:.0f}" for count, mean in table["count", "mean"].rows()} < texts(
        folty.plot_motifs(table)
    )
    weekly = network.motifs("10m", null="reverse", every="week").filter(motif="M24")
    lines = folty.plot_motifs(weekly).axes[0].lines
    assert [list(line.get_ydata()) for line in lines] == [
        weekly[name].to_list() for name in ("count", "mean")
    ]


def test_panels_and_cells_share_their_time_axis(network):
    table = network.motifs("1s,10m", all=True, every="week", null="times", shuffles=2, ties="strict")
    table = table.filter((pl.col("within") == "10m") | (pl.col("period") > pl.min("period")))
    cells = [cell for axes in folty.plot_motifs(table).axes for cell in axes.child_axes]
    ((first, last),) = {cell.get_xlim() for cell in cells}
    assert (len(cells), 49 < last - first < 60) == (72, True)


def test_tables_by_group_and_role_get_a_row_for_each(network, cli, tmp_path):
    groups = network.motifs("1h", by="team")
    assert {"support, support, support", str(groups["count"].max())} < texts(folty.plot_motifs(groups))
    roles = network.motifs("1h", per="vertex", roles=True)
    long, wide = map(folty.plot_motifs, (roles, network.motifs("1h", per="vertex", roles=True, wide=True)))
    assert "311, u" in texts(long) & texts(wide)
    assert "the 40 of" in long.axes[0].get_title("left")
    assert {"u", "v", "w"} < texts(folty.plot_motifs(roles.group_by("motif", "role").agg(pl.sum("count"))))
    ran = cli("motifs", "demo:messages", "--within", "1h", "--per", "edge", "--plot", tmp_path / "edges.svg")
    assert len(pl.read_csv(io.StringIO(ran.out))) > 40
    assert "by row: the 40 of" in (tmp_path / "edges.svg").read_text()


def test_plots_take_axes_and_follow_the_style(network):
    weekly = network.motifs("1d", every="week").filter(pl.col("motif").is_in(["M13", "M24"]))
    swept = network.sweep("exists u, exists v, forall w: cycle within 6h", share=[0.1, 0.8], within="1h,6h")
    with matplotlib.style.context("ggplot"):
        first = matplotlib.rcParams["axes.prop_cycle"].by_key()["color"][0]
        figure = Figure()
        left, right = figure.subplots(1, 2)
        assert folty.plot_motifs(weekly, ax=left) is folty.plot_sweep(swept, ax=right) is figure
        own = folty.plot_sweep(swept).axes[0]
    assert all(same_color(axes.lines[0].get_color(), first) for axes in (left, right, own))
    assert list(left.lines[1].get_ydata()) == weekly.filter(motif="M24")["count"].to_list()
    assert [y for line in right.lines for y in line.get_ydata()] == swept["solutions"].to_list()
    with pytest.raises(folty.FoltyError, match="2 panels"):
        folty.plot_motifs(network.motifs("1d,1w"), ax=left)
    with pytest.raises(folty.FoltyError, match="one count for each motif"):
        folty.plot_motifs(weekly.drop("period"))

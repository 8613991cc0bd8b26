import io
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import folty

DEMO = ("motifs", "demo:payments", "--within", "1w", "-q")
# What SNAP's temporalmotifs writes.
COLLEGE_GRID = """\
118855 71787 2512 1901 126301 174306
86608 60331 2267 1580 105110 119227
77667 80851 127302 149032 1754 2331
150759 74911 260571 129155 2493 2332
163423 144062 105935 125446 107699 127268
264775 150093 231923 122738 125528 178360
"""


@pytest.fixture(scope="module")
def network():
    return folty.read("demo:payments", quiet=True)


def test_the_grid_is_snaps(cli, data, tmp_path):
    edges = pl.read_csv(data / "CollegeMsg.txt.gz", separator=" ", has_header=False, new_columns=list("uvt"))
    edges = edges.filter(pl.col("u") != pl.col("v")).unique("t", keep="first", maintain_order=True)
    edges.write_csv(tmp_path / "edges.txt", separator=" ", include_header=False)
    assert (
        cli("motifs", tmp_path / "edges.txt", "--all", "--within", "1h", "--format", "grid").out
        == COLLEGE_GRID
    )


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--roles", "--per vertex"),
        ("--per vertex --last-edge", "--per edge"),
        ("--shuffles 5", "--null"),
        ("--null local", "local:1d"),
        ("--null local:0s", "above 0"),
        ("--null vertex-times", "--node-times"),
        ("--every fortnight", "week, month"),
        ("--every 1ms", "longer periods"),
        ("--every 3", "needs a unit"),
        ("--gap soon", "--gap"),
        ("--by kind", "--vertices"),
        ("--by colour --vertices demo:accounts", "account, type"),
        ("--format grid --undirected", "--format grid"),
        ("--format grid --within 1d", "--format grid"),
        ("--samples s.csv", "--null"),
        ("--null labels", "--by"),
        ("--null times --samples s.gif", "s.gif"),
        ("--consecutive --cluster local", "cluster"),
        ("--plot x.gif", ".png"),
        ("--null times --cluster local", "cluster"),
    ],
)
def test_refusals(cli, flags, named):
    ran = cli(*DEMO, *flags.split())
    assert ran.status in (1, 2)
    assert (ran.out, named in ran.err) == ("", True), ran.err


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_streamed_table_is_the_whole_one(cli, network, tmp_path, suffix):
    path = tmp_path / f"edges.{suffix}"
    assert cli(*DEMO, "--within", "1m", "--all", "--per", "edge", "-o", path).status == 0
    written = pl.read_parquet(path) if suffix == "parquet" else pl.read_csv(path, try_parse_dates=True)
    assert written.equals(network.motifs("1w,1m", all=True, per="edge"))
    assert written.filter(within="1w").equals(written.filter(within="1w").sort("motif", "row"))


def test_files_are_compared(cli, save, tmp_path):
    files = save("1 2 1\n2 3 2\n3 1 3\n", "ring.txt"), save("1 2 1\n1 3 2\n2 3 3\n", "fan.txt")
    ran = cli("motifs", *files, "--within", "5", "--compare", "--plot", tmp_path / "grids.svg")
    table = pl.read_csv(io.StringIO(ran.out)).filter(count=1)
    assert table.select("file", "motif").rows() == [(str(files[0]), "M24"), (str(files[1]), "M45")]
    assert all(f"{name}, within 5" in (tmp_path / "grids.svg").read_text() for name in ("ring", "fan"))


DAILY = "1 2 0\n2 3 0\n3 1 0\n1 2 86400\n"


def test_a_note_gives_the_share_of_edges_that_tie(cli, save):
    call = ("motifs", save(DAILY), "--within", "1d")
    assert "75.0% of the edges" in cli(*call).err
    assert "--ties row" in cli(*call).err
    assert "of the edges" not in cli(*call, "--ties", "strict").err + cli(*call, "--undirected").err


@pytest.mark.parametrize("flags", ["--within 1d,1h", "--within 0", "--within 1d --gap 1h"])
def test_a_window_that_only_ties_fit_needs_a_rule_for_them(cli, save, flags):
    call = ("motifs", save(DAILY), *flags.split())
    ran = cli(*call)
    assert (ran.status, ran.out, "--ties row" in ran.err) == (2, "", True)
    assert ",M24,1\n" in cli(*call, "--ties", "row").out
    assert [cli(*call, "--undirected", *more).status for more in ([], ["--all"])] == [0, 2]


def test_whole_days_give_the_published_count_in_the_order_of_rows(cli, data):
    call = ("motifs", data / "more/soc-sign-bitcoinalpha.csv.gz", "--all", "--within", "10m")
    assert "--ties row" in cli(*call).err
    assert pl.read_csv(cli(*call, "--ties", "row").out.encode())["count"].sum() == 19_641


def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(Path(__file__).parents[2] / "examples/motif_study.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 6
    assert not any("Warning" in output.get("text", "") for output in outputs)


def test_the_papers_figures_are_redrawn(data, tmp_path):
    network, script = data / "CollegeMsg.txt.gz", Path(__file__).parents[2] / "examples/paper_figures.py"
    subprocess.run([sys.executable, script, network, tmp_path], check=True)
    assert len(list(tmp_path.glob("*.png"))) == 14
    assert pl.read_csv(tmp_path / "eea-threshold.csv")["solutions"].to_list() == [282, 161, 52, 16, 16]
    query = "exists u, exists v, forall 75% w in N(u) & N(v): triangle within 1h"
    assert folty.read(network).sweep(query, atleast=[1, 2])["solutions"].to_list() == [16, 0]

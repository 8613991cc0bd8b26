"""Where outputs may lie, and when they replace their files."""

import pytest

import folty

EDGES, QUERY = "src,dst,t\na,b,1\nb,c,2\n", "exists u, exists v, exists w: u->v then v->w within 5"


@pytest.mark.parametrize(
    ("data", "refused", "allowed"),
    [
        ("in", ["in/out.csv", "in/day/out.json", "link/out.csv"], ["in/_out.csv", "in/_old/a.csv", "in.csv"]),
        ("link", ["in/out.csv", "link/day/out.csv"], ["out.csv"]),
        ("in/*", ["in/out.csv", "in/day/out.csv"], ["in/.out.csv", "in/_old/out.csv"]),
        ("in/*.csv", ["in/out.csv", "link/out.csv"], ["in/out.json", "in/day/out.csv"]),
        ("i*/**/*.csv", ["in/out.csv", "in/day/out.csv"], ["in/_old/out.csv", "in/day/out.json", "in.csv"]),
        ("in/edges.csv", [], ["in/out.csv"]),
    ],
)
def test_no_output_lies_where_the_next_run_would_read_it(
    cli, save, tmp_path, monkeypatch, data, refused, allowed
):
    save(EDGES, "in/edges.csv")
    for folder in ("in/day", "in/_old"):
        (tmp_path / folder).mkdir()
    (tmp_path / "link").symlink_to("in")
    monkeypatch.chdir(tmp_path)
    network = folty.read(data)
    for output in refused:
        for flag in ("-o", "--evidence"):
            ran = cli("query", data, QUERY, flag, output)
            assert (ran.status, "the next run" in ran.err, (tmp_path / output).exists()) == (2, True, False)
    for output in allowed:
        assert cli("query", data, QUERY, "--evidence", output).status == 0
    assert cli("query", data, QUERY, "--instances", "--count").out == "1\n"
    monkeypatch.chdir("in/day")
    for output in refused:
        with pytest.raises(folty.FoltyError, match="the next run"):
            network.query(QUERY, output=tmp_path / output)


@pytest.mark.parametrize(
    "call",
    [
        ["query", QUERY, "--evidence", "old.csv"],
        ["significance", QUERY, "--shuffles", "2", "--samples", "old.csv"],
        ["sweep", QUERY, "--plot", "old.svg"],
        ["motifs", "--within", "5", "--plot", "old.svg"],
    ],
    ids=lambda call: call[0],
)
def test_no_file_is_replaced_until_all_are_whole(cli, save, tmp_path, monkeypatch, call):
    command, *rest = call
    edges, old = save(EDGES), save("yesterday", rest[-1])
    monkeypatch.chdir(tmp_path)
    ran = cli(command, edges, *rest, "-o", "/dev/full")
    assert (ran.status, old.read_text(), set(tmp_path.iterdir())) == (1, "yesterday", {edges, old})
    assert cli(command, edges, *rest, "-o", "new.csv").status == 0
    assert old.read_text() != "yesterday"


def test_nor_in_python(save):
    old = save("yesterday", "old.csv")
    with pytest.raises(folty.FoltyError, match="cannot write"):
        folty.read(save(EDGES)).query(QUERY, evidence=old, output="/dev/full")
    assert old.read_text() == "yesterday"

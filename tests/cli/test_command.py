import json
import re

import pytest

from folty._cli.group import group

TRIPLES = "exists u, exists v, exists w: triangle within 1h"
CERTIFICATES = "exists u, exists v, atleast 1 w: triangle within 1h"
TRIANGLE = "a b 1\na c 2\nb c 3\n"


@pytest.mark.parametrize(
    ("call", "status", "cause"),
    [
        (["missing.csv", TRIPLES], 1, "no such file: missing.csv"),
        (["empty.csv", TRIPLES], 1, "empty.csv is empty"),
        (["bad.csv", TRIPLES], 1, "bad.csv, line 4: cannot read the time 'x'"),
        (["good.csv", TRIPLES, "-o", "nowhere/out.csv"], 1, "folder does not exist"),
        (["missing.csv", "exists u"], 2, "the query ends"),
        ([TRIPLES, "good.csv"], 2, "the query last"),
        (["good.csv"], 2, "the query in quotes"),
        (["good.csv", *TRIPLES.split()], 2, "put the query in quotes"),
        (["good.csv", TRIPLES, "--time", "when"], 2, "no column 'when'"),
        (["good.csv", TRIPLES, "--pairs"], 2, "--pairs applies only"),
        (["good.csv", TRIPLES, "--witnesses"], 2, "--witnesses applies only"),
        (["good.csv", CERTIFICATES, "--instances"], 2, "--instances applies only"),
        (["good.csv", CERTIFICATES, "--count", "--evidence", "e.csv"], 2, "does not apply"),
        (["good.csv", CERTIFICATES.replace("v", "hits")], 2, "named like an output column"),
        (["good.csv", TRIPLES, "--only", "x=1"], 2, "no variable 'x'"),
        (["good.csv", TRIPLES, "--threads", "0"], 2, "--threads"),
        (["good.csv", TRIPLES, "--memory", "lots"], 2, "--memory"),
        (["good.csv", TRIPLES, "--memory", "1M"], 1, "--cluster local"),
        (["good.csv", TRIPLES, "--cuont"], 2, "--count"),
    ],
)
def test_errors_are_short_and_name_the_cause(cli, save, monkeypatch, call, status, cause):
    monkeypatch.chdir(save(TRIANGLE, "good.csv").parent)
    save("", "empty.csv")
    save(TRIANGLE + "c d x\n", "bad.csv")
    ran = cli("query", *call, "--quiet")
    assert ran[:2] == (status, "")
    assert ran.err.startswith("error: ")
    assert cause in ran.err
    assert ran.err.count("\n") <= 3


def test_notes_and_timings_go_to_stderr(cli, save):
    call = ["query", save(TRIANGLE), "exists a, exists b, exists c: triangle within 2s"]
    assert "triangle here is a->b then a->c then b->c" in cli(*call).err
    ran = cli(*call, "--quiet", "--timings")
    assert ran.out == "a,b,c\na,b,c\n"
    assert re.fullmatch(r"read [\d.]+ build [\d.]+ query [\d.]+\n", ran.err)


def test_ids_from_a_file(cli, save):
    call = ["query", save(TRIANGLE), TRIPLES, "--count"]
    ids = save(" x\r\n\r\na \r\n", "ids.txt")
    assert [cli(*call, flag, f"u=file:{ids}").out for flag in ("--only", "--exclude")] == ["1\n", "0\n"]


def test_info(cli, save):
    info = json.loads(cli("info", save(TRIANGLE + "b a 4\nb a 4\nc c 5\nc d 61\n"), "--format", "json").out)
    shape = {
        "n": 4,
        "m": 6,
        "pairs": 4,
        "self_loops": 1,
        "degeneracy": 2,
        "multiplicity": 3,
        "span": "1 minute",
    }
    assert {key: info[key] for key in shape} == shape


def test_the_demo_finds_its_schemes_and_its_commands_run(cli, tmp_path, monkeypatch):
    import re
    import shlex

    monkeypatch.chdir(tmp_path)
    ran = cli("demo")
    assert ran.status == 0
    for found in ("poker-host", "kite-property", "car-wash", "solution  edge", "rapid-movement"):
        assert found in ran.out
    commands = re.findall(r'^  folty ((?:[^"\n]|"[^"]*")*)', ran.out, re.MULTILINE)
    assert [cli(*shlex.split(command)).status for command in commands] == [0] * 8


def test_help_groups_options_with_the_commands_own_first(cli):
    shown = cli("query", "--help").out
    marks = ["Options:", "--count", "asked:", "--ties", "Writing", "--raw", "Running", "Reading", "--source"]
    assert sorted(marks, key=shown.index) == marks
    assert "--since TIME" not in shown
    assert "--since TIME" in cli("info", "--help").out


@pytest.mark.parametrize("name", group.commands)
def test_help_ends_with_an_example_that_runs(cli, name, tmp_path, monkeypatch):
    import shlex

    monkeypatch.chdir(tmp_path)
    program, command, *rest = shlex.split(
        cli(name, "--help").out.partition("Example:")[2].replace("\\\n", "")
    )
    assert (program, command) == ("folty", name)
    if command in ("alerts", "close"):
        cli("run", "demo:rules", "demo:bank", "--state", "state")
    assert cli(command, *rest).status == 0


def test_the_flags_of_info_are_not_defused(cli):
    assert "--separator ',' --decimal ." in cli("info", "demo:bank").out

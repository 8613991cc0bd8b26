"""Calls written against commit c77d5e3. Run on that commit's source, this file prints earlier_results.json:

PYTHONPATH=CHECKOUT/src python tests/api/earlier_calls.py > tests/api/earlier_results.json
"""

import hashlib
import io
import json
import shlex
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl

import folty
from folty._cli.main import run

CASES = Path(__file__).resolve().parent.parent / "cases"
QUERIES = {
    "RING": "exists agent, exists host, forall 75% atleast 5 player in N(host): gambling within 6h",
    "SCATTER": "exists boss, exists sink, forall 80% atleast 5 mule in Out(boss): scatter-gather during 2d",
    "SHELLS": "exists a, exists b, forall atleast 5 payee in Out(a): bipartite within 1d",
    "PAPER": "exists u, exists v, forall 10% w in N(v): triangle within 4w",
    "TRIPLES": "exists u, exists v, exists w: triangle within 1h",
    "GROUPS": "exists u, exists v, forall 75% atleast 3 w in Out(v): v->w then u->v then u->w within 1y",
}
COMMANDS = """
query demo:payments RING
query demo:payments RING --pairs --witnesses --format json
query demo:payments RING --format table --exclude player=elm-03
query demo:payments SCATTER --witnesses --evidence out.csv
query demo:payments SCATTER --only boss=import-firm -o out.tsv
query demo:payments SHELLS --distinct --format jsonl --evidence out.jsonl
query demo:payments PAPER --witnesses --evidence out.csv
query demo:payments PAPER --limit 7 --ties strict --threads 1
query demo:payments PAPER --count --undirected
query demo:payments PAPER --where "amount >= 20 and memo <> 'salary'" --since 2025-02-01 --until 2025-06-01
query demo:payments PAPER --source receiver --target 3 --time time
query demo:payments "exists u, forall 20% atleast 2 v, exists w: M45 within 4w" --witnesses --evidence out.csv
query demo:payments "forall 5% u, exists v, atleast 2 w: M13 within 2w" --witnesses
query demo:payments "∃u ∀1/4 v∈N(u) ∀10% w∈N(u)∩N(v): u--v and u--w and v--w within 3 days"
query demo:payments "exists u, exists v, forall 30% w in N(v) - u: u->w then u->v then v->w during 1w" --pairs
query demo:payments "exists u, exists v, exists w: cycle within 1d" --distinct --evidence out.csv
query demo:payments "exists u, exists v, exists w: cycle within 1d" --instances
query demo:payments "exists not, exists by, atleast 3 where: not->by then by->where within 3h"
query demo:citations GROUPS --node-times demo:years --labels demo:titles --witnesses
query demo:payments "exists u, exists v, forall 125% w: triangle within 1h"
query demo:payments RING --count --witnesses
query missing.csv RING
query CASES/formulas.csv TRIPLES
query CASES/formulas.csv TRIPLES --raw --evidence out.csv
query CASES/export-de.csv TRIPLES --instances --evidence out.csv
query CASES/offsets.csv TRIPLES --instances
query CASES/huge-ids.txt TRIPLES --format json
query CASES/empty-time.csv TRIPLES --skip-bad-rows
query CASES/day-or-month.csv TRIPLES
query CASES/milliseconds.csv TRIPLES --time-unit us --instances
info demo:payments --format tsv
info CASES/self-loops.txt --format tsv
motifs demo:payments --within 6h,1w
motifs demo:payments --within 1d --per vertex --ties strict
motifs demo:payments --within 1d --per edge
motifs CASES/contacts.dat --within 1h --undirected
sweep demo:payments RING --share 10%:90%:20% --within 1h,6h,1w
sweep demo:payments SCATTER --atleast 2,5,8
sweep CASES/aligned.txt CASES/seven-of-25.txt PAPER --compare --share 25%,50% --within 1h
significance demo:payments PAPER --shuffles 4 --seed 3
significance demo:payments PAPER --shuffles 4 --null timelines
significance demo:payments RING --null reverse
""".strip().splitlines()
PYTHON = """
repr(net), list(net.info().items())[:FACTS]
len(net.query(PAPER)), net.count(PAPER, pairs=True), net.count(TRIPLES, instances=True)
repr(net.query(PAPER))
net.query(RING, witnesses=True).to_polars()
net.query(PAPER, limit=5, only={"u": ["birch-08", "beech-10"]}).to_polars()
net.query(SHELLS, exclude=["a=shell-a"], labels={"shell-b": "B"}).to_polars()
net.query(SCATTER).to_pandas().to_dict("list")
net.query(SCATTER, witnesses=True).to_arrow().to_pylist()
[(u, v, [d[name] for name in d]) for u, v, d in net.query(RING).to_networkx().edges(data=True)]
net.query(SCATTER).evidence()
net.query(RING).evidence(2)
net.witness_counts("triangle within 4w").to_frame()
net.motifs(within=["1h", timedelta(days=2)])
net.sweep(PAPER, share=[0.1, "25%"], within=["1w", "4w"])
net.significance(RING, shuffles=3, seed=1)
folty.read([(1, 2, 0), (1, 3, 5), (2, 3, 9)]).query(TRIPLES, instances=True).to_polars()
folty.read(np.array([[1, 2, 0], [1, 3, 5], [2, 3, 9]])).query(PAPER).evidence()
folty.read(pl.DataFrame(DATED, ["from", "to", "at"], orient="row"), time="at").query(PAPER).to_polars()
folty.read(nx.MultiDiGraph([(u, v, {"time": t}) for u, v, t in DATED])).query(PAPER).to_polars()
folty.read("demo:payments", where="amount >= 1000", since=datetime(2025, 3, 1)).query(SHELLS).to_polars()
""".strip().splitlines()
FACTS = 19  # that `info` gave then; newer ones follow them
DATED = [(*ends, datetime(2024, 1, 1, 9, minute)) for minute, ends in enumerate(["ab", "ac", "bc"])]


def _brief(text):
    """A long result is kept as its start and a digest of the whole."""
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    return text if len(text) <= 160 else f"{text[:120]}… {len(text)} characters, {digest}"


def command_result(line):
    """The exit status, what is printed, and the files that are written."""
    arguments = [QUERIES.get(word, word).replace("CASES", str(CASES)) for word in shlex.split(line)]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out, redirect_stderr(io.StringIO()):
            status = run(arguments)
        out.seek(0)
        texts = [out.read(), *(path.read_text("utf-8") for path in sorted(Path().iterdir()))]
    lines = texts[0].replace(str(CASES), "CASES").splitlines()
    if "--instances" in arguments:  # their order is unspecified
        lines[1:] = sorted(lines[1:])
    if arguments[0] == "info":
        lines = ["\t".join(line.split("\t")[:FACTS]) for line in lines]
    return [status, *map(_brief, ["\n".join(lines), *texts[1:]])]


def python_result(line, net):
    names = {"folty": folty, "np": np, "nx": nx, "pl": pl, "datetime": datetime, "timedelta": timedelta}
    value = eval(line, names | QUERIES | {"net": net, "DATED": DATED, "FACTS": FACTS})
    if isinstance(value, pl.DataFrame):
        return [_brief(str(dict(value.schema))), _brief(value.write_json())]
    return [_brief(value if isinstance(value, str) else json.dumps(value, default=str, sort_keys=True))]


if __name__ == "__main__":
    payments = folty.read("demo:payments")
    results = {line: command_result(line) for line in COMMANDS}
    results |= {line: python_result(line, payments) for line in PYTHON}
    print(
        "{\n" + ",\n".join(json.dumps({k: v}, ensure_ascii=False)[1:-1] for k, v in results.items()) + "\n}"
    )

"""Larger patterns from the command: what people want to write, and a search that is too large."""

import random
import signal
import subprocess
import sys
import time

import pytest

# Each query, and a vertex of demo:bank that it must find.
WANTED = [
    ("exists payer, atleast 5 payee: payer->payee during 4d", "apex-trading"),
    (
        "exists boss, forall 80% atleast 3 mule in Out(boss): boss->mule then mule->boss during 4d",
        "iris-events",
    ),
    ("exists a, forall 90% atleast 10 b in Out(a): a->b then not b->a within 1d", "branch-south"),
    ("exists a, exists b, exists c, exists d: a->b then b->d and a->c then c->d within 1d", "coral-holdings"),
    ("exists a: a-[hop]->{2,6}a within 4d where hop.amount <= prev(hop.amount)", "kite-property"),
    (
        "exists boss, exists sink, forall 80% atleast 3 mule in Out(boss): "
        "boss->mule then mule->{1,3}sink during 1w",
        "delta-consult,coral-holdings",
    ),
    (
        "exists a, exists mule, exists b: a-[got]->mule then mule-[sent]->b within 2d "
        "where got.kind = 'cash' and sent.amount between 0.9 * got.amount and got.amount",
        "jade-exchange",
    ),
    (
        "exists a, exists b: a-[pay]->b during 1w where pay.amount between 9000 and 9999 "
        "having count(pay) >= 3 and sum(pay.amount) > 25000",
        "car-wash",
    ),
    (
        "exists boss, exists sink, forall 80% by pay.amount mule in Out(boss): "
        "boss-[pay]->mule then mule-[fwd]->sink during 2d "
        "where sink.country <> boss.country order by sum(fwd.amount) desc",
        "delta-consult,coral-holdings",
    ),
]
ENDLESS = "exists a: unordered a->{12,12}a within 1h"


@pytest.mark.parametrize(("query", "found"), WANTED, ids=range(len(WANTED)))
def test_what_people_want_is_explained_and_answered(cli, query, found):
    data = "demo:bank", "--vertices", "demo:accounts"
    answer, explained = cli("query", *data, query), cli("explain", query, *data)
    assert (answer.status, explained.status) == (0, 0)
    assert found in answer.out
    columns = answer.out.splitlines()[0].replace(",", ", ")
    assert f"Columns: {columns}. - Method:" in " ".join(explained.out.split())


def test_whenever_counts_payments_and_not_payees(cli, save):
    query = "exists u, exists v, forall 100% by pay w in Out(u): u-[pay]->w then w->v within 1h"
    twice = "u w 0\nw v 60\nu w 9000\n"
    assert cli("query", save(twice), query, "--count").out == "0\n"
    assert cli("query", save(twice + "w v 9001\n"), query).out.splitlines()[1] == "u,v,1,1,1.0,2,2"
    assert "whole counts all the edges" in " ".join(cli("explain", query).out.split())


def test_explain_takes_a_file_on_either_side_and_checks_its_columns(cli):
    query = "exists u, exists v, atleast 2 w: u-[pay]->v then u->w then v->w within 1d where pay.amount > 5"
    planned = cli("explain", query, "demo:bank")
    assert planned == cli("explain", "demo:bank", query)
    assert planned.out.startswith(cli("explain", query).out)
    assert "on 8,929 edges" in planned.out
    mistyped = cli("explain", query.replace("amount", "amont"), "demo:bank")
    assert (mistyped.status, mistyped.out) == (2, "")
    assert "Did you mean amount?" in mistyped.err


def test_a_workbook_in_the_wrong_place_gets_the_right_flag(cli, tmp_path):
    call, book = ("query", "demo:bank", "exists a, atleast 9 b: a->b during 1h"), tmp_path / "today.xlsx"
    assert "with --evidence" in cli(*call, "-o", book).err
    assert cli(*call, "--evidence", book).status == 0


def test_a_sequence_of_two_columns(cli, save):
    path = save("from,to,time,block,index\nm,b,5,2,0\na,m,5,1,7\nm,c,5,1,3\n")
    query = "exists a, exists m, exists b: a->m then m->b within 1"
    assert cli("query", path, query, "--ties", "row", "--sequence", "block,index").out == "a,m,b\na,m,b\n"


def test_a_huge_search_warns_first_and_stops_at_ctrl_c(save):
    """Among 40 vertices that all pay each other, one first edge alone has years of cycles."""
    times = random.Random(0)
    path = save("".join(f"{a} {b} {times.randrange(99)}\n" for a in range(40) for b in range(40)))
    call = [sys.executable, "-m", "folty", "query", path, ENDLESS, "--instances", "--count"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            warning = next(line for line in process.stderr if line.startswith("warning"))
            time.sleep(0.5)  # well into the search
            process.send_signal(signal.SIGINT)
            assert (process.wait(1), process.stdout.read()) == (130, "")
        finally:
            process.kill()
    assert "shorter paths" in warning


def test_ctrl_c_in_python_stops_the_search_itself():
    """The command can leave its threads behind, but a notebook needs them to end."""
    program = f"""
import os, signal, sys, threading, time, folty
signal.signal(signal.SIGINT, signal.default_int_handler)
def clique(size):
    return folty.read([(a, b, a * b % 7) for a in range(size) for b in range(size)], quiet=True)
clique(5).count({ENDLESS!r}, instances=True)
hub = clique(40)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
began = time.process_time()
try:
    hub.count({ENDLESS!r}, instances=True, threads=2)
except KeyboardInterrupt:
    time.sleep(0.5)
    print(time.process_time() - began)
"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert float(ran.stdout) < 2 * (0.5 + 1)  # processor seconds, which a busy machine does not stretch

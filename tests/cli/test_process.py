"""What only a real process shows: pipes, signals, terminals and imports."""

import gzip
import os
import pty
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

import folty

FOLTY = [sys.executable, "-m", "folty"]
TRIPLES = "exists u, exists v, exists w: triangle within 1y"
# A billion instances.
ENDLESS = "".join(
    f"{ends} {1000 * i + t}\n" for i, ends in enumerate(("1 2", "1 3", "2 3")) for t in range(1000)
)


def run(*arguments, **how):
    return subprocess.run([*FOLTY, *arguments], capture_output=True, check=False, **how)


def test_standard_input_may_be_compressed():
    ran = run("query", "-", TRIPLES, "--instances", "--count", input=gzip.compress(ENDLESS.encode()))
    assert (ran.returncode, ran.stdout) == (0, b"1000000000\n")


def test_a_closed_pipe_ends_quietly(save):
    call = [*FOLTY, "query", save(ENDLESS), TRIPLES, "--instances", "--quiet"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"u,v,w,t1,t2,t3\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("call", [["--help"], ["query", "--help"], ["explain", TRIPLES]])
def test_a_pipe_closed_from_the_start_ends_quietly(call):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed:
        ran = subprocess.run([*FOLTY, *call], stdout=closed, stderr=subprocess.PIPE)
    assert (ran.returncode, ran.stderr) == (0, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_leaves_no_half_written_file(save, tmp_path, number):
    call = [*FOLTY, "query", save(ENDLESS), TRIPLES, "--instances", "--quiet", "-o", tmp_path / "out.csv"]
    heeding = partial(signal.signal, number, signal.SIG_DFL)  # the tests themselves may run under nohup
    with subprocess.Popen(call, stderr=subprocess.PIPE, preexec_fn=heeding) as process:
        while not list(tmp_path.glob(".folty-*")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read()) == (128 + number, b"")
    assert os.listdir(tmp_path) == ["edges.csv"]


def on_a_terminal(*arguments, until=None, **variables):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm-256color"} | variables
    with subprocess.Popen([*FOLTY, *arguments], stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        try:
            while not (until and until in shown) and (piece := os.read(ours, 4096)):
                shown += piece
        except OSError:  # how Linux ends a terminal's output
            pass
        process.kill()
    os.close(ours)
    return shown.decode(errors="ignore")


def test_a_terminal_gets_a_table(save):
    assert "u  v  w\r\n-  -  -\r\n1  2  3" in on_a_terminal("query", save(ENDLESS), TRIPLES)


@pytest.mark.parametrize("coloured", [True, False])
def test_long_work_shows_a_bar(coloured, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    call = ["significance", "demo:payments", TRIPLES, "--shuffles", "5000"]
    shown = on_a_terminal(*call, until=b"%", **{} if coloured else {"NO_COLOR": "1"})
    assert "shuffling" in shown
    assert ("\x1b[35m" in shown) == coloured


@pytest.mark.parametrize("call", [["--help"], ["query", "--help"], ["explain", TRIPLES]])
def test_light_commands_import_nothing_heavy(call):
    ran = run(*call, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, text=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert imported & {"click", "numpy", "numba", "polars", "matplotlib"} == {"click"}


def test_without_dask_the_error_says_what_to_install():
    program = "import sys; sys.modules['dask'] = None; from folty.__main__ import main; main()"
    call = [sys.executable, "-c", program, "info", "demo:payments", "--cluster", "local"]
    ran = subprocess.run(call, capture_output=True, text=True)
    assert ran.returncode == 1
    assert "folty[cluster]" in ran.stderr


def test_version_and_completion():
    assert run("--version", text=True).stdout == f"folty {folty.__version__}\n"
    completing = {"_FOLTY_COMPLETE": "bash_complete", "COMP_WORDS": "folty query --wit", "COMP_CWORD": "2"}
    assert run(env=os.environ | completing, text=True).stdout == "plain,--witnesses\n"


def test_a_warm_count_imports_neither_numba_nor_polars(save):
    call = ["query", save("1 2 1\n1 3 2\n2 3 3\n"), TRIPLES, "--count"]
    assert run(*call, text=True).stdout == "1\n"
    ran = run(*call, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, text=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert imported & {"numpy", "numba", "polars"} == {"numpy"}


@pytest.mark.parametrize("module", ["typing", "click", "folty._runtime.cleanup", "numpy"])
def test_ctrl_c_during_the_imports_is_quiet(module):
    program = f"""
import os, signal, sys, time
sys.modules.pop("typing", None)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(30)
sys.addaudithook(interrupt)
from folty._cli.main import main
main()
"""
    ran = subprocess.run([sys.executable, "-c", program, "info", "demo:payments"], capture_output=True)
    assert (ran.returncode, ran.stderr) == (130, b"")


def test_a_hangup_is_ignored_under_nohup():
    call = ["nohup", *FOLTY, "query", "-", TRIPLES, "--count", "--quiet"]
    with subprocess.Popen(call, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b"7 7 1\n" * 100_000)  # more than a pipe holds, so the command is reading by now
        process.send_signal(signal.SIGHUP)
        assert process.communicate(b"1 2 1\n1 3 2\n2 3 3\n")[0] == b"1\n"

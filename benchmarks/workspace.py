"""The networks and programs that the benchmarks run, made on first need in `benchmarks/work`."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
WORK = HERE / "work"
# Real networks that come as tables, with their columns for source, target and time.
TABLES = {
    "cricket": ("cricket.parquet", "bowler", "batter", "date"),
    "Tide": ("labelled/tide.parquet", "source", "target", "time"),
    "ethereum": ("labelled/ethereum.parquet", "source", "target", "time"),
}


class Missing(Exception):
    """A real network that is not at hand."""


def script(name, *arguments):
    return [sys.executable, HERE / name, *arguments]


def folty(*arguments):
    return [Path(sys.executable).with_name("folty"), *arguments]


def _made(name, command):
    """`command` gives, for a path, the command that writes it."""
    path = WORK / name
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        partial = path.with_name(f"partial-{name}")
        subprocess.run(command(partial), check=True)
        partial.rename(path)
    return path


def real(name):
    path = Path(os.environ.get("FOLTY_DATA", ""), name)
    if not path.exists():
        raise Missing(f"FOLTY_DATA names no folder with {name}")
    return path


def network(name):
    """A generated network such as `forum 8M`, or a real one from FOLTY_DATA, as `u v t` text."""
    kind, _, size = name.partition(" ")
    if size:
        edges = size.replace("M", "000k").replace("k", "000")
        return _made(f"{kind}-{edges}.txt", lambda path: script("make_network.py", kind, edges, path))
    if name in TABLES:
        file, *columns = TABLES[name]
        return _made(
            f"{name}.txt", lambda path: script("probes.py", "as_numbers", real(file), path, *columns)
        )
    packed = real(f"{name}.txt.gz")
    return _made(f"{name}.txt", lambda path: script("probes.py", "unpack", packed, path))


def with_amounts(name):
    """The same generated edges as CSV, with a header and an amount."""
    kind, edges = network(name).stem.split("-")
    return _made(f"{kind}-{edges}-amounts.csv", lambda path: script("make_network.py", kind, edges, path))


def as_bank_export(name):
    """The same network as CSV with text ids and ISO dates."""
    source = network(name)
    return _made(f"{source.stem}.csv", lambda path: script("probes.py", "export", source, path))


def respelled(name, probe):
    """The same network as one of the probes writes it."""
    source = network(name)
    return _made(f"{source.stem}-{probe}", lambda path: script("probes.py", probe, source, path))


def in_parts(name, copies):
    """A folder of Parquet files, each the same network at a later time."""
    source = network(name)
    return _made(
        f"{source.stem}-{copies}-parts", lambda path: script("make_parts.py", source, str(copies), path)
    )


def baseline(*arguments):
    build = ["g++", "-O3", "-march=native", HERE / "paper_baseline.cpp", "-o"]
    return [_made("paper_baseline", lambda path: [*build, path]), *arguments]

"""The compile cache. A module that is imported again stands for a later run."""

import errno
import importlib
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from folty._runtime import kernel_cache, machine_code
from folty._runtime.jit import kernel

FILES = {
    "probe_constants": "STEP = 1\n",
    "probe_helpers": """
import probe_constants
from folty._runtime.jit import inlined

real = object()  # no part of the kernel, and at another address in each run

@inlined
def stepped(x):
    return x + probe_constants.STEP.real
""",
    "probe_kernels": """
from folty._runtime.jit import kernel
from probe_helpers import stepped

@kernel
def probe(x):
    if x < 0:
        raise ValueError("negative")
    return stepped(x)
""",
}


@pytest.fixture
def later_run(tmp_path, monkeypatch, capsys):
    """The probe's answer, and whether it was compiled."""
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        kernel_cache._folder_name.cache_clear()
        try:
            answer = importlib.import_module("probe_kernels").probe(1)
        finally:
            kernel_cache._folder_name.cache_clear()
            for name in FILES:
                del sys.modules[name]
        return answer, "compiling" in capsys.readouterr().err

    return run


def test_a_cached_kernel_runs_without_numba(later_run, tmp_path):
    assert later_run() == (2, True)
    code = f"import sys; sys.path.append({str(tmp_path)!r}); from probe_kernels import probe\n"
    code += "print(probe(5), 'numba' in sys.modules); probe(-1)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr.splitlines()[-1]) == ("6 False\n", "ValueError: negative")


@pytest.mark.parametrize(
    "damage", [lambda b: b[:600] + bytes(512) + b[1112:], lambda b: b[:-1], lambda b: b""]
)
def test_a_damaged_kernel_is_compiled_again(later_run, tmp_path, damage):
    later_run()
    (stored,) = tmp_path.glob("cache/*/*")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [later_run(), later_run()] == [(2, True), (2, False)]


@pytest.mark.parametrize(
    ("name", "old", "new"), [("probe_helpers", "x +", "2 * x +"), ("probe_constants", "1", "2")]
)
def test_a_change_in_another_file_is_noticed(later_run, tmp_path, name, old, new):
    assert [later_run(), later_run()] == [(2, True), (2, False)]
    (tmp_path / f"{name}.py").write_text(FILES[name].replace(old, new))
    assert later_run() == (3, True)


def test_other_machines_and_versions_share_a_cache(later_run, monkeypatch):
    ours = machine_code.platform()
    assert machine_code._llvm().get_host_cpu_name() in ours
    assert importlib.import_module("numba").__version__.encode() in ours[-1]
    for platform, compiles in [(ours, True), (("another",), True), (ours, False), (("another",), False)]:
        monkeypatch.setattr(machine_code, "platform", lambda platform=platform: platform)
        assert later_run() == (2, compiles)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "")
    assert kernel_cache.is_empty()
    kernel_cache._folder_name.cache_clear()


def refuse_writes(monkeypatch, under, code):
    write = Path.write_bytes

    def refusing(path, content):
        if not path.is_relative_to(under):
            return write(path, content)
        write(path, content[:10])
        raise OSError(code, "refused")

    monkeypatch.setattr(Path, "write_bytes", refusing)


def test_a_full_disk_costs_only_time(later_run, tmp_path, monkeypatch):
    refuse_writes(monkeypatch, tmp_path, errno.ENOSPC)
    assert [later_run(), later_run()] == [(2, True), (2, True)]
    assert not list(tmp_path.glob("*/kernels-*/*"))


def test_a_read_only_cache_is_read_and_a_private_one_takes_the_rest(later_run, tmp_path, monkeypatch):
    later_run()
    refuse_writes(monkeypatch, tmp_path / "cache", errno.EROFS)
    assert later_run() == (2, False)
    (tmp_path / "probe_constants.py").write_text("STEP = 2")
    assert [later_run(), later_run()] == [(3, True), (3, False)]
    next(tmp_path.glob("folty-*")).chmod(0o777)
    assert later_run() == (3, True)


class Forward(NamedTuple):
    first: int
    second: int


class Backward(NamedTuple):
    second: int
    first: int


@kernel
def picked(values, places, extra=0):
    return values[places.first] + extra


def test_each_type_gets_its_own_code():
    values = np.arange(10)
    assert picked(values, Forward(1, 2)) == 1
    assert picked(values, Backward(1, 2)) == 2
    assert picked(values[::3], Forward(1, 2)) == 3
    assert picked(values.astype(np.int8), Forward(1, 2)) == 1
    assert picked(values, Forward(1, 2), extra=0.5) == 1.5
    assert pickle.loads(pickle.dumps(picked)) is picked

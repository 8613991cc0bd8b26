"""Timing whole processes, each under a cap on its time and memory."""

import os
import re
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

CAP_SECONDS = 600
CAP_BYTES = 16 * 2**30
RUNS = int(os.environ.get("FOLTY_RUNS") or 5)
# A command that has used this many seconds is not run again.
ENOUGH_SECONDS = 30


@dataclass(frozen=True)
class Sample:
    seconds: float
    peak_bytes: int  # of the largest single process
    text: str  # stdout, then stderr

    def after(self, word):
        """The number that follows a word in the output, as in `build 0.60`."""
        return float(re.search(rf"\b{word} ([\d.]+)", self.text)[1])

    @property
    def compute(self):
        return self.after("build") + self.after("query")

    @property
    def answer(self):
        return int(self.text.split()[0])


class Samples(list):
    def median(self, figure):
        return statistics.median(map(figure, self))

    @property
    def seconds(self):
        return self.median(lambda sample: sample.seconds)

    @property
    def compute(self):
        return self.median(lambda sample: sample.compute)

    @property
    def peak_bytes(self):
        return max(sample.peak_bytes for sample in self)

    @property
    def answer(self):
        (answer,) = {sample.answer for sample in self}
        return answer


def _watch(pid, done, peaks, cap_bytes, cap_seconds):
    deadline = time.monotonic() + cap_seconds
    while not done.wait(0.2):
        with suppress(psutil.Error):
            root = psutil.Process(pid)
            sizes = [process.memory_info().rss for process in (root, *root.children(recursive=True))]
            peaks += sizes
            if sum(sizes) > cap_bytes or time.monotonic() > deadline:
                os.killpg(pid, signal.SIGKILL)


def once(command, cap_bytes=CAP_BYTES, cap_seconds=CAP_SECONDS):
    command = list(map(str, command))
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        done, peaks = threading.Event(), []
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err, start_new_session=True)
        threading.Thread(
            target=_watch, args=(process.pid, done, peaks, cap_bytes, cap_seconds), daemon=True
        ).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        done.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        text = out.read() + err.read()
    if process.returncode:
        cap = "time" if seconds > cap_seconds else "memory"
        cause = f"was stopped at its cap on {cap}" if process.returncode == -signal.SIGKILL else "failed"
        raise SystemExit(f"{' '.join(command)} {cause}:\n{text}")
    return Sample(seconds, max([usage.ru_maxrss * 1024, *peaks]), text)


def in_turn(*commands, runs=RUNS):
    """Samples of each command. They take turns, so that a drift in the machine's speed meets them all."""
    found = [Samples() for _ in commands]
    for _ in range(runs):
        for command, samples in zip(commands, found, strict=True):
            if sum(sample.seconds for sample in samples) < ENOUGH_SECONDS:
                samples.append(once(command))
    return found

"""Work in tiles, on networks that do not fit the memory given. See docs/clusters.md.

Each command runs once, and is stopped from outside if its processes together pass their `--memory`.
"""

import threading
import time
from contextlib import suppress

import psutil
from measure import once
from suites import PAPER, SCATTER, Row, agree, count
from workspace import folty, in_parts

GIB = 2**30
COPIES = 16
LOCAL = ("--cluster", "local", "--memory", "3G")


def _row(work, against, ours, theirs):
    return Row(work, against, ours.seconds, theirs.seconds, ours.peak_bytes)


def billion():
    command = folty("query", in_parts("forum 64M", COPIES), PAPER, "--count", "--quiet", "--memory", "8G")
    tiled, whole = once(command, 8 * GIB, 3600), once(count("forum 64M", PAPER))
    agree("the copies", tiled.answer, COPIES * whole.answer)
    yield _row(f"paper's query, forum 64M × {COPIES}, `--memory 8G`", "forum 64M in memory", tiled, whole)


def _kill_a_worker(after):
    """The largest of this process's grandchildren: the command's workers hold the data."""
    time.sleep(after)
    with suppress(psutil.Error):
        workers = [worker for command in psutil.Process().children() for worker in command.children()]
        max(workers, key=lambda worker: worker.memory_info().rss).kill()


def laundering(word):
    query = SCATTER.replace("within", word)
    small, large = (once(count(name, query, *LOCAL), 3 * GIB, 3600) for name in ("shops 8M", "shops 64M"))
    killer = threading.Thread(target=_kill_a_worker, args=(0.6 * small.seconds,))
    killer.start()
    disturbed = once(count("shops 8M", query, *LOCAL), 3 * GIB)
    killer.join()
    agree(f"scatter-gather {word}", small.answer, disturbed.answer, once(count("shops 8M", query)).answer)
    yield _row(f"scatter-gather `{word}`, shops 64M, `--cluster local --memory 3G`", "shops 8M", large, small)
    yield _row("shops 8M there, with a worker killed", "none killed", disturbed, small)


SUITES = {"billion": [(billion,)], "cluster": [(laundering, "within"), (laundering, "during")]}

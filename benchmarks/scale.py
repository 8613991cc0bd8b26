"""Work in tiles, on networks that do not fit the memory given. See docs/clusters.md.

Each long command runs once, and is stopped from outside if its processes together pass their `--memory`.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from measure import Samples, once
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
    workers = [worker for command in psutil.Process().children() for worker in command.children()]
    max(workers, key=lambda worker: worker.memory_info().rss).kill()


def laundering(word):
    query = SCATTER.replace("within", word)

    def run(name):
        return once(count(name, query, *LOCAL), 3 * GIB, 3600)

    # The short runs lie around the long ones, so that a drift in the machine's speed meets both.
    small, large = Samples([run("shops 8M")]), run("shops 64M")
    small += [run("shops 8M"), run("shops 8M")]
    with ThreadPoolExecutor() as killer:
        killed = killer.submit(_kill_a_worker, 0.6 * large.seconds)
        disturbed = run("shops 64M")
        killed.result()
    whole = once(count("shops 64M", query))
    agree(f"scatter-gather {word}", large.answer, disturbed.answer, whole.answer)
    agree(f"scatter-gather {word}", small.answer, once(count("shops 8M", query)).answer)
    yield _row(f"scatter-gather `{word}`, shops 64M, `--cluster local --memory 3G`", "shops 8M", large, small)
    yield _row("the same", "in memory", large, whole)
    yield _row("the same, with a worker killed", "none killed", disturbed, large)


SUITES = {"billion": [(billion,)], "cluster": [(laundering, "within"), (laundering, "during")]}

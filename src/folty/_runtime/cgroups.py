"""A Linux container's limits on memory and CPU time, which the machine's own figures do not show.

Either version of control groups may set them, in this process's group or in any group above it.
"""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

_THIS_PROCESS = Path("/proc/self")
# For versions 2 and 1: the limit's file, and the lines of memory.stat that count what cannot be dropped.
_MEMORY = {"memory.max": ("anon", "shmem"), "memory.limit_in_bytes": ("total_rss", "total_shmem")}
_QUOTAS = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _unescaped(path: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path))


@cache
def _groups(controller: str, process: Path) -> list[Path]:
    """The folders of the process's group and those above it, as far as they are mounted."""
    member = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            member["cgroup" if controllers else "cgroup2"] = Path(group)
    folders = []
    for line in _lines(process / "mountinfo"):
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        if kind in member and (kind == "cgroup2" or controller in options):
            root, mount = map(_unescaped, fields[3:5])
            inside = member[kind].relative_to(root) if member[kind].is_relative_to(root) else Path()
            folders += [mount / group for group in (inside, *inside.parents)]
    return folders


def memory_room(process: Path = _THIS_PROCESS) -> int | None:
    """Bytes left under the tightest limit."""
    rooms = []
    for group in _groups("memory", process):
        for name, counted in _MEMORY.items():
            with suppress(ValueError, IndexError):  # no such file, or `max`
                limit = int(_lines(group / name)[0])
                used = dict(line.split() for line in _lines(group / "memory.stat"))
                rooms.append(limit - sum(int(used.get(kind, 0)) for kind in counted))
    return min(rooms, default=None)


@cache
def cpu_limit(process: Path = _THIS_PROCESS) -> int | None:
    """The tightest quota, in cores, rounded up."""
    cores = []
    for group in _groups("cpu", process):
        for names in _QUOTAS:
            with suppress(ValueError):
                quota, period = (
                    int(word) for name in names for word in " ".join(_lines(group / name)).split()
                )
                if quota > 0 < period:
                    cores.append(-(-quota // period))
    return min(cores, default=None)

import pytest

from folty._runtime import cgroups, context, memory

V2 = "30 23 0:26 / {}/all\\040v2 rw shared:4 - cgroup2 cgroup2 rw"
V1 = (
    "31 23 0:27 {root} {0}/memory rw - cgroup cgroup rw,memory\n"
    "32 23 0:28 {root} {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct"
)
IN_V1 = "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/"


@pytest.mark.parametrize(
    ("member", "mounts", "root", "files", "room", "cores"),
    [
        (
            "0::/jobs/mine",
            V2,
            "/",
            {
                "all v2/jobs/mine/memory.max": "max",
                "all v2/jobs/mine/cpu.max": "max 100000",
                "all v2/jobs/memory.max": "1000",
                "all v2/jobs/memory.stat": "anon 300\nfile 600\nshmem 50",
                "all v2/jobs/cpu.max": "250000 100000",
                "all v2/memory.max": "5000",
                "all v2/other/memory.max": "1",
            },
            650,
            3,
        ),
        (
            IN_V1,
            V1,
            "/docker/a",
            {
                "memory/memory.limit_in_bytes": "1000",
                "memory/memory.stat": "rss 1\ntotal_rss 100\ntotal_cache 800",
                "cpu/cpu.cfs_quota_us": "50000",
                "cpu/cpu.cfs_period_us": "100000",
            },
            900,
            1,
        ),
        (
            IN_V1,
            V1,
            "/",
            {
                "memory/docker/a/memory.limit_in_bytes": "9223372036854771712",
                "memory/docker/memory.limit_in_bytes": "2000",
                "cpu/docker/a/cpu.cfs_quota_us": "-1",
                "cpu/docker/a/cpu.cfs_period_us": "100000",
            },
            2000,
            None,
        ),
        ("", "", "/", {}, None, None),
    ],
    ids=["nested v2", "v1 in a container", "v1 on the host", "none"],
)
def test_limits_are_found_at_any_level(tmp_path, member, mounts, root, files, room, cores):
    for name, text in (files | {"cgroup": member, "mountinfo": mounts.format(tmp_path, root=root)}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (cgroups.memory_room(tmp_path), cgroups.cpu_limit(tmp_path)) == (room, cores)


def test_limits_are_kept(monkeypatch):
    monkeypatch.setattr(cgroups, "memory_room", lambda: 1000)
    monkeypatch.setattr(cgroups, "cpu_limit", lambda: 1)
    assert (memory.room(), context.Run().threads) == (900, 1)

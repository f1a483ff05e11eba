"""CPU quotas, on mock files laid out as Linux shows them."""

import math
import os

import pytest

import smsched
from smsched.solve import cores

V2 = "30 23 0:26 {top} {root}/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = """\
34 32 0:31 {top} {root}/cpuset rw,relatime - cgroup cgroup rw,cpuset
33 32 0:30 {top} {root}/cpu,cpuacct rw,relatime master:9 - cgroup cgroup rw,cpu,cpuacct"""


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Lays out a machine of 64 cores."""
    monkeypatch.setattr(cores, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)

    def lay_out(membership, mounts, files, top="/"):
        root = tmp_path / "sys fs"
        (tmp_path / "cgroup").write_text(f"{membership}\n")
        mounted = mounts.format(top=top, root=str(root).replace(" ", "\\040"))
        (tmp_path / "mountinfo").write_text(f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mounted}\n")
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"{text}\n")

    return lay_out


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ("200000 100000", 2),
        ("150000 50000", 3),
        ("250000 100000", 3),
        ("5000 100000", 1),
        ("9900000 100000", 64),
        ("max 100000", 64),
        ("", 64),
        ("100000 0", 64),
    ],
)
def test_a_version_2_quota_caps_the_cores(limit, expected, system):
    system("0::/", V2, {"cgroup/cpu.max": limit})
    assert cores.available_cores() == expected


@pytest.mark.parametrize(("quota", "expected"), [(400000, 4), (-1, 64)])
def test_a_version_1_quota_caps_the_cores(quota, expected, system):
    files = (
        version_1("cpu,cpuacct/job", quota) | version_1("cpuset/job", 1) | version_1("cpu,cpuacct/other", 1)
    )
    system("4:cpu,cpuacct:/job\n3:cpuset:/other\n0::/", f"{V1}\n{V2}", files)
    assert cores.available_cores() == expected


@pytest.mark.parametrize(("pod", "own", "expected"), [(3, 8, 3), (8, 5, 5)])
def test_the_tightest_of_the_nested_groups_counts(pod, own, expected, system):
    files = {"pod": f"{pod} 1", "pod/mid": "max 1", "pod/mid/own": f"{own} 1", "pod/neighbour": "1 1"}
    system("0::/pod/mid/own", V2, {f"cgroup/{group}/cpu.max": limit for group, limit in files.items()})
    assert cores.available_cores() == expected


@pytest.mark.parametrize(("group", "expected"), [("/docker/abc", 6), ("/docker/abc/step", 2), ("/", 6)])
def test_a_container_finds_its_group_mounted_at_the_top(group, expected, system):
    files = version_1("cpu,cpuacct", 600000) | version_1("cpu,cpuacct/step", 200000)
    system(f"4:cpu,cpuacct:{group}", V1, files, top="/docker/abc")
    assert cores.available_cores() == expected


def test_missing_or_strange_files_mean_no_quota(system):
    assert cores.cpu_quota() == math.inf
    system("nonsense", V2, {"cgroup/cpu.max": "1 1"})
    assert cores.cpu_quota() == math.inf


def test_the_quota_is_the_default_of_solve_and_no_limit_on_threads(system):
    shop = smsched.generators.taillard("ta021")
    system("0::/", V2, {"cgroup/cpu.max": "3 1"})
    # Each thread of this search takes one iteration.
    assert smsched.solve(shop, "heuristic", iterations=1).stats["iterations"] == 3
    assert smsched.solve(shop, "heuristic", iterations=1, threads=5).stats["iterations"] == 5

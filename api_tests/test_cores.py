"""The default number of workers, on folders laid out as Linux lays out control groups."""

import os

import pytest

from service.cores import usable_cores

CORES = 64
V2, V1 = "cgroup2 cgroup2 rw,nsdelegate", "cgroup cgroup rw,cpu,cpuacct"


@pytest.fixture
def cores_with(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(CORES), raising=False)

    def count(membership, mounts, files):
        """`mounts` has the topmost group, the folder and the file system of each."""
        lines = [b"20 1 8:1 / /caf\xe9 rw - ext4 /dev/sda1 rw"]
        for top, folder, file_system in mounts:
            place = str(tmp_path / folder).replace(" ", r"\040")
            lines.append(f"30 20 0:26 {top} {place} rw shared:4 - {file_system}".encode())
        (tmp_path / "mountinfo").write_bytes(b"\n".join(lines))
        for name, text in (files | {"cgroup": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return usable_cores(tmp_path)

    return count


def version_1(folder, quota, period=100_000):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": period}


@pytest.mark.parametrize(
    ("quota", "cores"),
    [
        ("300000 100000", 3),
        ("250000 100000", 3),
        ("1000 100000", 1),
        ("200000 50000", 4),
        ("12800000 100000", CORES),
        ("max 100000", CORES),
        ("", CORES),
        ("100000 0", CORES),
    ],
)
def test_a_containers_own_quota(cores_with, quota, cores):
    assert cores_with("0::/", [("/", "fs", V2)], {"fs/cpu.max": quota}) == cores


@pytest.mark.parametrize(("outer", "inner", "cores"), [(2, 5, 2), (5, 3, 3), (4, None, 4)])
def test_the_least_quota_of_nested_groups_counts(cores_with, outer, inner, cores):
    files = {"my fs/pod/cpu.max": f"{outer}000 1000", "my fs/pod/other/cpu.max": "1000 1000"}
    if inner:
        files["my fs/pod/a:b/cpu.max"] = f"{inner}000 1000"
    assert cores_with("0::/pod/a:b", [("/", "my fs", V2)], files) == cores


@pytest.mark.parametrize(("quota", "cores"), [(150_000, 2), (-1, CORES)])
def test_version_1_in_a_container_that_sees_only_its_own_group(cores_with, quota, cores):
    membership = "5:cpuset:/elsewhere\n4:cpu,cpuacct:/docker/abc\n0::/"
    mounts = [
        ("/docker/abc", "cpuset", "cgroup cgroup rw,cpuset"),
        ("/docker/abc", "cpu", V1),
        ("/", "unified", V2),
    ]
    files = version_1("cpu", quota) | version_1("cpuset", 1000)
    assert cores_with(membership, mounts, files) == cores


def test_version_1_with_a_quota_on_a_parent(cores_with):
    files = version_1("cpu", -1) | version_1("cpu/a", 600_000) | version_1("cpu/a/b", -1)
    assert cores_with("4:cpu,cpuacct:/a/b", [("/", "cpu", V1)], files) == 6


@pytest.mark.parametrize(("own", "top"), [("/ours", "/theirs"), ("/../ours", "/")])
def test_another_groups_quota_is_ignored(cores_with, own, top):
    assert cores_with(f"0::{own}", [(top, "fs", V2)], {"fs/cpu.max": "1000 1000"}) == CORES


@pytest.mark.usefixtures("cores_with")
def test_a_system_without_control_groups(tmp_path):
    assert usable_cores(tmp_path) == CORES

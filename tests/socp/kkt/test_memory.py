import ctypes
from types import SimpleNamespace

import pytest

import socp
from socp.kkt import memory


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/jobs/one", {"jobs/one/memory.max": "max", "jobs/memory.max": "2000"}, 2000),
        ("0::/", {"memory.max": "3000\n"}, 3000),
        ("5:cpu:/\n4:memory:/a", {"memory/a/memory.limit_in_bytes": "4000"}, 4000),
        ("0::/", {"memory.max": "max"}, float("inf")),
    ],
)
def test_a_control_groups_limit_is_found(groups, files, limit, tmp_path):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **texts}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.cgroup_limit(tmp_path) == limit


def test_it_is_the_default_limit(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limit", lambda: 5e8)
    with pytest.raises(MemoryError, match=r"limit is 0\.5 GB"):
        socp.solve([1.0] * 10_000, kkt="dense")


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        assert ctypes.sizeof(status) == status[0] == 64
        status[1] = 2**33
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert memory.machines_memory() == 2**33

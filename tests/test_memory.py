"""The size of memory, from stand-ins for each system's way to tell it."""

import ctypes
import os
from types import SimpleNamespace

import pytest

from ddprec import memory

SIZE = 3 * 2**30


@pytest.fixture(autouse=True)
def no_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    memory._group_limits.cache_clear()
    yield
    memory._group_limits.cache_clear()


def test_windows(monkeypatch):
    def fill(status):
        words = ctypes.cast(status, ctypes.POINTER(ctypes.c_uint64))
        assert words[0] == 64  # the documented size of the structure
        words[1], words[2] = SIZE, SIZE // 2  # total and available

    monkeypatch.delattr(os, "sysconf", raising=False)
    windows = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    assert memory.capacity() == SIZE


def test_macos(monkeypatch):
    def query(name, answer, *_):
        ctypes.cast(answer, ctypes.POINTER(ctypes.c_uint64))[0] = {b"hw.memsize": SIZE}[name]

    monkeypatch.setattr(os, "sysconf", lambda name: -1)
    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(sysctlbyname=query))
    assert memory.capacity() == SIZE


@pytest.mark.parametrize(
    ("own", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("5:cpu:/\n4:memory:/job", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_container_or_batch_job(tmp_path, own, file):
    (tmp_path / "own").write_text(own + "\n")
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text("1000000\n")
    assert memory.capacity() == 1_000_000

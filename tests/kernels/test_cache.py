"""The cache of kernels, tried on a small package of its own that is imported again and again."""

import importlib
import io
import shutil
import sys
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pytest

from ddprec.kernels import cache, fingerprint, kernel

SOURCES = {
    "constants": "STEP = 1\n",
    "parts": """
from ddprec.kernels.jit import subroutine
from . import constants

@subroutine
def step(x):
    return x + constants.STEP
""",
    "bystander": "def other():\n    return 1\n",
    "main": """
from ddprec.kernels import kernel
from .bystander import other
from .parts import step

@kernel
def run(x):
    return 10 * step(x)
""",
}
Pair = namedtuple("Pair", "left right")


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    folder = tmp_path / "installed" / "specimen"
    folder.mkdir(parents=True)
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def load(package):
    """The kernel as a new process would find it."""
    fingerprint._source.cache_clear()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(package.parent)
        for name in [name for name in sys.modules if name.startswith("specimen")]:
            del sys.modules[name]
        return importlib.import_module("specimen.main").run


def outcome(package, x=1):
    run = load(package)
    return run(x), "cached" if run.stats.cache_hits else "compiled"


def change(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_an_edit_recompiles_if_and_only_if_it_can_reach_the_kernel(package):
    assert [outcome(package), outcome(package)] == [(20, "compiled"), (20, "cached")]
    change(package / "bystander.py", "1", "2")
    assert outcome(package) == (20, "cached")
    change(package / "constants.py", "1", "2")
    assert outcome(package) == (30, "compiled")
    change(package / "parts.py", "x +", "x -")
    assert outcome(package) == (-10, "compiled")
    change(package / "main.py", "10", "20")
    assert outcome(package) == (-20, "compiled")


def test_old_code_is_not_stored_for_a_file_that_changed_after_the_import(package):
    old = load(package)
    change(package / "main.py", "10", "20")
    assert old(1) == 20 and outcome(package) == (40, "compiled")


def test_signatures_stay_apart_and_installations_share(package, tmp_path):
    first, second = load(package), load(package)
    assert (first(1), second(1j)) == (20, 10 + 10j)
    copy = shutil.copytree(package, tmp_path / "elsewhere" / "specimen")
    assert [outcome(copy), outcome(copy, 1j)] == [(20, "cached"), (10 + 10j, "cached")]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:999] + b[1000:]])
def test_a_damaged_file_is_replaced(package, tmp_path, damage):
    outcome(package)
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [outcome(package), outcome(package)] == [(20, "compiled"), (20, "cached")]


def test_a_full_disk_costs_a_compilation_and_leaves_no_litter(package, tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        found = outcome(package)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found == (20, "compiled") and not any(map(Path.is_file, tmp_path.glob("cache/**/*")))


@pytest.mark.parametrize(("place", "lines"), [("terminal", 1), ("notebook", 1), ("log", 0)])
def test_compilation_is_announced_once_where_somebody_waits(package, monkeypatch, place, lines):
    monkeypatch.setattr(sys, "stderr", stderr := io.StringIO())
    stderr.isatty = lambda: place == "terminal"
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    for _ in "compiled", "cached":
        cache._announce_compilation.cache_clear()
        outcome(package), outcome(package, 1.5)
        assert stderr.getvalue().count("\n") == stderr.getvalue().count("compiling") == lines


def test_read_only_arrays_share_the_code_of_writable_ones():
    @kernel
    def total(pair, x):
        return pair.left[0] + pair.right[0] + x[0]

    @numba.njit
    def overwrite(pair):
        pair.left[0] = 1.0

    a, frozen = np.array([1.0]), np.frombuffer(np.float64(10).tobytes())
    cases = [(Pair(frozen, a), a), (Pair(a, a), a), (Pair(frozen, frozen), frozen)]
    assert [total(*case) for case in 2 * cases] == 2 * [12, 3, 30]
    assert len(total.signatures) == 1
    with pytest.raises(numba.TypingError):  # the user's own functions keep their protection
        overwrite(cases[0][0])

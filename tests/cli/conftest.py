import shlex
from typing import NamedTuple

import numpy as np
import pytest
import scipy.io

from ddprec import gallery
from ddprec.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def ddprec(tmp_path, monkeypatch, capfd):
    """Run a command line in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return Outcome(main(shlex.split(line)), *capfd.readouterr())

    return run


@pytest.fixture
def ocean(tmp_path):
    """A.mtx, b.txt, the three columns of B.csv and mask.txt, and the same as arrays."""
    mask = gallery.ragged_coast((30, 40), land=0.2)
    A = gallery.poisson(mask)
    B = np.random.default_rng(0).normal(size=(A.shape[0], 3))
    scipy.io.mmwrite(tmp_path / "A.mtx", A)
    np.savetxt(tmp_path / "b.txt", B[:, 0])
    np.savetxt(tmp_path / "B.csv", B, delimiter=",", header="jan,feb,mar", comments="")
    np.savetxt(tmp_path / "mask.txt", mask, fmt="%d")
    return A, B, mask

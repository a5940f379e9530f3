"""The test for indefinite matrices, against the known lowest eigenvalue of the Laplacian."""

import numpy as np
import pyamg
import pytest

from ddprec.matrix import Matrix
from ddprec.method import level_of
from ddprec.method.definiteness import is_indefinite
from tests.support import troubles

SIDE = 24
LOWEST = 6 - 6 * np.cos(np.pi / (SIDE + 1))
WALL = np.arange(SIDE**3) < SIDE**2
DISGUISES = {
    "none": lambda A: A,
    "penalty": lambda A: A + troubles.diagonal(1e20 * WALL),
    "weak penalty": lambda A: A + troubles.diagonal(1e4 * WALL),
    "penalty of the other sign": lambda A: troubles.diagonal(1e20 * WALL) - A,
    "scaled rows": lambda A: troubles.diagonal(10 ** (9 * np.sin(np.arange(SIDE**3)))) @ A,
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("shift", [0, 0.9, 1.3, 5])
def test_a_shift_beyond_the_lowest_eigenvalue_is_found(disguise, shift):
    A = pyamg.gallery.poisson((SIDE,) * 3) - troubles.diagonal(np.full(SIDE**3, shift * LOWEST))
    assert is_indefinite(level_of(Matrix(DISGUISES[disguise](A)), 1)) == (shift > 1)


@pytest.mark.parametrize("base", troubles.BASES)
def test_singular_and_non_symmetric_matrices_are_not_mistaken(base):
    system = troubles.make(base, shape=(10, 10, 10))
    assert is_indefinite(level_of(Matrix(system.A), 1)) == system.indefinite

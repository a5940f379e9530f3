"""The matrices that have broken solvers: whatever one rank solves, several solve."""

import numpy as np
import pytest

from tests.support.mpi.systems import METHODS, distributed, gathered, on, solver, spread
from tests.support.troubles import BASES, TROUBLES, make

PLANE, VOLUME = (30, 34), (9, 10, 11)


def check(system, options, most, by_rows=True):
    """The preconditioned residual is not misled by rows of unequal size, but by null vectors."""
    mat, norm = distributed(system.A), "preconditioned" if by_rows else "unpreconditioned"
    with solver(mat, f"{options} -ksp_norm_type {norm} -ksp_rtol 1e-10") as ksp:
        x = mat.createVecRight()
        ksp.solve(spread(mat, system.b), x)
        assert ksp.getConvergedReason() > 0, ksp.getConvergedReason()
        assert ksp.getIterationNumber() <= most, ksp.getIterationNumber()
    assert system.residual(np.real(gathered(x))) < 1e-6


@on(1, 2, 4)
@pytest.mark.parametrize("shape", [PLANE, VOLUME], ids=["plane", "volume"])
@pytest.mark.parametrize("base", BASES)
def test_every_base(ranks, base, shape):
    check(make(base, shape=shape), "", 3, by_rows=False)


@on(1, 2, 4)
@pytest.mark.parametrize("base", ["diffusion", "no flux"])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_every_trouble(ranks, base, trouble):
    check(make(base, [trouble], PLANE), "", 3)


@on(1, 2, 4)
@pytest.mark.parametrize("trouble", [t for t in TROUBLES if t != "constraints"])
def test_schwarz(ranks, trouble):
    check(make("diffusion", [trouble], (60, 64)), METHODS["multiplicative"], 15)


@on(2, 4)
@pytest.mark.parametrize("trouble", ["reservoir", "multipliers"])
def test_a_dense_row_in_a_large_matrix(ranks, trouble):
    check(make("no flux", [trouble], (200, 200)), "", 3)


@on(2, 4)
@pytest.mark.parametrize(("base", "troubles"), [("indefinite", []), ("diffusion", ["constraints"])])
def test_an_indefinite_volume_is_solved_exactly(ranks, base, troubles):
    check(make(base, troubles, (22, 22, 22)), "", 3)

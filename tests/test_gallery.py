import numpy as np
import pyamg
import pytest
from scipy import ndimage

from ddprec import gallery

COAST = gallery.ragged_coast((23, 31), feature=4, seed=3)


def neighbours(field, periodic):
    """West, east, south and north of each cell, with zero beyond the array."""
    padded = np.pad(field, ((0, 0), (1, 1)), mode="wrap" if periodic else "constant")
    padded = np.pad(padded, ((1, 1), (0, 0)))
    return padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1]


def test_poisson_on_a_rectangle_is_pyamgs():
    assert (gallery.poisson((5, 7)) != pyamg.gallery.poisson((5, 7))).nnz == 0


def test_helmholtz_has_the_known_lowest_eigenvalue():
    lowest = np.linalg.eigvalsh(gallery.helmholtz((7, 11), rd=2.0).toarray())[0]
    assert lowest == pytest.approx(4 - 2 * np.cos(np.pi / 8) - 2 * np.cos(np.pi / 12) + 1 / 4)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("mask", [COAST, np.ones((3, 1), bool), np.ones((1, 2), bool)])
def test_five_point_is_its_difference_formula(mask, periodic):
    random, (ny, nx) = np.random.default_rng(0), mask.shape
    kx, ky = random.random((ny, nx + 1)), random.random((ny + 1, nx))
    u, v, c, f = random.standard_normal((4, ny, nx))
    f *= mask
    w, e, s, n = neighbours(f, periodic)
    diffusion = kx[:, :-1] * (f - w) + kx[:, 1:] * (f - e) + ky[:-1] * (f - s) + ky[1:] * (f - n)
    advection = u * np.where(u > 0, f - w, e - f) + v * np.where(v > 0, f - s, n - f)
    A = gallery.five_point(mask, kx=kx, ky=ky, u=u, v=v, c=c, periodic=periodic)
    assert A @ f[mask] == pytest.approx((diffusion + advection + c * f)[mask])
    assert A.has_canonical_format
    assert A.indices.dtype == np.int32


def test_advection_is_taken_from_upstream():
    row = gallery.advection_diffusion((3, 3), u=2.0, v=-0.5).toarray()[4]
    assert row.reshape(3, 3).tolist() == [[0, -1, 0], [-3, 6.5, -1], [0, -1.5, 0]]


def test_no_flux_has_one_null_vector_for_each_basin():
    basins, count = ndimage.label(COAST)
    A = gallery.no_flux(COAST)
    assert count > 1
    assert not (A @ basins[COAST]).any()
    assert np.linalg.matrix_rank(A.toarray()) == COAST.sum() - count


def test_a_ragged_coast_follows_its_seed_and_has_islands():
    mask = gallery.ragged_coast((80, 90), land=0.4, seed=1)
    assert mask.mean() == pytest.approx(0.6, abs=1e-3)
    assert ndimage.label(~mask)[1] > 10
    assert np.array_equal(mask, gallery.ragged_coast((80, 90), land=0.4, seed=1))
    assert not np.array_equal(mask, gallery.ragged_coast((80, 90), land=0.4, seed=2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gallery.poisson((3, 4, 5)), "Give a shape"),
        (lambda: gallery.poisson(np.ones((3, 4))), "boolean mask"),
        (lambda: gallery.helmholtz((3, 4), 0), "rd is 0"),
        (lambda: gallery.five_point((3, 4), kx=np.ones((3, 4))), r"kx .* \(3, 5\)"),
        (lambda: gallery.ragged_coast((3, 4), land=1), "land is 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

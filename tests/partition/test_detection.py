"""The lattice, from the matrix alone."""

import re

import numpy as np
import pyamg
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import ddprec
from ddprec import gallery
from ddprec.matrix import Matrix
from ddprec.partition import Lattice, choose_lattice, dissect
from tests.support.dense import nine_point


def found(A):
    return choose_lattice(Matrix(A).csr, None, None)


def share_in_place(lattice, mask):
    """The share of the cells that lie where they should, up to one shift for all."""
    shifts = lattice.coordinates - np.array(np.nonzero(mask))
    return np.unique(shifts[:, lattice.placed], axis=1, return_counts=True)[1].max() / mask.sum()


def largest_basin(seed, land):
    basins = ndimage.label(gallery.ragged_coast((70, 90), land=land, seed=seed))[0]
    return basins == np.argmax(np.bincount(basins.ravel())[1:]) + 1


@settings(max_examples=40)
@given(seed=st.integers(0, 10_000), land=st.floats(0, 0.35), column_major=st.booleans())
def test_five_points_on_any_coast(seed, land, column_major):
    mask = largest_basin(seed, land).T if column_major else largest_basin(seed, land)
    assert share_in_place(found(gallery.poisson(mask)), mask) > 0.97


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("operator", [gallery.poisson, nine_point])
def test_nine_points_and_seams(operator, periodic, seed):
    mask = largest_basin(seed, 0.2)
    A = Matrix(operator(mask, periodic=periodic)).csr
    # A seam may be found elsewhere than at the edge, so count the rows that miss the tuned path.
    missed, on_seam = (L.survey(A)[0].mean() for L in (found(A), Lattice.from_grid(mask)))
    assert missed <= on_seam + 0.04


@pytest.mark.parametrize("operator", [gallery.poisson, nine_point])
def test_an_open_channel_is_cut_along_its_seam(operator):
    mask = np.ones((50, 80), bool)
    assert share_in_place(found(operator(mask, periodic=True)), mask) == 1


def test_separate_basins_do_not_collide():
    mask = np.ones((30, 61), bool)
    mask[:, 30] = False
    lattice = found(gallery.poisson(mask))
    assert lattice.placed.all()
    assert np.unique(lattice.coordinates, axis=1).shape[1] == mask.sum()


def test_no_lattice_is_found_where_there_is_none():
    order = np.random.default_rng(0).permutation(900)
    assert found(gallery.poisson((30, 30))[order][:, order]) is None
    assert found(pyamg.gallery.poisson((12, 12, 12))) is None


def test_one_diagonal_coupling_does_not_make_a_nine_point_operator():
    A, p, q = gallery.poisson((100, 100)).tolil(), 5050, 5151
    A[p, q] = A[q, p] = -0.5
    A[p, p] = A[q, q] = 4.5
    A = Matrix(A).csr
    irregular, steps = found(A).survey(A)
    assert np.flatnonzero(irregular).tolist() == [p, q]
    assert len(steps) == 5
    M, b = ddprec.Schur(A, interface="exact"), np.ones(10_000)
    assert "diamonds" in repr(M)
    assert np.linalg.norm(b - A @ (M @ b)) < 1e-10 * np.linalg.norm(b)


def b_grid(mask):
    """Nine points, of which a diagonal pair is coupled only round a corner that is all sea."""
    wet = np.lib.stride_tricks.sliding_window_view(mask, (2, 2)).all(axis=(2, 3))
    corners = sp.kron(*(sp.eye_array(n - 1, n) + sp.eye_array(n - 1, n, k=1) for n in mask.shape))
    corners = sp.csr_array(corners)[wet.ravel()][:, mask.ravel()]
    return corners.T @ corners / 8 + gallery.poisson(mask)


def thirteen_points(mask):
    return gallery.poisson(mask) @ gallery.advection_diffusion(mask, u=0.5)


def layered(mask, coupling, by_cell):
    factors = (gallery.poisson(mask), np.eye(3)), (sp.eye_array(mask.sum()), coupling)
    return sum(sp.kron(*(pair if by_cell else pair[::-1]), format="csr") for pair in factors)


NEIGHBOURS, ALL = gallery.poisson((1, 3)).toarray(), 4 * np.eye(3) - 1
OPERATORS = {
    "B-grid": b_grid,
    "thirteen points": thirteen_points,
    "twenty-five points": lambda mask: nine_point(mask) @ nine_point(mask),
    "layer after layer": lambda mask: layered(mask, NEIGHBOURS, False),
    "cell by cell": lambda mask: layered(mask, NEIGHBOURS, True),
    "dense cells": lambda mask: sp.kron(gallery.poisson(mask), ALL),
    "layers of thirteen points": lambda mask: sp.kron(NEIGHBOURS, thirteen_points(mask)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", [name for name in OPERATORS if name != "twenty-five points"])
def test_wide_stencils_and_layers_on_a_ragged_coast(name, seed):
    A = Matrix(OPERATORS[name](largest_basin(seed, 0.2))).csr
    lattice = found(A)
    assert lattice.planar
    assert lattice.survey(A).irregular.mean() < 0.005


@pytest.mark.parametrize("name", OPERATORS)
@pytest.mark.usefixtures("lanes")
def test_their_boxes_are_solved_exactly_and_mostly_in_lanes(name):
    A = OPERATORS[name](gallery.ragged_coast((170, 170), land=0.1, feature=20))
    M, b = ddprec.Schur(A, interface="exact"), np.random.default_rng(0).random(A.shape[0])
    assert np.linalg.norm(b - A @ (M @ b)) < 1e-9 * np.linalg.norm(b)
    assert int(re.search(r"(\d+) boxes in SIMD lanes", str(M))[1]) > len(M.partition) / 2


def test_plane_elasticity_has_two_unknowns_a_cell():
    assert found(pyamg.gallery.linear_elasticity((20, 20))[0]).shape == (20, 20, 2)


def test_thirteen_points_are_separated_by_two_lines():
    A = Matrix(thirteen_points(np.ones((10, 20), bool))).csr
    level = dissect(A, ddprec.Partition.strips((10, 20), 2)).level.reshape(10, 20)
    assert (np.flatnonzero(level.any(axis=0)) == [8, 9]).all()


def test_a_line_is_a_lattice():
    assert found(gallery.poisson((1, 20_000))).shape == (1, 20_000)


def test_a_torus_is_irregular_along_its_two_seams_alone():
    circles = (gallery.helmholtz((1, n), 3.0, periodic=True) for n in (30, 40))
    A = Matrix(sp.kronsum(*circles)).csr
    assert found(A).shape == (40, 30)
    assert found(A).survey(A).irregular.sum() == 40 * 30 - 38 * 28

"""Matrices and measurements for the tests of the Schur methods."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import strategies as st
from scipy.sparse.linalg import cg

from ddprec import Partition, gallery


def random(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def coast(side, seed=0):
    return gallery.ragged_coast((side, side), seed=seed)


def dense(operator):
    return operator @ np.eye(operator.shape[1])


def error(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def cg_iterations(A, M, b=None):
    """To a relative residual of 1e-8, which is checked."""
    b, steps = A @ random(A.shape[0]) if b is None else b, []
    x, info = cg(A, b, M=M, rtol=1e-8, maxiter=200, callback=steps.append)
    assert info == 0
    assert error(A @ x, b) < 2e-8
    return len(steps)


def cube(side):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    return sp.csr_array(sp.kronsum(sp.kronsum(line, line), line))


def nine_point(mask):
    """Bilinear elements on squares."""
    ones = [sp.diags([1.0, 1.0, 1.0], [-1, 0, 1], (side, side)) for side in mask.shape]
    wet = np.flatnonzero(mask)
    return sp.csr_array(3 * sp.identity(mask.size) - sp.kron(*ones) / 3)[wet][:, wet]


def triangles(refinements, wobble=0.0, degree=1):
    """The Laplacian on a disc, with the nodes moved by up to `wobble` of a typical side."""
    skfem = pytest.importorskip("skfem")
    from skfem.models.poisson import laplace

    mesh = skfem.MeshTri.init_circle(refinements)
    moves = np.random.default_rng(0).uniform(-1, 1, mesh.p.shape) * wobble / 2**refinements
    element = skfem.ElementTriP1() if degree == 1 else skfem.ElementTriP2()
    basis = skfem.Basis(skfem.MeshTri(mesh.p + moves, mesh.t), element)
    return sp.csr_array(skfem.condense(laplace.assemble(basis), D=basis.get_dofs(), expand=False))


def diffusion(k, mask=None, periodic=False):
    """Finite volumes with the conductivity `k` in each cell."""
    resistance = np.pad(1 / k, 1, mode="wrap")
    kx = 2 / (resistance[1:-1, 1:] + resistance[1:-1, :-1])
    ky = 2 / (resistance[1:, 1:-1] + resistance[:-1, 1:-1])
    return gallery.five_point(k.shape if mask is None else mask, kx=kx, ky=ky, periodic=periodic)


def with_island(side):
    """The cells of a square island merged into one unknown, whose row is dense."""
    label = np.arange(side**2).reshape(side, side)
    label[side // 4 : -side // 4, side // 4 : -side // 4] = side**2
    label = np.unique(label.ravel(), return_inverse=True)[1]
    merge = sp.csr_array((np.ones(side**2), (np.arange(side**2), label)))
    return sp.csr_array(merge.T @ gallery.poisson((side, side)) @ merge)


def with_land(mask, scale=1.0, columns=False):
    """Land as identity rows, whose `columns` are kept or cleared."""
    sea = sp.diags(mask.ravel().astype(float))
    ocean = scale * sea @ gallery.poisson(mask.shape)
    return sp.csr_array((ocean if columns else ocean @ sea) + (sp.identity(mask.size) - sea))


def hermitian(mask):
    """A Laplacian in a magnetic field."""
    A = gallery.poisson(mask)
    upper = sp.triu(A, 1, format="csr")
    upper = sp.csr_array(
        (upper.data * np.exp(0.3j * random(upper.nnz)), upper.indices, upper.indptr)
    )
    upper.resize(A.shape)
    return sp.csr_array(upper + upper.conj().T + sp.diags(A.diagonal()))


def shifted(A, shift):
    return sp.csr_array(A + shift * sp.identity(A.shape[0]))


def swirl(mask, periodic=False):
    """Advection that no scaling of the rows makes symmetric."""
    y, x = np.indices(mask.shape)
    return gallery.advection_diffusion(mask, np.sin(y / 5), np.cos(x / 7), periodic=periodic)


SMALL = {
    "masked": lambda: gallery.poisson(coast(24)),
    "periodic": lambda: gallery.helmholtz(coast(24), 5.0, periodic=True),
    "negative": lambda: -1e-9 * gallery.poisson(coast(24)),
    "non-symmetric": lambda: swirl(coast(24)),
    "complex symmetric": lambda: shifted(gallery.poisson(coast(24)), 0.3j),
    "complex": lambda: shifted(swirl(coast(24)), 0.3j),
    "hermitian": lambda: hermitian(coast(24)),
    "nine-point": lambda: nine_point(coast(24)),
    "triangles": lambda: triangles(4, wobble=0.15),
    "island": lambda: with_island(24),
    "identity rows": lambda: with_land(coast(20), -3.0, columns=True),
    "cube": lambda: cube(7),
}


@st.composite
def masks(draw):
    """From open sea to scattered ponds."""
    shape = draw(st.integers(1, 18)), draw(st.integers(3, 18))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    mask = rng.random(shape) >= draw(st.sampled_from([0.0, 0.1, 0.3, 0.6]))
    mask[0, 0] = True
    return mask


@st.composite
def partitions(draw, A, mask):
    """Boxes, strips, METIS parts, or labels that are scattered at random."""
    count, rng = draw(st.integers(1, 9)), np.random.default_rng(draw(st.integers(0, 2**16)))
    makers = [
        lambda: Partition.boxes(mask, count),
        lambda: Partition.strips(mask, count),
        lambda: Partition.metis(A, count),
        lambda: 3 * rng.integers(count, size=A.shape[0]),
    ]
    return makers[draw(st.integers(0, len(makers) - 1))]()

"""The kinds of matrix that users bring."""

import numpy as np
import pyamg
import scipy.sparse as sp
import skfem
from skfem.models.elasticity import linear_elasticity
from skfem.models.poisson import laplace

from ddprec import gallery
from tests.support.dense import damped, magnetic, nine_point, rough_diffusion, swirl

MASK = gallery.ragged_coast((90, 110), land=0.2, feature=16, seed=2)
OCEAN = gallery.poisson(MASK)


def _retyped(A, values=None, indices=None, frozen=False):
    B = sp.csr_array(A, copy=True)
    B.data = B.data.astype(values or B.dtype)
    B.indices, B.indptr = (a.astype(indices or a.dtype) for a in (B.indices, B.indptr))
    for array in (B.data, B.indices, B.indptr):
        array.flags.writeable = not frozen
    return B


def _untidy(A):
    """Unsorted, each entry in two halves, and with zeros stored."""
    A, n, random = A.tocoo(), A.shape[0], np.random.default_rng(0)
    row, column = np.r_[A.row, A.row, np.arange(n)], np.r_[A.col, A.col, random.permutation(n)]
    order = np.lexsort((random.random(len(row)), row))
    values = np.r_[A.data / 2, A.data / 2, np.zeros(n)]
    return sp.csr_array((values[order], column[order], np.searchsorted(row[order], range(n + 1))))


STORAGE = {
    **{
        f"{name}_{kind}": getattr(sp, f"{name}_{kind}")
        for name in ("csr", "csc", "coo", "bsr", "dia", "lil", "dok")
        for kind in ("matrix", "array")
    },
    "dense": lambda A: A.toarray(),
    "dense, Fortran order, big-endian": lambda A: np.asfortranarray(A.toarray(), ">f8"),
    "lists": lambda A: A.toarray().tolist(),
    "int64 indices": lambda A: _retyped(A, indices=np.int64),
    "read-only": lambda A: _retyped(A, frozen=True),
    "big-endian": lambda A: _retyped(A, ">f8", ">i4"),
    "untidy": _untidy,
}


def with_land(keep_columns):
    """The whole grid: identity rows on land, and ocean rows that are tiny and negative."""
    wet, whole = sp.diags(MASK.ravel() * 1.0), gallery.poisson(MASK.shape)
    ocean = wet @ whole if keep_columns else wet @ whole @ wet
    return sp.csr_array(-1e-13 * ocean + sp.diags(~MASK.ravel() * 1.0))


def on_a_sphere(floating=False):
    def cosine(rows):
        return np.cos(np.linspace(-1.5, 1.5, rows))[:, None]

    (ny, nx), wet = MASK.shape, np.pad(MASK, 1) if floating else np.ones(np.add(MASK.shape, 2))
    kx = wet[1:-1, 1:] * wet[1:-1, :-1] / cosine(ny)
    ky = wet[1:, 1:-1] * wet[:-1, 1:-1] * cosine(ny + 1)
    area = np.broadcast_to(cosine(ny), (ny, nx))[MASK]
    return sp.csr_array(sp.diags(1 / area) @ gallery.five_point(MASK, kx=kx, ky=ky))


def _islands():
    """Two more unknowns, each tied to half of the coast."""
    coast = OCEAN @ np.ones(OCEAN.shape[0])
    south = np.arange(len(coast)) < len(coast) // 2
    ties = sp.csr_array(np.array([coast * south, coast * ~south]))
    return sp.csr_array(sp.bmat([[OCEAN, -ties.T], [-ties, sp.diags(ties.sum(axis=1) + 10)]]))


def _one_way():
    n, random = OCEAN.shape[0], np.random.default_rng(0)
    far = sp.csr_array((np.full(30, -0.5), random.integers(0, n, (2, 30))), (n, n))
    return sp.csr_array(OCEAN + far - sp.diags(far.sum(axis=1)))


def _permuted(A):
    order = np.random.default_rng(0).permutation(A.shape[0])
    return A[order][:, order]


def _elements(mesh, element, form=laplace):
    basis = skfem.Basis(mesh, element)
    return skfem.condense(form.assemble(basis), D=basis.get_dofs(), expand=False)


def _example(name):
    return lambda: pyamg.gallery.load_example(name)["A"]


KINDS = {
    "ocean": lambda: OCEAN,
    "float32": lambda: OCEAN.astype(np.float32),
    "integer": lambda: OCEAN.astype(np.int8),
    "complex Hermitian": lambda: magnetic(MASK),
    "complex symmetric": lambda: damped(MASK),
    "complex64": lambda: damped(MASK).astype(np.complex64),
    "advection": lambda: swirl(MASK),
    "negative definite": lambda: -gallery.helmholtz(MASK, 50),
    "tiny": lambda: 1e-13 * OCEAN,
    "huge": lambda: 1e13 * OCEAN,
    "beyond single precision": lambda: 1e-60 * OCEAN,
    "land, columns kept": lambda: with_land(True),
    "land, columns zeroed": lambda: with_land(False),
    "sphere": on_a_sphere,
    "no flux": lambda: gallery.no_flux(MASK),
    "no flux, negative": lambda: -gallery.no_flux(MASK),
    "no flux on a sphere": lambda: on_a_sphere(floating=True),
    "periodic": lambda: rough_diffusion(MASK, periodic=True),
    "Fortran order": lambda: gallery.poisson(MASK.T),
    "permuted": lambda: _permuted(OCEAN),
    "nine-point": lambda: nine_point(MASK),
    "islands": _islands,
    "one-way entries": _one_way,
    "three dimensions": lambda: pyamg.gallery.poisson((16, 16, 16)),
    "one dimension": lambda: pyamg.gallery.poisson((3000,)),
    "linear elements": lambda: _elements(skfem.MeshTri.init_circle(5), skfem.ElementTriP1()),
    "cubic elements": lambda: _elements(skfem.MeshTri().refined(4), skfem.ElementTriP3()),
    "tetrahedra": lambda: _elements(skfem.MeshTet().refined(3), skfem.ElementTetP2()),
    "elasticity": lambda: _elements(
        skfem.MeshQuad().refined(5), skfem.ElementVector(skfem.ElementQuad1()), linear_elasticity()
    ),
    "bar": _example("bar"),
    "airfoil": _example("airfoil"),
    "knot": _example("knot"),
    "recirculating flow": _example("recirc_flow"),
    "discontinuous Galerkin": _example("local_disc_galerkin_diffusion"),
    "complex Helmholtz": _example("helmholtz_2D"),
    "1 x 1": lambda: np.array([[-3.0]]),
    "diagonal": lambda: sp.diags(np.linspace(1, 50, 3000)),
}

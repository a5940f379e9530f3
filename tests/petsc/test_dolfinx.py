"""A client that deletes its options, and numbers its rows in its own way."""

import os
from importlib.util import find_spec

import numpy as np
import pytest

from tests.support.mpi.systems import on, view

pytestmark = pytest.mark.skipif(
    not find_spec("dolfinx") and not os.environ.get("DDPREC_REQUIRE_DOLFINX"),
    reason="needs fenics-dolfinx",
)


@on(2)
def test_quadratic_elements_reproduce_a_quadratic_solution(ranks, tmp_path):
    import ufl
    from dolfinx import fem, mesh
    from dolfinx.fem.petsc import LinearProblem
    from mpi4py import MPI

    square = mesh.create_unit_square(MPI.COMM_WORLD, 40, 40)
    V = fem.functionspace(square, ("Lagrange", 2))
    exact = fem.Function(V)
    exact.interpolate(lambda x: 1 + x[0] ** 2 + 2 * x[1] ** 2)
    square.topology.create_connectivity(1, 2)
    walls = fem.locate_dofs_topological(V, 1, mesh.exterior_facet_indices(square.topology))
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    problem = LinearProblem(
        ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx,
        -6.0 * v * ufl.dx,
        bcs=[fem.dirichletbc(exact, walls)],
        petsc_options_prefix="poisson_",
        petsc_options={
            "ksp_type": "cg",
            "ksp_rtol": 1e-11,
            "pc_type": "python",
            "pc_python_type": "ddprec.petsc.PC",
            "pc_dd_type": "multiplicative",
            "pc_dd_coarse_pc_type": "redundant",
        },
    )
    np.testing.assert_allclose(problem.solve().x.array, exact.x.array, atol=1e-8)
    assert problem.solver.getIterationNumber() <= 15
    assert "type: redundant" in view(problem.solver, tmp_path)
    problem.solver.destroy()

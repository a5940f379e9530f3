import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from bench import workloads
from bench.workloads import meshes


@pytest.mark.parametrize("name", meshes.BUILDERS)
def test_the_other_order_is_the_same_problem(data, name):
    (A, b, mask), (B, c, _) = (workloads.load(name, 0.05, order) for order in "CF")
    assert mask.sum() == len(b)
    assert (A != B).nnz
    assert ((A != A.T).nnz > 0) == (name == "munk")
    np.testing.assert_allclose(np.sort(spsolve(A, b)), np.sort(spsolve(B, c)), rtol=1e-6)


@pytest.mark.parametrize(("name", "points"), [("layers", 7), ("nine-point", 9), ("munk", 13)])
def test_stencils(data, name, points):
    assert np.diff(workloads.load(name, 0.05)[0].indptr).max() == points

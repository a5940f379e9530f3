import numpy as np
import pytest

from bench import workloads
from bench.workloads import plane
from ddprec import gallery


@pytest.mark.parametrize(
    ("name", "unknowns"), [("atlantic-stommel", 956_445), ("globe-topographic", 962_226)]
)
def test_the_real_coasts_have_their_published_sizes(data, name, unknowns):
    A, b, mask = workloads.load(name)
    assert A.shape[0] == len(b) == mask.sum() == unknowns


@pytest.mark.parametrize("name", plane.WORKLOADS | plane.OTHER_COASTS)
def test_only_stommels_operator_is_not_symmetric(data, name):
    A, _, _ = workloads.load(name, 0.05)
    assert ((A != A.T).nnz > 0) == name.endswith("stommel")


def test_the_deformation_radius_is_fixed_in_kilometres():
    A, _, mask = workloads.load("box-baroclinic", 1 / 16)
    assert mask.shape == (63, 63)
    assert A[0, 0] == pytest.approx(4 + (4000 / 64 / 25) ** 2)


def test_column_major_order_is_the_same_problem_transposed():
    _, b, mask = workloads.load("archipelago-stommel", 0.05)
    A, by_column, turned = workloads.load("archipelago-stommel", 0.05, order="F")
    field = np.zeros(mask.shape)
    field[mask] = b
    assert np.array_equal(by_column, field.T[turned])
    assert (gallery.advection_diffusion(mask.T, u=0, v=-0.25) != A).nnz == 0

import numpy as np
import pytest

from bench import workloads


@pytest.mark.parametrize("name", ["nonhydrostatic", "stratified"])
def test_both_orders_of_an_ocean_are_one_problem(data, name):
    A, b, by_level = workloads.load(name, 0.1)
    B, c, by_column = workloads.load(name, 0.1, "F")
    number = np.zeros(by_column.shape, int)
    number[by_column] = np.arange(len(c))
    place = np.moveaxis(number, -1, 0)[by_level]
    assert np.array_equal(c[place], b)
    assert (B[place][:, place] != A).nnz == 0
    assert (A != A.T).nnz == 0


def test_the_cube_is_held_on_one_face():
    A, _, mask = workloads.load("cube", 0.1)
    leak = (A @ np.ones(1000)).reshape(mask.shape)
    assert (leak[0] == 1).all()
    assert not leak[1:].any()

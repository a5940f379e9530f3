import numpy as np
import pytest

from ddprec.coupling import interpolation, nest_in_time

NU = 0.05


def heat(x):
    """Euler's step for ``u_t = ν u_xx``. It works in place, and the ends follow `boundary`."""

    def step(u, t, dt, boundary=None):
        u[1:-1] += NU * dt * np.diff(u, 2) / (x[1] - x[0]) ** 2
        if boundary:
            u[[0, -1]] = boundary(t + dt)
        return u

    return step


def run(cells, ratio, initial, *, two_way=True, end=0.25):
    X = np.linspace(0, 1, cells + 1)
    x = np.linspace(0.25, 0.75, cells // 2 * ratio + 1)
    down, up = interpolation(X, x[[0, -1]]), interpolation(x, X) if two_way else None
    step = nest_in_time(heat(X), heat(x), down, up, substeps=ratio**2)
    U, u = initial(X), initial(x)
    times, dt = np.linspace(0, end, cells**2 // 16, endpoint=False, retstep=True)
    for t in times:
        U, u = step(U, u, t, dt)
    return X, U, x, u


def arch(x):
    return np.sin(np.pi * x)


def test_a_nest_that_refines_nothing_changes_nothing():
    _, U, _, u = run(16, 1, np.exp)
    alone = run(16, 1, np.exp, two_way=False)[1]
    np.testing.assert_allclose(U, alone, rtol=1e-14)
    np.testing.assert_allclose(u, alone[4:13], rtol=1e-14)


def test_both_grids_converge_to_second_order():
    errors, decay = [], np.exp(-NU * np.pi**2 / 4)
    for cells in 32, 64, 128:
        X, U, x, u = run(cells, 3, arch)
        errors.append([abs(U - decay * arch(X)).max(), abs(u - decay * arch(x)).max()])
    np.testing.assert_allclose(-np.diff(np.log2(errors), axis=0), 2, atol=0.1)


def test_only_two_way_nesting_tells_the_coarse_grid_what_it_cannot_see():
    def spike(x):
        return 1.0 * (abs(x - 0.5 - 1 / 48) < 1e-9)  # between two coarse points

    assert not run(16, 3, spike, two_way=False)[1].any()
    _, U, _, u = run(16, 3, spike)
    np.testing.assert_allclose(U[4:13], u[::3])
    assert U.sum() / 16 == pytest.approx(1 / 48, rel=0.02) and U[2] > 0


def test_the_nest_takes_equal_steps_with_boundary_values_linear_in_time():
    calls = []

    def fine(u, t, dt, boundary):
        calls.append((t, dt, *boundary(t + dt / 2)))
        return u + 1

    U, u = np.array([[1.0, 2.0]]), np.zeros((2, 2))
    step = nest_in_time(lambda U, t, dt: 5 * U, fine, np.array([[0.0, 1.0]]), substeps=2)
    new, fine_new = step(U, u, 10.0, 4.0)
    assert calls == [(10, 2, 4), (12, 2, 8)]
    assert new.tolist() == [[5, 10]] and (fine_new == 2).all() and not u.any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"substeps": 0}, "substeps"),
        ({"substeps": 1.5}, "substeps"),
        ({"down": np.ones((1, 3))}, "each of the 2 values"),
        ({"up": np.ones((3, 2))}, r"Give \(2, 3\)"),
        ({"coarse": lambda U, t, dt: None}, "coarse returned None"),
        ({"fine": lambda u, t, dt, boundary: u[1:]}, r"fine returned shape \(2,\)"),
    ],
)
def test_parts_that_do_not_fit(change, message):
    parts = {"coarse": lambda U, *_: U, "fine": lambda u, *_: u, "down": np.eye(2), "substeps": 2}
    with pytest.raises(ValueError, match=message):
        nest_in_time(**parts | change)(np.zeros(2), np.zeros(3), 0.0, 1.0)

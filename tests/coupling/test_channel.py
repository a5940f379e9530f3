import numpy as np
import pytest

from ddprec import gallery
from ddprec.coupling import MatrixModel, channel_lambda, couple_1d_2d, section_transfers
from tests.support.strips import chain

PLANE = chain([0, 4, 8])[0][1]


def line(reaction, length, cells=200):
    """``-u'' + reaction u = 1`` with u = 0 at the far end."""
    h = length / cells
    widths = np.append(np.full(cells - 1, h), h / 2)
    A = gallery.no_flux((1, cells + 1)).toarray()[1:, 1:] / h + reaction * np.diag(widths)
    return MatrixModel(A, widths, right=[-1])


def test_published_optimal_lambdas():
    assert channel_lambda(0.001, 0.5, 16) == pytest.approx(0.072819, abs=5e-7)
    assert channel_lambda(0.001, 0.05, 1.5) == pytest.approx(0.676637, abs=5e-7)


@pytest.mark.parametrize("kappa", [0.0, 0.8])
@pytest.mark.parametrize("order", ["alternating", "parallel"])
def test_the_chosen_lambda_is_the_optimum_and_ends_the_iteration(kappa, order):
    coupling = couple_1d_2d(line(kappa / 0.5, 2.0), PLANE, order=order)
    assert coupling.conditions[0][0] == pytest.approx(channel_lambda(kappa, 0.5, 2.0), rel=1e-4)
    assert coupling.solve(rtol=1e-10).iterations == (2 if order == "alternating" else 3)


@pytest.mark.parametrize("lam", [0.2, 1.0, 20.0])
def test_the_limit_conserves_mean_value_and_flux(lam):
    u1, u2 = couple_1d_2d(line(0.0, 2.0), PLANE, lam).solve(rtol=1e-11).solutions
    # u1 is a parabola with u'' = -1, whose slope at the end follows from its value there.
    slope = u1[-1] / 2.0 - 1.0
    _, _, (flux,) = PLANE.solver([np.inf])([u2[:7]])
    assert np.ptp(u2[:7]) > 0.01
    assert u2[:7].mean() == pytest.approx(u1[-1])
    assert flux.mean() == pytest.approx(-slope)


def test_a_forcing_without_a_mean_leaves_the_line_at_rest():
    plane, still = chain([0, 4, 8], lambda x, y: x * np.sin(2 * np.pi * y))[0][1], line(0.0, 2.0)
    still.b = 0 * still.b
    result = couple_1d_2d(still, plane, 3.0).solve()
    assert result.converged
    assert abs(result.solutions[0]).max() < 1e-12 * abs(result.solutions[1]).max()


def test_bad_arguments():
    with pytest.raises(ValueError, match="1-D model first"):
        couple_1d_2d(PLANE, line(0.0, 1.0))
    with pytest.raises(ValueError, match="positive depth"):
        channel_lambda(0.1, 0.0, 1.0)
    with pytest.raises(ValueError, match="positive length"):
        section_transfers([1.0, -1.0])

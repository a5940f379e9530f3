"""Rates of convergence that are known in closed form, and what the coarse level is for."""

import numpy as np
import pytest
import scipy.sparse as sp

import ddprec
from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition, RestrictedSchwarz, gallery
from tests.support.example_runner import run_example


def rate_per_sweep(A, halves, overlap, method, error):
    """The asymptotic error reduction of one alternating sweep, or of two parallel steps."""
    if method == "alternating":
        M, steps = (
            MultiplicativeSchwarz(A, halves, overlap=overlap, coarse=None, symmetric=False),
            1,
        )
    else:
        M, steps = RestrictedSchwarz(A, halves, overlap=overlap, coarse=None), 2
    for _ in range(60):
        error /= np.linalg.norm(error)
        for _ in range(steps):
            error -= M @ (A @ error)
    return np.linalg.norm(error)


@pytest.mark.parametrize("method", ["alternating", "parallel"])
def test_two_intervals(method):
    # Node i is at (i + 1) / 105. The halves end at 42/105 = 0.4 and 63/105 = 0.6.
    A = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (104, 104))
    rate = rate_per_sweep(A, np.arange(104) // 52, 10, method, np.ones(104))
    assert rate == pytest.approx(4 / 9, rel=1e-10)


@pytest.mark.parametrize("method", ["alternating", "parallel"])
@pytest.mark.parametrize(
    ("rd", "strip", "cells", "overlap", "continuous"),
    [(np.inf, 450, 151, 8, 0.4620), (50, 150, 347, 6, 2.467e-3), (25, 100, 601, 7, 3.349e-4)],
)
def test_two_halves_of_an_ocean(method, rd, strip, cells, overlap, continuous):
    """`continuous` is the value of Blayo's formula, corrected as in examples/blayo.py."""
    h, side = 4000 / cells, 4000
    assert (2 * overlap + 1) * h == pytest.approx(strip, rel=2e-3)
    beta = np.hypot(1 / rd, np.pi / side)
    formula = (np.sinh(beta * (side - strip) / 2) / np.sinh(beta * (side + strip) / 2)) ** 2
    assert formula == pytest.approx(continuous, rel=1e-3)

    # The slowest mode is the gravest along the interface, so 20 cells that way are enough.
    shape = cells - 1, 19
    A = gallery.five_point(shape, kx=(20 / cells) ** 2, c=(h / rd) ** 2)
    gravest = np.tile(np.sin(np.pi * np.arange(1, 20) / 20), cells - 1)
    rate = rate_per_sweep(A, Partition.strips(shape, 2), overlap, method, gravest)
    # On the grid the mode decays by mu a cell, and the halves end on cell centres.
    mu = np.arccosh(1 + (h / rd) ** 2 / 2 + (20 / cells) ** 2 * (1 - np.cos(np.pi / 20)))
    near, far = (cells - 2 * overlap - 1) / 2, (cells + 2 * overlap + 1) / 2
    assert rate == pytest.approx((np.sinh(mu * near) / np.sinh(mu * far)) ** 2, rel=1e-4)
    assert np.log(rate) == pytest.approx(np.log(continuous), rel=0.01)


def test_blayos_rates_follow_the_formula_at_every_overlap(tmp_path):
    figures = run_example("blayo", tmp_path)
    assert list(figures) == [np.inf, 50, 25, 10]
    for rd, (d, rates) in figures.items():
        beta = np.hypot(1 / rd, np.pi / 4000)
        expected = 2 * np.log(np.sinh(beta * (4000 - d) / 2) / np.sinh(beta * (4000 + d) / 2))
        # The error of the five-point formula is (βh)²/24, with h = 5 km.
        np.testing.assert_allclose(np.log(rates), expected, rtol=1.2e-3 + (5 * beta) ** 2 / 24)


def test_kokos_method_is_of_second_order_and_tends_to_restricted_schwarz(tmp_path):
    errors, histories = run_example("koko", tmp_path)
    np.testing.assert_allclose(-np.diff(np.log2(list(errors.values()))), 2, atol=0.03)
    exact = histories.pop(0)
    np.testing.assert_allclose(histories[1e-10], exact, atol=2e-8)
    assert exact[-1] < 1e-13
    for eps, history in histories.items():
        assert eps < history[-1] < 200 * eps


def iterations(method, A, **options):
    b = np.random.default_rng(0).random(A.shape[0])
    result = ddprec.solve(A, b, method(A, **options))
    assert np.linalg.norm(b - A @ result.x) <= 1e-8 * np.linalg.norm(b)
    return result.iterations


@pytest.mark.parametrize("method", [AdditiveSchwarz, MultiplicativeSchwarz, RestrictedSchwarz])
def test_iterations_are_flat_with_the_coarse_level_and_grow_without(method):
    coast = gallery.ragged_coast((24, 24), land=0.1, seed=1)
    matrices = [gallery.poisson(np.kron(coast, np.ones((k, k), bool))) for k in (5, 10, 20)]
    two_level = [iterations(method, A) for A in matrices]
    one_level = [iterations(method, A, coarse=None) for A in matrices]
    assert max(two_level) <= 1.15 * min(two_level) + 2
    assert one_level[2] > 1.4 * one_level[1] > 1.4**2 * one_level[0]
    assert one_level[2] > 2.5 * two_level[2]


@pytest.mark.parametrize(("rd", "coarse_level"), [(3, False), (8, False), (100, True)])
def test_a_short_deformation_radius_needs_no_coarse_level(rd, coarse_level):
    A = gallery.helmholtz((200, 200), rd)
    assert ("ruge_stuben" in repr(MultiplicativeSchwarz(A))) == coarse_level
    assert iterations(MultiplicativeSchwarz, A) <= 6


def test_a_periodic_seam_costs_no_iterations():
    shape = 130, 160  # five boxes round the channel: a checkerboard would clash
    channel = iterations(MultiplicativeSchwarz, gallery.poisson(shape, periodic=True))
    assert channel <= iterations(MultiplicativeSchwarz, gallery.poisson(shape)) + 1


@pytest.mark.parametrize("local", ["amg", "jacobi"])
def test_inexact_local_solves_converge(local):
    A = gallery.poisson(gallery.ragged_coast((100, 100)))
    assert iterations(MultiplicativeSchwarz, A, local=local) <= 15


def test_a_large_flow_is_swept_both_ways_unless_asked_otherwise():
    y, x = np.indices((320, 320))
    A = gallery.advection_diffusion(x.shape, 20 * np.sin(y / 50), 20 * np.cos(x / 70))
    b = np.ones(A.shape[0])
    both, forward = (
        ddprec.solve(A, b, ddprec.MultiplicativeSchwarz(A, symmetric=back))
        for back in ("auto", False)
    )
    assert np.linalg.norm(b - A @ both.x) <= 1e-8 * np.linalg.norm(b)
    assert both.iterations < forward.iterations

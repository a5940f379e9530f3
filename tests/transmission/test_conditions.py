import numpy as np
import pytest

from ddprec.transmission import convergence_factor, oo2, robin, symbol, taylor0, taylor2, two_sided

LAPLACE = {"nu": 1.0, "a": 0.0, "b": 0.0, "c": 0.0}
DUBOIS = {"nu": 0.1, "a": 1.0, "b": 1.0, "c": 1.0}


def worst(condition, h, k_min=1.0, samples=4000, **problem):
    k = np.geomspace(k_min, np.pi / h, samples)
    return convergence_factor(k, condition, **problem).max(axis=-1)


def random_problem(seed, layers):
    rng = np.random.default_rng(seed)
    nu, c, h = 10 ** rng.uniform([-2.5, -2, -2.5], [0.5, 1, -0.5])
    a, b = rng.normal(size=2) * 10 ** rng.uniform(-1, 1, 2)
    return {"nu": nu, "a": a, "b": b, "c": c, "h": h, "k_min": 1.0, "overlap": layers * h}


@pytest.mark.parametrize(
    ("flow", "h", "layers", "p", "optimized", "taylor"),
    [
        (LAPLACE, np.pi / 100, 0, 20.000, 0.66942, 1.0),
        (DUBOIS, np.pi / 300, 0, 8.5262, 0.56444, 0.92418),
        (DUBOIS, np.pi / 300, 2, 2.1866, 0.06560, 0.13965),
    ],
)
def test_reference_values(flow, h, layers, p, optimized, taylor):
    problem = {"h": h, "k_min": 1.0, "overlap": layers * h, **flow}
    condition = robin(**problem)
    assert condition.p == condition.q == pytest.approx(p, abs=1e-4)
    assert worst(condition, **problem) == pytest.approx(optimized, abs=1e-5)
    assert worst(taylor0(**flow), **problem) == pytest.approx(taylor, abs=1e-5)


@pytest.mark.parametrize("layers", [0, 1, 4])
def test_no_robin_parameter_beats_the_optimized_one(layers):
    for seed in range(40):
        problem = random_problem(seed, layers)
        p = robin(**problem).p
        rivals = np.r_[np.geomspace(1e-3, 1e5, 200), p * np.linspace(0.98, 1.02, 20)]
        brute_force = worst(rivals[:, None], samples=400, **problem).min()
        assert worst(p, samples=400, **problem) <= brute_force * (1 + 1e-3)


@pytest.mark.parametrize(
    ("flow", "end"),
    [({"nu": 0.6, "b": 3.4}, 1.0), ({"nu": 0.04, "a": 2.0, "b": 1.0}, np.pi / 2.5)],
)
def test_the_closed_form_is_clipped_to_the_range_of_the_symbol(flow, end):
    p = robin(h=2.5, k_min=1.0, **flow).p
    rivals = np.geomspace(1, 10, 5000)
    best = rivals[worst(rivals[:, None], h=2.5, samples=20, **flow).argmin()]
    assert p == pytest.approx(abs(symbol(end, **flow)))
    assert p == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("layers", [0, 2])
def test_no_pair_beats_the_two_sided_one(layers):
    for seed in range(12):
        problem = random_problem(seed, layers)
        condition = two_sided(**problem)
        rivals = np.geomspace(condition.p / 10, condition.q * 10, 60)
        brute_force = worst((rivals[:, None, None], rivals[:, None]), samples=100, **problem).min()
        assert condition.p <= condition.q
        assert worst(condition, samples=100, **problem) <= brute_force * (1 + 2e-3)


def test_taylor2_is_exact_to_second_order():
    p, _, s, t = taylor2(**DUBOIS)
    k = np.array([1e-2, 1e-3])
    error = abs(p + 1j * s * k + t * k**2 - symbol(k, **DUBOIS))
    assert np.log10(error[0] / error[1]) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("layers", [0, 2])
def test_oo2_keeps_the_zeroth_order_term_and_improves_on_taylor2(layers):
    for seed in range(20):
        problem = random_problem(seed, layers)
        flow = {name: problem[name] for name in DUBOIS}
        condition = oo2(**problem)
        assert condition.p == condition.q == taylor0(**flow).p
        assert worst(condition, **problem) < worst(taylor2(**flow), **problem)


def test_oo2_has_the_best_second_derivative():
    problem = {"nu": 0.1, "a": 1.0, "c": 1.0, "h": 0.01, "k_min": 1.0}
    p, q, s, t = oo2(**problem)
    rivals = np.geomspace(1e-5, 1, 2000)
    assert s == 0
    best = worst((p, q, s, rivals[:, None]), samples=300, **problem).argmin()
    assert t == pytest.approx(rivals[best], rel=0.01)


@pytest.mark.parametrize(
    ("choose", "layers", "exponent"),
    [
        (lambda **_: np.inf, 1, 1),
        (lambda **_: taylor0(**DUBOIS), 0, 1),
        (lambda **_: taylor0(**DUBOIS), 1, 1 / 2),
        (robin, 0, 1 / 2),
        (robin, 1, 1 / 3),
        (two_sided, 0, 1 / 4),
        (two_sided, 1, 1 / 5),
        (oo2, 0, 1 / 3),
    ],
)
def test_asymptotic_exponents(choose, layers, exponent):
    problems = [{"h": h, "k_min": 1.0, "overlap": layers * h, **DUBOIS} for h in (1e-9, 1e-11)]
    coarse, fine = (1 - worst(choose(**problem), **problem) for problem in problems)
    assert np.log(coarse / fine) / np.log(100) == pytest.approx(exponent, abs=0.01)


@pytest.mark.parametrize("optimize", [robin, two_sided, oo2])
def test_arrays_of_coefficients_are_optimized_one_by_one(optimize):
    a, overlap = np.array([[0.5], [2.0]]), np.array([0.0, 0.02, 0.05])
    together = np.broadcast_arrays(*optimize(h=0.01, k_min=1, a=a, b=1, overlap=overlap))
    for i, j in np.ndindex(2, 3):
        alone = optimize(h=0.01, k_min=1, a=a[i, 0], b=1, overlap=overlap[j])
        assert np.allclose([term[i, j] for term in together], alone, rtol=1e-4)


@pytest.mark.parametrize("optimize", [robin, two_sided, oo2])
def test_the_ends_of_the_frequency_range(optimize):
    from_zero = optimize(h=0.01, k_min=0, **DUBOIS)
    assert np.allclose(from_zero, optimize(h=0.01, k_min=1e-4, **DUBOIS), rtol=5e-3)
    one_frequency = optimize(h=1.0, k_min=np.pi)
    assert convergence_factor(np.pi, one_frequency) == pytest.approx(0, abs=1e-12)


def test_problems_without_an_answer_are_refused():
    with pytest.raises(ValueError, match="no Taylor expansion"):
        taylor2(b=1.0)
    with pytest.raises(ValueError, match="frequency zero"):
        robin(h=0.1, k_min=0.0)
    with pytest.raises(ValueError, match="k_min exceeds"):
        two_sided(h=1.0, k_min=4.0)
    with pytest.raises(ValueError, match="samples"):
        oo2(h=0.1, k_min=1.0, samples=1)

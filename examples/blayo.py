"""Blayo's result: how fast Schwarz converges on the modes of an ocean, against the overlap.

A square ocean of side L is cut into halves that share a strip of width d. One alternating sweep
multiplies the error of ``-Δψ + ψ/Rd² = f`` by

    ρ = (sinh(β (L - d)/2) / sinh(β (L + d)/2))²,    β² = 1/Rd² + π²/L².

A baroclinic mode has a short deformation radius Rd, and ρ is about exp(-2d/Rd): an overlap of a
few radii is enough. The barotropic mode has Rd = ∞. It converges slowly at any affordable
overlap, and so needs a coarse level.

The formula is misprinted on the slide, which has ``sinh β(L - d/2) / sinh(βL + d/2)``. The one
above follows from the slides' own derivation for the unit square, and agrees with the measurement.

After E. Blayo's lectures on domain decomposition for ocean models; see docs/references.md.
"""

import matplotlib.pyplot as plt
import numpy as np

import ddprec

SIDE = 4000.0  # km
ACROSS, ALONG = 801, 20  # cells. The slowest error is one arch along the cut, so few do there.
H = SIDE / ACROSS

# For each Rd in km, the layers by which each half grows. Rates below 1e-10 drown in rounding.
OVERLAPS = {
    np.inf: (1, 5, 15, 25, 35, 45, 55),
    50.0: (1, 5, 15, 25, 35, 45),
    25.0: (1, 5, 10, 15, 20, 25),
    10.0: (1, 3, 5, 7, 9),
}


def formula(rd, d):
    beta = np.hypot(1 / rd, np.pi / SIDE)
    return (np.sinh(beta * (SIDE - d) / 2) / np.sinh(beta * (SIDE + d) / 2)) ** 2


def measured(rd, overlap):
    """What the second sweep does to the slowest error. The first gives it its shape."""
    shape = ACROSS - 1, ALONG - 1
    A = ddprec.gallery.five_point(shape, kx=(ALONG / ACROSS) ** 2, c=(H / rd) ** 2)
    halves = ddprec.Partition.strips(shape, 2)
    M = ddprec.MultiplicativeSchwarz(A, halves, overlap=overlap, coarse=None, symmetric=False)
    error = np.tile(np.sin(np.pi * np.arange(1, ALONG) / ALONG), ACROSS - 1)
    for _ in range(2):
        error /= np.linalg.norm(error)
        error -= M @ (A @ error)
    return np.linalg.norm(error)


def main():
    """Draw blayo.png. Return the widths of the strip and the measured rates, by Rd."""
    figure, (slow, fast) = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained")
    figures, widths = {}, np.linspace(0, 600, 200)
    print(f"{'Rd (km)':>8}{'d (km)':>8}{'measured':>11}{'formula':>11}")
    for i, (rd, overlaps) in enumerate(OVERLAPS.items()):
        d = (2 * np.array(overlaps) + 1) * H  # between the lines where the halves take their data
        rates = np.array([measured(rd, overlap) for overlap in overlaps])
        figures[rd] = d, rates
        for width, rate in zip(d, rates, strict=True):
            print(f"{rd:8.0f}{width:8.0f}{rate:11.3e}{formula(rd, width):11.3e}")
        axes = slow if np.isinf(rd) else fast
        name = "Rd = ∞" if np.isinf(rd) else f"Rd = {rd:.0f} km"
        axes.plot(widths, formula(rd, widths), color=f"C{i}")
        axes.plot(d, rates, "o", color=f"C{i}", label=name)
    slow.set(title="The barotropic mode", ylim=(0, 1), ylabel="error reduction in one sweep, ρ")
    fast.set(title="Baroclinic modes", yscale="log", ylim=(1e-10, 1))
    for axes in slow, fast:
        axes.set(xlabel="overlap d (km)", xlim=(0, 600))
        axes.legend(title="dots: measured\nlines: formula")
    figure.savefig("blayo.png", dpi=90)
    plt.close(figure)
    return figures


if __name__ == "__main__":
    main()

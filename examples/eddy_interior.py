"""The interior of a warm eddy from its surface buoyancy, as a satellite would see it.

With no potential vorticity below the surface, ``f ∂z ψ = b`` there sets ψ at every depth. An oval
eddy strains its own buoyancy, and the omega equation gives the vertical velocity that results:

    N² Δw + f² ∂zz w = 2 div Q,    Q = -(∂x u · ∇b, ∂y u · ∇b)

Writes eddy_interior.png. Needs the plot extra: pip install ".[plot]"
"""

import numpy as np
from matplotlib.figure import Figure

from ddprec import plot, qg

F, DX, CELLS = 1e-4, 4e3, 96
INTERFACES = -2000 * np.expm1(np.linspace(0, 3, 25)) / np.expm1(3)  # 14 m apart at the top
N2 = 2e-6 + 3e-5 * np.exp(INTERFACES / 500)


def forcing(ocean, psi):
    """``2 div Q`` on the inner interfaces."""
    b = F * np.diff(psi, axis=0) / np.diff(ocean.z)[:, None, None]
    psi_y, psi_x = np.gradient((psi[1:] + psi[:-1]) / 2, DX, axis=(1, 2))
    (u_y, u_x), (v_y, v_x), (b_y, b_x) = (
        np.gradient(a, DX, axis=(1, 2)) for a in (-psi_y, psi_x, b)
    )
    Q_x, Q_y = -(u_x * b_x + v_x * b_y), -(u_y * b_x + v_y * b_y)
    return 2 * (np.gradient(Q_x, DX, axis=2) + np.gradient(Q_y, DX, axis=1))


def draw(ocean, b, psi, w):
    figure = Figure((10, 2.9), layout="constrained")
    top, section, deep = figure.subplots(1, 3)
    grid, level = ocean.grid, np.argmax(abs(w).max(axis=(1, 2)))
    plot.streamfunction(1e3 * b, grid, label="b (mm/s²)", levels=10, ax=top)
    u = -np.gradient(psi[:, :, CELLS // 2], DX, axis=1)
    levels = np.linspace(-1, 1, 22) * abs(u).max()
    filled = section.contourf(grid.y / 1e3, ocean.z, u, levels, cmap="RdBu_r")
    figure.colorbar(filled, label="u (m/s)", ticks=[-0.2, 0, 0.2])
    section.set(xlabel="y (km)", ylabel="z (m)", ylim=(-1000, 0), title="Current, south to north")
    plot.streamfunction(86400 * w[level], grid, label="w (m/day)", levels=10, ax=deep)
    top.set_title("Surface buoyancy")
    deep.set_title(f"Vertical velocity at {-INTERFACES[level + 1]:.0f} m")
    figure.savefig("eddy_interior.png", dpi=90)


def main():
    grid = qg.Grid(np.ones((CELLS, CELLS), bool), DX, periodic="xy")
    x, y = np.meshgrid(grid.x - grid.x.mean(), grid.y - grid.y.mean())
    b = 3e-3 * np.exp(-((x / 60e3) ** 2) - (y / 35e3) ** 2)  # 1.5 °C

    ocean = qg.Stratified(grid, -np.diff(INTERFACES), N2, F)
    psi = ocean.invert(0, surface_buoyancy=b - b.mean())
    w = ocean.omega(forcing(ocean, psi))

    speed = np.hypot(*np.gradient(psi, DX, axis=(1, 2))).max(axis=(1, 2))
    half = -ocean.z[np.argmax(speed < speed[0] / 2)]
    print(f"The current is {speed[0]:.2f} m/s at the top, and half of that at {half:.0f} m.")
    print(f"Water rises and sinks by up to {86400 * abs(w).max():.1f} m a day.")
    draw(ocean, b, psi, w)
    return psi, w


if __name__ == "__main__":
    main()

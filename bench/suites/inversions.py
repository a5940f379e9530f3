"""`ddprec.qg` beside xinvert, from labelled data to labelled data, set-up included.

The error is the range of the difference from a known solution, over the range of that solution.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from bench.options import Options
from bench.race import Record
from bench.suites.heats import Heats, Suite
from ddprec import qg

RADIUS, OMEGA = 6371200.0, 7.292e-5  # xinvert's


@dataclass(frozen=True)
class Case:
    name: str
    exact: Any
    ours: Callable[[], Any]
    xinvert: Callable[[], Any]
    share: float = 1.0  # of the fields that xinvert is given; its time is scaled up


def year_of_vorticity(options: Options) -> Case:
    """Travelling waves. They vanish at the poles, where xinvert needs to be given ψ."""
    import xarray

    rows, days = max(round(180 * options.scale), 18), 4 if options.quick else 365
    sample = min(days, 4 * options.cores)
    axes = {"time": np.arange(days), "lat": np.linspace(90, -90, rows + 1)}
    axes["lon"] = np.arange(2 * rows) * 180 / rows
    t, y, x = (
        axes["time"][:, None, None] / 20,
        *np.radians(np.meshgrid(axes["lat"], axes["lon"], indexing="ij")),
    )
    fifth = np.cos(y) ** 4 * np.sin(y) * np.cos(4 * x - t)
    second = np.cos(y) ** 2 * np.cos(2 * x + t) / 2
    psi = xarray.DataArray(1e7 * (fifth + second), axes)
    zeta = xarray.DataArray(-1e7 * (30 * fifth + 6 * second) / RADIUS**2, axes)

    def ours() -> Any:
        return qg.Poisson(qg.Grid.from_data(zeta, radius=RADIUS), threads=options.cores)(zeta)

    def peer() -> Any:
        import xinvert

        settings = {"BCs": ["fixed", "periodic"], "optArg": 1.95, "printInfo": False}
        days = zeta[:sample].chunk(time=1) if find_spec("dask") else zeta[:sample]
        lazy = xinvert.invert_Poisson(days, ["lat", "lon"], iParams=settings)
        return lazy.compute(num_workers=options.cores)

    name = f"vorticity on the globe, {days} days (xinvert timed on {sample})"
    return Case(name, psi, ours, peer, sample / days)


def omega_equation(options: Options, seamount: bool) -> Case:
    """A front in a box of 10° at 40°N, with f by latitude and N² by depth.

    xinvert's arrays hold the boundary too. Over the seamount there is no closed form, and the
    forcing is the difference equation's.
    """
    import xarray

    n, nz = max(round(128 * options.scale), 12), 6 if options.quick else 38
    axes = {"z": np.linspace(0, -2000, nz + 1), "lat": np.linspace(35, 45, n + 2)}
    axes["lon"] = np.linspace(0, 10, n + 2)
    z, lat, lon = np.meshgrid(*axes.values(), indexing="ij", sparse=True)
    y, x, dz = np.radians(lat), np.radians(lon), 2000 / nz
    N2, f = 1e-6 + 3e-5 * np.exp(z / 500), 2 * OMEGA * np.sin(y)
    depth = 2000 - seamount * 1200 * np.exp(-((lat[0] - 40) ** 2 + (lon[0] - 5) ** 2) / 4)
    inner = (slice(1, -1),) * 3
    wet = np.pad((dz / 2 - z < depth)[inner], 1)

    w, forcing = np.zeros(wet.shape), np.zeros(wet.shape)
    for across, along, down in (1, 1, 1), (4, 3, 2):  # half waves in the box
        ky, kx, kz = 18 * across, 18 * along, np.pi * down / 2000
        rest, phase = 1e-4 * np.sin(kx * x) * np.sin(kz * z), ky * (y - y.min())
        wave, slope = rest * np.sin(phase), rest * ky * np.cos(phase)
        laplacian = (-(ky**2 + (kx / np.cos(y)) ** 2) * wave - np.tan(y) * slope) / RADIUS**2
        w, forcing = w + wave * wet, forcing + N2 * laplacian - (f * kz) ** 2 * wave
    if seamount:
        box = qg.Grid.spherical(
            np.ones((n, n)), axes["lon"][1:-1], axes["lat"][1:-1], radius=RADIUS
        )
        laplacian = -(w[inner].reshape(nz - 1, -1) @ qg.helmholtz(box).T).reshape(nz - 1, n, n)
        bend = f**2 * np.diff(w, 2, axis=0) / dz**2
        forcing[inner] = N2[1:-1] * laplacian + bend[:, 1:-1, 1:-1]
    whole = xarray.DataArray(np.where(wet | (dz / 2 - z < depth), forcing, np.nan), axes)
    profile = xarray.DataArray(N2.ravel(), {"z": axes["z"]})

    def ours() -> Any:
        grid = qg.Grid.from_data(whole[inner], radius=RADIUS)
        model = np.full(nz, dz), profile, f[0, 1:-1], depth[1:-1, 1:-1]
        return qg.Stratified(grid, *model, threads=options.cores).omega(whole[inner])

    def peer() -> Any:
        import xinvert

        settings = {"BCs": ["fixed"] * 3, "optArg": 1.9, "printInfo": False}
        found = xinvert.invert_omega(whole, list(axes), mParams={"N2": profile}, iParams=settings)
        return found[inner].fillna(0)

    name = "omega equation, " + ("over a seamount" if seamount else "flat bottom")
    return Case(name, xarray.DataArray(w, axes)[inner], ours, peer)


def race(case: Case, options: Options) -> list[Record]:
    """The best of each one's turns. A first turn, which compiles, is not counted."""
    solvers = {"ddprec": (case.ours, 1.0), "xinvert": (case.xinvert, case.share)}
    if options.quick or not find_spec("xinvert"):  # it compiles anew in every process
        del solvers["xinvert"]
    records: dict[str, Record] = {}
    for turn in range(options.quick, options.rounds + 1):
        for name, (solve, share) in solvers.items():
            start = time.perf_counter()
            found = solve()
            wall = (time.perf_counter() - start) / share
            off = (found - case.exact).values
            error = float(np.ptp(off) / np.ptp(case.exact.values))
            wrong = name == "ddprec" and not error < 0.01 / min(options.scale, 1) ** 2
            if turn and wall < records.get(name, {"wall": np.inf})["wall"]:
                records[name] = {"workload": case.name, "unknowns": case.exact.size, "solver": name}
                status = f"failed: an error of {error:.0e}" if wrong else "ok"
                records[name] |= {"wall": wall, "error": error, "status": status}
    if not find_spec("xinvert"):
        absent = {"workload": case.name, "solver": "xinvert"}
        records["xinvert"] = absent | {"status": "not installed: pip install xinvert"}
    return list(records.values())


def run(options: Options) -> Heats:
    if not find_spec("xarray"):
        yield [{"case": "all", "solver": "xinvert", "status": "not installed: pip install xinvert"}]
        return
    yield race(year_of_vorticity(options), options)
    for seamount in False, True:
        yield race(omega_equation(options, seamount), options)


SUITES = {"xinvert": Suite("Inversions of labelled data, beside xinvert", run)}

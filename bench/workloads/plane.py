"""Five-point operators on about a million wet cells."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from ddprec import gallery, qg
from ddprec.basics.arrays import Array, Sparse

RD = 25.0  # km

BASINS = {  # longitudes, latitudes, cells to a degree
    "atlantic": ((-100, 0), (5, 65), 16),
    "pacific": ((100, 290), (-50, 62), 8),
    "indian": ((20, 130), (-50, 30), 13),
}


class MissingReliefError(FileNotFoundError):
    """The relief file is not where DDPREC_DATA points."""


def data_folder() -> Path:
    return Path(os.environ.get("DDPREC_DATA", "."))


def relief_file() -> Path:
    path = data_folder() / "etopo20.cdf"
    if not path.is_file():
        raise MissingReliefError(
            "The real coasts need NOAA's relief file etopo20.cdf. Get it from "
            "https://github.com/NOAA-PMEL/FerretDatasets and set DDPREC_DATA to its folder."
        )
    return path


def coast(name: str, scale: float) -> tuple[Array, float]:
    """The wet mask of a region, and the size of its cells in km."""
    if name == "box":
        cells = round(1024 * scale)
        return np.ones((cells - 1, cells - 1), dtype=bool), 4000 / cells
    if name == "archipelago":
        cells = round(1200 * scale)
        return gallery.ragged_coast((cells, cells), feature=64 * scale), 4000 / cells
    lon, lat, per_degree = BASINS[name]
    degrees = 1 / (per_degree * scale)
    grid = qg.Grid.from_relief(relief_file(), lon, lat, degrees, min_depth=100, largest_basin=True)
    return grid.mask, 111.2 * degrees


def barotropic(region: str, scale: float) -> tuple[Sparse, Array]:
    mask, _ = coast(region, scale)
    return gallery.poisson(mask), mask


def baroclinic(region: str, scale: float) -> tuple[Sparse, Array]:
    mask, h = coast(region, scale)
    return gallery.helmholtz(mask, RD / h), mask


def stommel(region: str, scale: float) -> tuple[Sparse, Array]:
    mask, _ = coast(region, scale)
    return gallery.advection_diffusion(mask, u=-0.25), mask


def topographic(scale: float) -> tuple[Sparse, Array]:
    grid = qg.Grid.from_relief(relief_file(), (-180, 180), (-78, 78), 0.2 / scale, min_depth=10)
    return qg.topographic(grid, integrated=True), grid.mask


_Builders = dict[str, Callable[[float], tuple[Sparse, Array]]]

WORKLOADS: _Builders = {
    "box-barotropic": partial(barotropic, "box"),
    "box-baroclinic": partial(baroclinic, "box"),
    "atlantic-barotropic": partial(barotropic, "atlantic"),
    "atlantic-baroclinic": partial(baroclinic, "atlantic"),
    "atlantic-stommel": partial(stommel, "atlantic"),
    "globe-topographic": topographic,
}

OTHER_COASTS: _Builders = {
    "pacific-barotropic": partial(barotropic, "pacific"),
    "indian-baroclinic": partial(baroclinic, "indian"),
    "archipelago-barotropic": partial(barotropic, "archipelago"),
    "archipelago-stommel": partial(stommel, "archipelago"),
}


def _load(name: str, scale: float, order: str) -> tuple[Sparse, Array, Array]:
    """``order="F"`` numbers the cells column by column, and so returns the mask transposed."""
    A, mask = (WORKLOADS | OTHER_COASTS)[name](scale)
    b = forcing(mask.shape)[mask]
    if order == "C":
        return A, b, mask
    by_column = np.argsort(np.nonzero(mask)[1], kind="stable")
    return A[by_column][:, by_column].sorted_indices(), b[by_column], mask.T.copy()


def forcing(shape: tuple[int, ...], seed: int = 0) -> Array:
    """A double gyre's wind curl, plus noise of unit variance that is smooth over two cells."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 2)
    wind = np.sin(2 * np.pi * (np.arange(shape[0]) + 0.5) / shape[0])
    return wind[:, None] + noise / noise.std()


BUILDERS = {name: partial(_load, name) for name in WORKLOADS | OTHER_COASTS}

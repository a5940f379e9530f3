"""Turn what the user gave into arrays, or say what is wrong with it."""

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array


def real(name: str, values: ArrayLike) -> Array:
    """A native floating-point array, with NaN where ``values`` is masked. It may be no copy."""
    given = np.asarray(values)
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} holds {given.dtype}. Give real numbers.")
    single = given.dtype.kind == "f" and given.dtype.itemsize == 4
    given = given.astype(np.float32 if single else np.float64, copy=False)
    return np.where(np.ma.getmask(values), np.nan, given) if np.ma.is_masked(values) else given


def spread(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A float64 copy of ``values``, broadcast to ``shape``."""
    given = real(name, values)
    try:
        return np.broadcast_to(given, shape).astype(float, order="C")
    except ValueError:
        wanted = f"a number or an array of shape {shape}" if shape else "one number"
        raise ValueError(f"{name} has shape {given.shape}. Give {wanted}.") from None


def require(name: str, values: Array, good: ArrayLike, remedy: str) -> Array:
    """Return ``values``, or name the first of them that is not ``good``."""
    if np.all(good):
        return values
    place = tuple(int(i) for i in np.argwhere(~np.broadcast_to(good, values.shape))[0])
    raise ValueError(f"{name}{list(place) or ''} is {values[place]}. {remedy}")


def finite(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    given = real(name, values)
    return spread(name, require(name, given, np.isfinite(given), "Give finite values."), shape)


def positive(name: str, values: ArrayLike, shape: tuple[int, ...] = ()) -> Array:
    given = real(name, values)
    return finite(name, require(name, given, given > 0, "It must be positive."), shape)


def flag(name: str, value: ArrayLike) -> bool:
    if np.ndim(value) or value not in (True, False):
        raise TypeError(f"{name} is {value!r}. Give True or False.")
    return bool(value)


def wet_mask(mask: ArrayLike) -> Array:
    """A read-only boolean copy of ``mask``. Masked entries are land."""
    given = np.asarray(np.ma.filled(mask, 0))
    if given.ndim != 2:
        raise ValueError(f"mask has shape {given.shape}. Give a two-dimensional mask[y, x].")
    remedy = "Give True or 1 at sea and False or 0 on land, such as `depth > 0`."
    wet = require("mask", given, (given == 0) | (given == 1), remedy).astype(bool, order="C")
    if not wet.any():
        raise ValueError(f"mask has no wet cell. {remedy}")
    wet.flags.writeable = False
    return wet

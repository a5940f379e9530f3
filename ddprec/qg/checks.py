"""Turn what the user gave into arrays, or say what is wrong with it."""

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array


def real(name: str, values: ArrayLike) -> Array:
    """A native floating-point array, with NaN where ``values`` is masked. It may be no copy."""
    if hasattr(values, "data_vars"):
        raise TypeError(f"{name} is a Dataset. Give one of its variables.")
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


def at_sea(name: str, values: Array, wet: Array, good: Array, remedy: str) -> Array:
    """A coefficient that must be `good` where `wet`. Elsewhere, what is not becomes one."""
    needed = wet.any(
        axis=tuple(k for k in range(-wet.ndim, 0) if values.shape[k] == 1), keepdims=True
    )
    shown = tuple(0 if size == 1 else slice(None) for size in values.shape)
    require(name, np.asarray(values[shown]), (good | ~needed)[shown], remedy)
    return np.where(good, values, 1.0)


def positive_at_sea(name: str, values: Array, wet: Array) -> Array:
    good = np.isfinite(values) & (values > 0)
    return at_sea(name, values, wet, good, "It must be positive and finite at sea.")


def finite_at_sea(name: str, values: Array, wet: Array) -> Array:
    return at_sea(name, values, wet, np.isfinite(values), "It must be finite at sea.")


def wrapping(periodic: object) -> tuple[bool, bool]:
    """Whether the rows, and the columns, are joined at their ends."""
    if isinstance(periodic, str) and periodic in ("x", "y", "xy"):
        return "y" in periodic, "x" in periodic
    if not isinstance(periodic, bool | int | np.bool_) or periodic not in (True, False):
        error = ValueError if isinstance(periodic, str) else TypeError
        raise error(f"periodic is {periodic!r}. Give True or False, or 'x', 'y' or 'xy'.")
    return False, bool(periodic)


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

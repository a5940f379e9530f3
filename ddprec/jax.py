"""Solvers and QG inversions as functions that JAX can compile, map and differentiate."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .derivatives import Frozen, Inversion, InversionMap, LinearMap, batch_of, not_wrappable
from .solve import Solver

try:
    import jax
except ImportError as error:
    raise ImportError('ddprec.jax needs JAX. In a clone, pip install ".[jax]".') from error
import jax.numpy as jnp
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.typing import ArrayLike

__all__ = ["wrap"]


def wrap(solver: Solver | Inversion) -> Callable[..., jax.Array]:
    """The `solver` as a function of JAX arrays, with derivatives of any order.

    A `Solver` becomes ``solve(b, values=None)``, where `values` stand for ``solver.A.data``. An
    inversion of `ddprec.qg` keeps the arrays that it takes, and `halo`.
    """
    if isinstance(solver, Solver):
        return partial(_solve, Frozen(solver))
    if isinstance(solver, Inversion):
        return partial(_invert, solver)
    raise not_wrappable(solver)


def _solve(frozen: Frozen, b: ArrayLike, values: ArrayLike | None = None) -> jax.Array:
    f, b = frozen(), jnp.asarray(b)
    given = [] if values is None else [jnp.asarray(values)]
    f.check(b.shape, given[0].shape if given else None)
    dtype = _common_type([b, *given], 1j if f.is_complex else 1.0)
    given = [v.astype(_common_type([v])).reshape(*[1] * (b.ndim - 1), -1) for v in given]
    return _linear.bind(b.astype(dtype).T, *given, f=f)[0].T


def _invert(invert: Inversion, *given: Any, halo: bool = False, **named: Any) -> jax.Array:
    f, arguments = InversionMap.of_call(invert, given, named, halo)
    arrays = [jnp.asarray(a) for a in arguments]
    batch, dtype = f.common_batch([a.shape for a in arrays]), _common_type(arrays)
    pairs = zip(arrays, f.inputs, strict=True)
    return _linear.bind(*(jnp.broadcast_to(a.astype(dtype), batch + s) for a, s in pairs), f=f)[0]


def _common_type(arrays: Sequence[jax.Array], least: complex = 1.0) -> Any:
    return jnp.promote_types(jnp.result_type(*arrays, least), jnp.float32)


# The operands of the primitive are the arrays in which `f` is linear, and then the values, if any.
_linear = Primitive("ddprec")
_linear.multiple_results = True


def _split(f: LinearMap, operands: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
    return operands[: len(f.inputs)], operands[len(f.inputs) :]


def _on_host(f: LinearMap, *operands: Any) -> list[Any]:
    arrays, values = _split(f, [np.asarray(operand) for operand in operands])
    return f(arrays, values[0] if values else None)


def _shapes(first: Any, *_: Any, f: LinearMap) -> list[Any]:
    batch = batch_of(first.shape, f.inputs[0])
    return [jax.core.ShapedArray(batch + sample, first.dtype) for sample in f.outputs]


def _at_once(*operands: Any, f: LinearMap) -> list[jax.Array]:
    """Outside `jit`, where errors reach the caller as they are."""
    devices = operands[0].devices() if isinstance(operands[0], jax.Array) else ()
    device = next(iter(devices)) if len(devices) == 1 else None
    return [jax.device_put(result, device) for result in _on_host(f, *operands)]


def _compiled_for_cpu(*operands: jax.Array, f: LinearMap) -> Any:
    """The callback reads XLA's own buffers."""

    def fill(_: object, outputs: Sequence[Any], *buffers: Any) -> None:
        for output, result in zip(outputs, _on_host(f, *buffers), strict=True):
            np.asarray(output)[...] = result

    return buffer_callback(fill, _shapes(*operands, f=f))(*operands)


def _compiled_for_device(*operands: jax.Array, f: LinearMap) -> Any:
    return jax.pure_callback(partial(_on_host, f), _shapes(*operands, f=f), *operands)


def _forward(primals: Sequence[Any], tangents: Sequence[Any], *, f: LinearMap) -> tuple[Any, Any]:
    """``dx = A⁻¹ (db - dA x)``."""
    results, values = _linear.bind(*primals, f=f.awaited), _split(f, primals)[1]
    changes, dA = _split(f, tangents)
    changes = [ad.instantiate_zeros(change) for change in changes]
    if dA and not isinstance(dA[0], ad.Zero):
        (rows, columns), [x], [db] = f.entries, results, changes
        changes = [db + jnp.zeros_like(x).at[..., rows].add(-dA[0] * x[..., columns])]
    return results, _linear.bind(*changes, *values, f=f.tangent)


def _transpose(cotangents: Sequence[Any], *operands: Any, f: LinearMap) -> list[Any]:
    arrays, values = _split(f, operands)
    found = _linear.bind(*map(ad.instantiate_zeros, cotangents), *values, f=f.T)
    wanted = [y if ad.is_undefined_primal(a) else None for a, y in zip(arrays, found, strict=True)]
    return wanted + [None] * len(values)


def _batch(operands: Sequence[Any], axes: Sequence[int | None], *, f: LinearMap) -> tuple[Any, Any]:
    """The mapped axis joins the batch in front. Values that are not mapped are shared."""
    pairs = list(zip(operands, axes, strict=True))
    size = next(a.shape[axis] for a, axis in pairs if axis is not None)
    fronts = [a[None] if axis is None else jnp.moveaxis(a, axis, 0) for a, axis in pairs]
    arrays, values = _split(f, fronts)
    arrays = [jnp.broadcast_to(a, (size, *a.shape[1:])) for a in arrays]
    return _linear.bind(*arrays, *values, f=f), [0] * len(f.outputs)


_linear.def_impl(_at_once)
_linear.def_abstract_eval(_shapes)
mlir.register_lowering(_linear, mlir.lower_fun(_compiled_for_device))
mlir.register_lowering(_linear, mlir.lower_fun(_compiled_for_cpu), platform="cpu")
ad.primitive_jvps[_linear] = _forward
ad.primitive_transposes[_linear] = _transpose
batching.primitive_batchers[_linear] = _batch

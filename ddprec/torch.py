"""Solvers and QG inversions as functions that PyTorch can map and differentiate."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, TypeVar, cast

from .derivatives import Frozen, Inversion, InversionMap, LinearMap, not_wrappable
from .solve import Solver

try:
    import torch
except ImportError as error:
    raise ImportError('ddprec.torch needs PyTorch. In a clone, pip install ".[torch]".') from error
from torch import Tensor

__all__ = ["wrap"]

Function = TypeVar("Function", bound=Callable[..., Any])


def _uncompiled(function: Function) -> Function:
    """`torch.compile` would otherwise trace its way into numpy and numba."""
    return cast(Function, torch.compiler.disable(function))


def wrap(solver: Solver | Inversion) -> Callable[..., Tensor]:
    """The `solver` as a function of tensors, with derivatives of any order.

    A `Solver` becomes ``solve(b, values=None)``, where `values` stand for ``solver.A.data``. An
    inversion of `ddprec.qg` keeps the arrays that it takes, and `halo`.
    """
    if isinstance(solver, Solver):
        return partial(_solve, Frozen(solver))
    if isinstance(solver, Inversion):
        return partial(_invert, solver)
    raise not_wrappable(solver)


@_uncompiled
def _solve(frozen: Frozen, b: Tensor, values: Tensor | None = None) -> Tensor:
    f, b = frozen(), torch.as_tensor(b)
    given = [] if values is None else [torch.as_tensor(values)]
    f.check(b.shape, given[0].shape if given else None)
    dtype = _common_type([b, *given], torch.complex64 if f.is_complex else torch.float32)
    given = [v.to(_common_type([v])).reshape(*[1] * (b.ndim - 1), -1) for v in given]
    return _apply(f, given[0] if given else None, b.to(dtype).t())[0].t()


@_uncompiled
def _invert(invert: Inversion, *given: Any, halo: bool = False, **named: Any) -> Tensor:
    f, arguments = InversionMap.of_call(invert, given, named, halo)
    arrays = [torch.as_tensor(a) for a in arguments]
    batch, dtype = f.common_batch([a.shape for a in arrays]), _common_type(arrays)
    pairs = zip(arrays, f.inputs, strict=True)
    return _apply(f, None, *(a.to(dtype).expand(batch + s) for a, s in pairs))[0]


def _common_type(arrays: Sequence[Tensor], least: torch.dtype = torch.float32) -> torch.dtype:
    return reduce(torch.promote_types, [a.dtype for a in arrays], least)


@_uncompiled
def _apply(f: LinearMap, values: Tensor | None, *arrays: Tensor) -> tuple[Tensor, ...]:
    if values is not None and torch.is_grad_enabled():
        f = f.awaited if any(a.requires_grad for a in [values, *arrays]) else f
    return tuple(_Linear.apply(f, values, *arrays))


class _Linear(torch.autograd.Function):  # type: ignore[misc]
    """``f(arrays, values)``. Its derivatives are calls of itself, so they have derivatives too."""

    @staticmethod
    def forward(f: LinearMap, values: Tensor | None, *arrays: Tensor) -> tuple[Tensor, ...]:
        on_host = [a.numpy(force=True) for a in arrays]
        results = f(on_host, None if values is None else values.numpy(force=True))
        return tuple(torch.from_numpy(result).to(arrays[0].device) for result in results)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], results: Sequence[Tensor]) -> None:
        f, values = inputs[:2]
        _save(ctx, f, values, None if values is None else results[0])

    @staticmethod
    def jvp(ctx: Any, _: None, dA: Tensor | None, *changes: Tensor) -> Any:
        """``dx = A⁻¹ (db - dA x)``."""
        values, x = ctx.saved_tensors
        if dA is not None:
            changes = (_Residual.apply(ctx.f, dA, x, changes[0]),)
        return _apply(ctx.f.tangent, values, *changes)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        """With ``y = A⁻ᴴ g``, the gradient is ``y`` in `b`, and ``-y xᴴ`` in the entries."""
        values, x = ctx.saved_tensors
        ys = [y.conj() for y in _apply(ctx.f.T, values, *(g.conj() for g in gradients))]
        return None, _outer(ctx.f, -ys[0], x, values) if ctx.needs_input_grad[1] else None, *ys

    @staticmethod
    def vmap(info: Any, axes: Sequence[Any], f: LinearMap, *operands: Any) -> tuple[Any, Any]:
        return _apply(f, *_batched(operands, axes[1:], info.batch_size)), (0,) * len(f.outputs)


class _Residual(torch.autograd.Function):  # type: ignore[misc]
    """``b - A x``, for the matrix with these `values` in the pattern of `f`.

    Inside a rule for forward mode, PyTorch carries outer tangents through a Function but silently
    drops them from plain arithmetic. Second derivatives by `jacfwd` of `jacfwd` need them.
    """

    @staticmethod
    def forward(f: LinearMap, values: Tensor, x: Tensor, b: Tensor) -> Tensor:
        rows, columns = _entries(f, x)
        return b.index_add(-1, rows, values * x[..., columns], alpha=-1)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], _: Tensor) -> None:
        _save(ctx, *inputs[:3])

    @staticmethod
    def jvp(ctx: Any, _: None, dA: Tensor, dx: Tensor, db: Tensor) -> Any:
        values, x = ctx.saved_tensors
        return _Residual.apply(ctx.f, values, dx, _Residual.apply(ctx.f, dA, x, db))

    @staticmethod
    def backward(ctx: Any, g: Tensor) -> tuple[Tensor | None, ...]:
        values, x = ctx.saved_tensors
        in_x = _Residual.apply(ctx.f.T, values.conj(), g, torch.zeros_like(g))
        return None, _outer(ctx.f, -g, x, values), in_x, g

    @staticmethod
    def vmap(info: Any, axes: Sequence[Any], f: LinearMap, *operands: Any) -> tuple[Any, Any]:
        return _Residual.apply(f, *_batched(operands, axes[1:], info.batch_size)), 0


def _save(ctx: Any, f: LinearMap, values: Any, x: Any) -> None:
    ctx.f = f
    ctx.save_for_backward(values, x)
    ctx.save_for_forward(values, x)


def _batched(operands: Sequence[Any], axes: Sequence[int | None], size: int) -> list[Any]:
    """The mapped axis joins the batch in front. Values that are not mapped are shared."""

    def in_front(a: Tensor, axis: int | None) -> Tensor:
        return a[None] if axis is None else a.movedim(axis, 0)

    values = None if operands[0] is None else in_front(operands[0], axes[0])
    arrays = map(in_front, operands[1:], axes[1:])
    return [values, *(a.expand(size, *a.shape[1:]) for a in arrays)]


def _outer(f: LinearMap, y: Tensor, x: Tensor, values: Tensor) -> Tensor:
    """``y xᴴ`` in the pattern of `f`, with the shape and the kind of the `values`."""
    rows, columns = _entries(f, x)
    outer = (y[..., rows] * x[..., columns].conj()).sum_to_size(values.shape)
    return outer if values.is_complex() else outer.real


def _entries(f: LinearMap, like: Tensor) -> list[Tensor]:
    return [torch.from_numpy(indices).to(like.device) for indices in f.entries]

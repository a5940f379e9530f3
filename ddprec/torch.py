"""Solvers and QG inversions as functions that PyTorch can map and differentiate."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

from .derivatives import Frozen, Inversion, InversionMap, LinearMap, not_wrappable
from .solve import Solver

try:
    import torch
except ImportError as error:
    raise ImportError('ddprec.torch needs PyTorch. In a clone, pip install ".[torch]".') from error
from torch import Tensor

__all__ = ["wrap"]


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


def _solve(frozen: Frozen, b: Tensor, values: Tensor | None = None) -> Tensor:
    if torch.compiler.is_compiling():  # `disable` loads the compiler, which takes seconds
        return torch.compiler.disable(_solve)(frozen, b, values)
    f, b = frozen(), torch.as_tensor(b)
    given = [] if values is None else [torch.as_tensor(values)]
    f.check(b.shape, given[0].shape if given else None)
    dtype = _common_type([b, *given], torch.complex64 if f.is_complex else torch.float32)
    given = [v.to(_common_type([v])).reshape(*[1] * (b.ndim - 1), -1) for v in given]
    if torch.is_grad_enabled() and any(a.requires_grad for a in [b, *given]):
        f = f.awaited
    return _Linear.apply(f, given[0] if given else None, b.to(dtype).t())[0].t()


def _invert(invert: Inversion, *given: Any, halo: bool = False, **named: Any) -> Tensor:
    if torch.compiler.is_compiling():
        return torch.compiler.disable(_invert)(invert, *given, halo=halo, **named)
    f, arguments = InversionMap.of_call(invert, given, named, halo)
    arrays = [torch.as_tensor(a) for a in arguments]
    batch, dtype = f.common_batch([a.shape for a in arrays]), _common_type(arrays)
    pairs = zip(arrays, f.inputs, strict=True)
    return _Linear.apply(f, None, *(a.to(dtype).expand(batch + s) for a, s in pairs))[0]


def _common_type(arrays: Sequence[Tensor], least: torch.dtype = torch.float32) -> torch.dtype:
    return reduce(torch.promote_types, [a.dtype for a in arrays], least)


class _Linear(torch.autograd.Function):
    """``f(arrays, values)``. Its derivatives are calls of itself, so they have derivatives too."""

    @staticmethod
    def forward(f: LinearMap, values: Tensor | None, *arrays: Tensor) -> tuple[Tensor, ...]:
        on_host = [a.numpy(force=True) for a in arrays]
        results = f(on_host, None if values is None else values.numpy(force=True))
        return tuple(torch.from_numpy(result).to(arrays[0].device) for result in results)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], results: Sequence[Tensor]) -> None:
        ctx.f, values = inputs[:2]
        saved = (None, None) if values is None else (values, results[0])
        ctx.save_for_backward(*saved)
        ctx.save_for_forward(*saved)

    @staticmethod
    def jvp(ctx: Any, _: None, dA: Tensor | None, *changes: Tensor) -> Any:
        """``dx = A⁻¹ (db - dA x)``."""
        values, x = ctx.saved_tensors
        if dA is not None:
            (rows, columns), [db] = _entries(ctx.f, x), changes
            changes = (db.index_add(-1, rows, -dA * x[..., columns]),)
        return _Linear.apply(ctx.f.tangent, values, *changes)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        """With ``y = A⁻ᴴ g``, the gradient is ``y`` in `b`, and ``-y xᴴ`` in the entries."""
        values, x = ctx.saved_tensors
        ys = [y.conj() for y in _Linear.apply(ctx.f.T, values, *(g.conj() for g in gradients))]
        if not ctx.needs_input_grad[1]:
            return None, None, *ys
        rows, columns = _entries(ctx.f, x)
        outer = -(ys[0][..., rows] * x[..., columns].conj()).sum_to_size(values.shape)
        return None, outer if values.is_complex() else outer.real, *ys

    @staticmethod
    def vmap(info: Any, axes: Sequence[Any], f: LinearMap, *operands: Any) -> tuple[Any, Any]:
        """The mapped axis joins the batch in front. Values that are not mapped are shared."""
        values, *arrays = [
            a if a is None else a[None] if axis is None else a.movedim(axis, 0)
            for a, axis in zip(operands, axes[1:], strict=True)
        ]
        arrays = [a.expand(info.batch_size, *a.shape[1:]) for a in arrays]
        return _Linear.apply(f, values, *arrays), (0,) * len(f.outputs)


def _entries(f: LinearMap, like: Tensor) -> list[Tensor]:
    return [torch.from_numpy(indices).to(like.device) for indices in f.entries]

"""Convergence histories."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array
from ddprec.plot.canvas import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Outcome(Protocol):
    @property
    def residuals(self) -> Array: ...


History: TypeAlias = _Outcome | ArrayLike


def convergence(
    results: History | Sequence[History] | Mapping[Any, History], *, ax: "Axes | None" = None
) -> "Axes":
    """Draw residual norms, relative to the first, against the iteration.

    Parameters
    ----------
    results
        What `ddprec.solve` returns, or a sequence of residual norms; a list of those; or a dict
        of them, whose keys make the legend. Each right-hand side gets a curve.
    ax : matplotlib.axes.Axes, optional
    """
    named: list[tuple[str, Any]]
    if isinstance(results, Mapping):
        named = [(str(name), result) for name, result in results.items()]
    elif (
        hasattr(results, "residuals")
        or not isinstance(results, Iterable)
        or all(map(np.isscalar, results))
    ):
        named = [("", results)]
    else:
        named = [("", result) for result in results]
    curves = []
    for name, result in named:
        norms = np.asarray(getattr(result, "residuals", result), float)
        columns = norms.T if hasattr(result, "residuals") and norms.ndim == 2 else [norms]
        several = len(columns) > 1
        curves += [(f"{name} [{k}]" if several else name, one) for k, one in enumerate(columns)]
    if not curves or any(norms.ndim != 1 or not len(norms) for _, norms in curves):
        raise ValueError("results must be those of ddprec.solve, or sequences of residual norms.")

    ax = axes_or_new(ax)
    for k, (name, norms) in enumerate(curves):
        # An exact zero has no place on a logarithmic axis: it is drawn at the rounding level.
        relative = np.where(norms == 0, np.finfo(float).eps, norms / (norms[0] or 1))
        marker = "osD^v"[k % 5] if len(norms) <= 50 else ""
        style = ["-", "--", ":"][k // 10 % 3]  # the colours repeat after ten
        ax.semilogy(relative, label=name, marker=marker, markersize=3.5, linestyle=style)
    ax.set(xlabel="iteration", ylabel="relative residual")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.grid(alpha=0.3)
    if isinstance(results, Mapping):
        ax.legend(fontsize="small", ncols=1 + (len(curves) - 1) // 8)
    return ax

"""Methods without overlap: three choices of the conditions for a `Coupling`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array

from .chain import Chain, Transfers
from .driver import Coupling
from .model import DIRICHLET, NEUMANN, Condition, Model, listed
from .probing import dirichlet_to_neumann, ritz_values


def dirichlet_neumann(
    models: Sequence[Model],
    theta: float | None = None,
    *,
    transfers: Transfers = None,
    order: str = "alternating",
) -> Coupling:
    """At each interface the left model takes ``θ u2 + (1 - θ) u1``, the right one the flux.

    With the local Schur complements of two models, an alternating iteration multiplies the error
    by ``I - θ (I + S2^-1 S1)``: mirror images and θ = 1/2 leave none. The last model takes only
    a flux, so it needs a boundary value or a reaction term of its own.

    Parameters
    ----------
    models, transfers, order
        As in `Coupling`.
    theta : float, optional
        By default, the fastest for the measured spectrum of the iteration.
    """
    models = listed(models)
    conditions = [(DIRICHLET, NEUMANN)] * (len(models) - 1)
    return Coupling(models, conditions, transfers=transfers, order=order, theta=theta)


def robin(
    models: Sequence[Model],
    lam: ArrayLike | None = None,
    *,
    transfers: Transfers = None,
    order: str = "alternating",
) -> Coupling:
    """Lions' method: both sides of an interface exchange ``flux + λ trace``.

    An alternating iteration on two models multiplies the error by
    ``(λ - S1)(λ + S1)^-1 (λ - S2)(λ + S2)^-1``, so it converges for every λ > 0 where the local
    Schur complements are positive definite.

    Parameters
    ----------
    models, transfers, order
        As in `Coupling`.
    lam : float or sequence of float, optional
        One for all interfaces or one for each. By default ``sqrt(s_min s_max)``, over the
        spectrum of the side where that is narrower, measured by about 20 Dirichlet solves a face.
    """
    chain = Chain(models, transfers)
    count = len(chain.models) - 1
    lams = np.array([_best_lambda(chain, j) for j in range(count)] if lam is None else lam)
    numeric = lams.dtype.kind in "iuf" and lams.shape in ((), (count,))
    if not (numeric and np.all((lams > 0) & np.isfinite(lams))):
        raise ValueError(
            f"lam is {lams}. Give a positive number, one for each of the {count} interface(s), "
            "or None to have it chosen."
        )
    conditions = [(value, value) for value in np.broadcast_to(lams.astype(float), count)]
    return Coupling(chain.models, conditions, transfers=transfers, order=order)


def absorbing(
    models: Sequence[Model], *, transfers: Transfers = None, order: str = "alternating"
) -> Coupling:
    """Exact absorbing conditions: λ is the Dirichlet-to-Neumann map of all that lies beyond a face.

    No error is reflected, so N models with matching faces agree after N iterations. The maps are
    dense, and cost one solve for each point of each face.

    Parameters
    ----------
    models, transfers, order
        As in `Coupling`.
    """
    chain = Chain(models, transfers)
    faces = range(len(chain.sizes))
    exact: dict[int, Array] = {}
    for k in [*faces[1::2], *faces[-2::-2]]:  # from each end of the chain to the other
        behind = k - 2 if k % 2 else k + 2
        S = _schur_complement(chain, k ^ 1, exact.get(behind, DIRICHLET))
        exact[k] = chain.onto[k] @ (S @ (chain.onto[k ^ 1] @ np.eye(chain.sizes[k])))
    conditions = [(exact[k], exact[k + 1]) for k in faces[::2]]
    return Coupling(chain.models, conditions, transfers=transfers, order=order)


def _schur_complement(chain: Chain, face: int, far: Condition = DIRICHLET) -> LinearOperator:
    """The Dirichlet-to-Neumann map of a face, with the condition ``far`` on its model's other."""
    i = (face + 1) // 2
    conditions = [DIRICHLET if k == face else far for k in chain.faces[i]]
    position = chain.faces[i].index(face)
    return dirichlet_to_neumann(chain.models[i], conditions, position, f"models[{i}]")


def _best_lambda(chain: Chain, interface: int) -> float:
    spectra = [abs(ritz_values(_schur_complement(chain, 2 * interface + k))) for k in (0, 1)]
    s = max(spectra, key=lambda s: s.min() / (s.max() or 1.0))
    return float(np.sqrt(s.min()) * np.sqrt(s.max()))

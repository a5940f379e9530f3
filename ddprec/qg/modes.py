"""The coupling between levels, and the vertical modes that undo it."""

from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array


class Column(NamedTuple):
    """The term ``-W⁻¹ Dᵀ c D ψ``, where ``D`` differences ψ across the interfaces between levels.

    Each array is ``(levels, ny or 1, nx or 1)``. ψ counts as zero above the top, below the bottom,
    and in cells that are not `wet`.
    """

    weight: Array  # W, such as the thickness of each layer
    coupling: Array  # c, with one level more: it includes the top and the bottom
    wet: Array | None = None  # by default, every level of every cell at sea

    @property
    def rigid(self) -> bool:
        """Whether a ψ that is the same at every level feels no coupling."""
        return not self.coupling[[0, -1]].any()

    def stretching(self) -> Array:
        """``W⁻¹ Dᵀ c D`` as ``(levels, levels, ny or 1, nx or 1)``."""
        levels = len(self.weight)
        D = np.eye(levels + 1, levels) - np.eye(levels + 1, levels, k=-1)
        return np.asarray(np.einsum("ik,iyx,il->klyx", D, self.coupling, D) / self.weight[:, None])

    def eigenpairs(self) -> tuple[Array, Array]:
        """``1 / Rd²`` as ``(y, x, mode)``, and the modes as ``(y, x, level, mode)``.

        The modes are orthonormal in the mean that is weighted with ``W``.
        """
        root = np.moveaxis(np.sqrt(self.weight / self.weight.sum(axis=0)), 0, -1)[..., None]
        symmetric = root * self.stretching().transpose(2, 3, 0, 1) / root.swapaxes(-1, -2)
        values, vectors = np.linalg.eigh(symmetric)
        if self.rigid:
            values[..., 0] = 0  # and not rounding error
        return np.maximum(values, 0), vectors * np.where(vectors[..., :1, :] < 0, -1, 1) / root


class Modes(NamedTuple):
    """The stretching of a column is ``pattern * to_levels @ diag(eigenvalues) @ to_modes``."""

    eigenvalues: Array
    pattern: Array
    to_levels: Array
    to_modes: Array


def separate(column: Column, sea: Array) -> Modes | None:
    """The modes, if all columns have the same: with a flat bottom, and profiles of one shape."""
    levels = len(column.weight)
    live = levels if column.wet is None else int(column.wet.any(axis=(1, 2)).sum())
    if column.wet is not None and not column.wet[:live, sea].all():
        return None
    W, c = _rank_one(column.weight[:live], sea), _rank_one(column.coupling[: live + 1], sea)
    if W is None or c is None:
        return None
    values, vectors = Column(W[0], c[0]).eigenpairs()
    to_levels, to_modes = np.zeros((levels, live)), np.zeros((live, levels))
    to_levels[:live] = vectors[0, 0]
    to_modes[:, :live] = vectors[0, 0].T * W[0].ravel() / W[0].sum()
    return Modes(values[0, 0], c[1] / W[1], to_levels, to_modes)


def _rank_one(values: Array, sea: Array) -> tuple[Array, Array] | None:
    """A profile and a horizontal pattern whose product is `values` at sea, if there are such."""
    if values.shape[1:] == (1, 1):
        return values, np.ones((1, 1))
    columns = np.broadcast_to(values, (len(values), *sea.shape))[:, sea]
    profile = columns[:, np.argmax(columns.sum(axis=0))]
    pattern = np.ones(sea.shape)
    pattern[sea] = columns.sum(axis=0) / (profile.sum() or 1.0)
    same = np.allclose(columns, np.outer(profile, pattern[sea]), rtol=1e-12, atol=0)
    return (profile[:, None, None], pattern) if same else None

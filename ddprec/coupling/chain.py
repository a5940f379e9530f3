"""A chain of models: which faces meet, and how values cross between them.

Faces are numbered along the chain. Interface ``j`` has face ``2j`` of model ``j`` on its left and
face ``2j + 1`` of model ``j + 1`` on its right, so that face ``k`` meets face ``k ^ 1``.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .model import Condition, Model, face_sizes, is_dirichlet, listed

# For each interface: None, or the operators that carry values (rightwards, leftwards).
Transfers: TypeAlias = Sequence[tuple[Any, Any] | None] | None


class Chain:
    """Checked models. Face k has ``sizes[k]`` points, and ``onto[k]`` brings values to them."""

    def __init__(self, models: Sequence[Model], transfers: Transfers) -> None:
        self.models = listed(models)
        count = len(self.models) - 1
        if count < 1:
            raise ValueError(
                f"There is nothing to couple in {count + 1} model(s). Give two or more."
            )
        self.faces = [range(max(2 * i - 1, 0), min(2 * i + 1, 2 * count)) for i in range(count + 1)]
        self.sizes = [
            size
            for i, model in enumerate(self.models)
            for size in face_sizes(model, len(self.faces[i]), f"models[{i}]")
        ]
        pairs = [None] * count if transfers is None else transfers
        self._check_pairs([(None, None) if pair is None else pair for pair in pairs], "transfers")
        self.onto = [self._transfer(pairs[k // 2], k) for k in range(2 * count)]

    def checked_conditions(self, pairs: Sequence[tuple[Condition, Condition]]) -> list[Condition]:
        """One λ for each face."""
        self._check_pairs(pairs, "conditions")
        lams = [np.array(lam) for pair in pairs for lam in pair]
        for k, (lam, size) in enumerate(zip(lams, self.sizes, strict=True)):
            numeric = lam.dtype.kind in "iufc" and lam.shape in ((), (size, size))
            if not (numeric and (is_dirichlet(lam) or np.isfinite(lam).all())):
                raise ValueError(
                    f"conditions[{k // 2}][{k % 2}] must be DIRICHLET, a finite number, or a dense "
                    f"array of shape {(size, size)}."
                )
        for j, (left, right) in enumerate(zip(lams[::2], lams[1::2], strict=True)):
            if (is_dirichlet(left) and is_dirichlet(right)) or not (left.any() or right.any()):
                raise ValueError(
                    f"conditions[{j}] exchanges only traces or only fluxes, and both must agree. "
                    "Pair DIRICHLET with NEUMANN, or give a side a Robin condition."
                )
            if left.shape == right.shape and not (left + right).any():
                raise ValueError(
                    f"The two λ of conditions[{j}] add up to zero, so both sides impose the same "
                    "equation. Each goes with its own outward flux: give both a positive λ."
                )
        return [lam if lam.ndim else lam.item() for lam in lams]

    def _check_pairs(self, values: Sequence[Any], name: str) -> None:
        count = len(self.models) - 1
        if len(values) != count or not all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in values
        ):
            raise ValueError(f"{name} must list one pair for each of the {count} interface(s).")

    def _transfer(self, pair: tuple[Any, Any] | None, face: int) -> Any:
        j, shape = face // 2, (self.sizes[face], self.sizes[face ^ 1])
        if pair is None:
            if shape[0] != shape[1]:
                raise ValueError(
                    f"models[{j}] has {shape[0]} points on interface {j} and models[{j + 1}] has "
                    f"{shape[1]}. Give transfers between them."
                )
            return sparse.eye_array(shape[0], format="csr")
        which = 1 - face % 2
        if (found := getattr(pair[which], "shape", None)) != shape:
            raise ValueError(
                f"transfers[{j}][{which}] has shape {found}. Give a matrix or LinearOperator of "
                f"shape {shape}: each pair is (rightwards, leftwards)."
            )
        return pair[which]

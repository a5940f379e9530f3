"""Local matrices that the user brings."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...matrix import canonical, completed
from ...partition import Subdomains

Given: TypeAlias = Sequence[Any] | Callable[[Array, Sparse], Any]


def given_blocks(given: Given, subdomains: Subdomains, blocks: Sparse) -> Sparse:
    """What `given` puts in place of the `blocks`, checked, as one block-diagonal matrix."""
    if not callable(given) and len(given) != len(subdomains):
        raise ValueError(
            f"transmission has {len(given)} local matrices for {len(subdomains)} subdomains. Give"
            " one for each entry of M.subdomains, or a function that makes them."
        )
    matrices = []
    for i in range(len(subdomains)):
        unknowns, span = subdomains[i], subdomains.span(i)
        local = given(unknowns.copy(), blocks[span, span]) if callable(given) else given[i]
        matrices.append(checked(local, i, len(unknowns), blocks))
    whole = canonical(sp.block_diag(matrices, format="csr", dtype=blocks.dtype))[0]
    return completed(whole)[0]


def checked(local: Any, i: int, size: int, blocks: Sparse) -> Sparse:
    """The matrix for subdomain `i`, in canonical form."""
    name = f"The local matrix of subdomain {i}"
    try:
        matrix: Sparse = canonical(local)[0]
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}, here called A, is not valid: {error}") from None
    if matrix.shape[0] != size:
        raise ValueError(
            f"{name} has {matrix.shape[0]} rows for {size} unknowns. Give it a row for each"
            f" unknown in M.subdomains[{i}], which includes the overlap."
        )
    if matrix.dtype.kind == "c" and blocks.dtype.kind != "c":
        raise TypeError(f"{name} is complex and A is real. Pass A.astype(complex).")
    return matrix

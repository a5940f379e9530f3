"""Sparse matrices as lines of ``i j value`` or ``i j real imaginary``, as for ``spconvert``."""

import numpy as np
import scipy.sparse as sp

from ddprec.io.errors import FileFormatError
from ddprec.io.market import EXAMPLE
from ddprec.io.table import Table
from ddprec.io.variable import UNNAMED, Variable, Variables

_INDICES = {"i", "j", "k", "row", "col", "column"}


def variables(text: str) -> Variables:
    """The largest indices give the shape. They count from 0 if both have one, else from 1."""
    table = Table(text, None, least=3)
    entries, top = table.data(), table.rows[0][0]

    def refusal(line: int, cause: str) -> FileFormatError:
        forms = f"lines of 'i j value', perhaps under the banner {EXAMPLE!r} and its sizes"
        return FileFormatError(f"{cause} A matrix in text has {forms}.", line)

    names = [name.lower() for k, name in enumerate(table.names) if k in table.columns]
    if entries.shape[1] not in (3, 4 - np.iscomplexobj(entries)) or _INDICES & {*names[2:]}:
        raise refusal(top, "this table is no list of entries.")
    positions = entries[:, :2].real
    positions = positions - (positions.min(axis=0) != 0).any()
    if (wrong := (positions != np.floor(positions.clip(0, 2**53))).any(axis=1)).any():
        raise refusal(table.rows[wrong.argmax()][0], "an entry begins with a row and a column.")
    if names and names[0].startswith(("col", "j")):
        positions = positions[:, ::-1]
    i, j = positions.astype(np.int64).T
    values = entries[:, 2] + 1j * entries[:, 3] if entries.shape[1] == 4 else entries[:, 2]
    m, n = int(i.max()) + 1, int(j.max()) + 1
    repeated = ((i == m - 1) & (j == n - 1)).sum() > 1 and values[0] != 0
    if (i[0], j[0]) == (m - 1, n - 1) and (values[0] == len(values) - 1 or repeated):
        raise refusal(1, "the first numbers may be an entry, or sizes whose banner is missing.")
    full = len(np.unique(i)) == m == n == len(np.unique(j))
    if len(entries) == entries.shape[1] and (not full or (entries == entries.T).all()):
        raise refusal(top, "these lines may be entries, or the rows of a dense matrix.")
    return {UNNAMED: Variable.of(sp.coo_array((values, (i, j)), shape=(m, n)))}

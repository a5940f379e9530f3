"""Names for the array types in signatures."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, sparray, spmatrix

Array: TypeAlias = NDArray[Any]
Index: TypeAlias = int | np.int64  # kernels widen unsigned indices before they subtract
if TYPE_CHECKING:  # older releases of scipy cannot subscript these classes
    Sparse: TypeAlias = csr_array[Any, tuple[int, int]]
    MatrixLike: TypeAlias = sparray[Any, Any] | spmatrix[Any] | ArrayLike  # what users may pass
else:
    Sparse, MatrixLike = csr_array, sparray | spmatrix | ArrayLike

"""Names for the array types in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Index: TypeAlias = int | np.int64  # kernels widen unsigned indices before they subtract
Sparse: TypeAlias = Any  # a scipy.sparse.csr_array; scipy ships no annotations

"""numba's disk cache, made safe for processes that compile at the same time, as MPI ranks do.

numba numbers the files of a function's signatures 1, 2, 3. Two processes that compile different
signatures can take the same number, and one signature then runs the other's code for good. It
also misses changes to the subroutines that a kernel takes from other files.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


@cache
def _sources() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    def save(self, key: Any, data: Any) -> None:
        """The name says what is inside. A race for the index can then only cost a compilation."""
        content = repr((self._version, self._source_stamp, key)).encode()
        name = self._data_name(int.from_bytes(hashlib.sha256(content).digest()[:8]))
        self._save_data(name, data)
        self._save_index(self._load_index() | {key: name})


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if no directory can be written."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, _sources())

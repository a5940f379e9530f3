"""Compiled kernels on disk, each in a file that is named after all that went into it.

numba's own cache misses changes to what a kernel takes from other files, raises on a full disk
or a damaged file, and keeps an index that MPI ranks can spoil by compiling at the same time.
Here there is no index, and whatever goes wrong costs one compilation.
"""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

from .fingerprint import fingerprint

_CHECKSUM = sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles a signature, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def cache_path(self) -> Path | None:
        """The folder that numba would use, or None if it can write to none."""
        try:
            folder = Path(caching.CompileResultCacheImpl(self._function).locator.get_cache_path())
        except (RuntimeError, OSError):
            return None
        chosen = numba.config.CACHE_DIR  # names cannot clash, so all installations may share it
        return Path(chosen, "ddprec") if chosen and folder.is_relative_to(chosen) else folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if file := self._file(signature, context.codegen()):
            with suppress(OSError, ImportError, AttributeError):  # or it names a class that moved
                content = file.read_bytes()
                checksum, code = content[:_CHECKSUM], content[_CHECKSUM:]
                if sha256(code).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(code))
        _announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file = self._file(signature, compiled.codegen)
        if file is None or compiled.library.has_dynamic_globals:  # addresses in this process
            return
        code = serialize.dumps(compiled._reduce())
        draft = file.with_suffix(f".{os.urandom(8).hex()}")
        with suppress(OSError):
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(sha256(code).digest() + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path | None:
        if self.cache_path is None:
            return None
        key = fingerprint(self._function, signature, codegen.magic_tuple())
        return self.cache_path / f"{self._function.__name__}-{key[:32]}.nbc"


@cache
def _announce_compilation() -> None:
    """Explain the wait, once, if somebody is watching."""
    with suppress(AttributeError, OSError, ValueError):  # stderr is missing or closed
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            notice = "ddprec is compiling its kernels for this machine; later runs reuse them."
            print(notice, file=sys.stderr, flush=True)

"""Compiled loops and the thread pool that runs them: arrays in, arrays out."""

from .jit import kernel

__all__ = ["kernel"]

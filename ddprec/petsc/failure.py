"""The failed reason of a PC. petsc4py 3.18 does not wrap it, so there we call the C functions."""

import ctypes
import sys
from enum import IntEnum
from typing import Any

from . import library as PETSc


class Reason(IntEnum):
    """PETSc's ``PCFailedReason``."""

    SETUP_ERROR = -1
    NOERROR = 0
    FACTOR_STRUCT_ZEROPIVOT = 1
    FACTOR_NUMERIC_ZEROPIVOT = 2
    FACTOR_OUTMEMORY = 3
    FACTOR_OTHER = 4
    INCONSISTENT_RHS = 5
    SUBPC_ERROR = 6


def set_reason(pc: Any, reason: Reason) -> None:
    if hasattr(pc, "setFailedReason"):
        pc.setFailedReason(int(reason))
    else:
        _library().PCSetFailedReason(ctypes.c_void_p(pc.handle), int(reason))


def reason_of(pc: Any) -> Reason:
    if hasattr(pc, "getFailedReason"):
        return Reason(pc.getFailedReason())
    found = ctypes.c_int()
    _library().PCGetFailedReason(ctypes.c_void_p(pc.handle), ctypes.byref(found))
    return Reason(found.value)


def _library() -> ctypes.CDLL:
    """petsc4py's extension module, through which the loader finds the PETSc that it links to."""
    return ctypes.CDLL(sys.modules[PETSc.PC.__module__].__file__)

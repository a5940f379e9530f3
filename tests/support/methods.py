"""Every way to make a preconditioner from a matrix."""

from functools import partial

import pytest

import ddprec

METHODS = {**ddprec.auto.METHODS, "bddc": partial(ddprec.Schur, interface="bddc")}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS.keys())

import pymetis
import pytest

from ddprec.frontal import Analysis
from ddprec.local import Layout
from ddprec.schur import Substructure
from ddprec.schur.constraints import Constraints


@pytest.fixture
def forbid_symbolic_work(monkeypatch):
    """A function, after whose call any partitioning, ordering or analysis fails the test."""

    def refuse(*args, **options):
        pytest.fail("symbolic work was done again")

    def forbid():
        for symbolic in (Analysis, Constraints, Layout, Substructure):
            monkeypatch.setattr(symbolic, "__init__", refuse)
        monkeypatch.setattr(pymetis, "part_graph", refuse)

    return forbid

"""A test with an argument `ranks` runs on every rank of a real ``mpiexec -n ranks``."""

import inspect
from importlib.util import find_spec

import pytest

from tests.support.mpi.launch import missing
from tests.support.mpi.team import Team


@pytest.fixture(autouse=True)
def _petsc():
    if not find_spec("petsc4py"):
        missing("petsc4py")


@pytest.fixture(scope="session", autouse=True)
def _teams():
    teams = {}
    yield teams
    for team in teams.values():
        team.close()


def pytest_pyfunc_call(pyfuncitem):
    names = inspect.signature(pyfuncitem.obj).parameters
    if "ranks" not in names:
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in names}
    teams, ranks = pyfuncitem.funcargs["_teams"], arguments["ranks"]
    if ranks in teams and not teams[ranks].intact:
        teams.pop(ranks).close()
    if ranks not in teams:
        teams[ranks] = Team(ranks)
    if failure := teams[ranks].call(pyfuncitem.obj, arguments):
        pytest.fail(failure, pytrace=False)
    return True

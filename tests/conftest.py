import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real relief and matrices. A test is skipped only if none was named."""
    folder = os.environ.get("DDPREC_DATA")
    if not folder:
        pytest.skip("needs the reference data: set DDPREC_DATA")
    if not Path(folder).is_dir():
        pytest.fail(f"DDPREC_DATA is {folder}, which is not a folder. Correct it, or unset it.")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where the data were promised, a skip that asks for them is a failure."""
    report = yield
    if report.skipped and os.environ.get("DDPREC_DATA") and "DDPREC_DATA" in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"DDPREC_DATA is set, yet the test was skipped: {report.longrepr}"
    return report


@pytest.fixture
def lanes(monkeypatch):
    """Have the exact solve put boxes in SIMD lanes, however small the problem."""
    monkeypatch.setattr("ddprec.schur.substructure._LANES_FROM", 0)

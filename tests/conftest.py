import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real relief and matrices; a test that asks for it is skipped without it."""
    folder = os.environ.get("DDPREC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set DDPREC_DATA")
    return Path(folder)

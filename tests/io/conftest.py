import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Put text or bytes in a file whose name says nothing about its format."""
    path = tmp_path_factory.mktemp("io") / "input"

    def save(content):
        path.unlink(missing_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save

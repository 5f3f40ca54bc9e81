import pytest

from qiskit_hfree.formats.files import read_source


@pytest.fixture
def read(tmp_path):
    """Reads a file with these contents, and returns its circuit."""

    def call(content):
        (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_source(tmp_path / "f").circuit

    return call

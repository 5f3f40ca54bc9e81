import pytest

from qiskit_hfree.formats.files import read_circuit


@pytest.fixture
def read(tmp_path):
    """Reads a file with these contents, and returns its circuit."""

    def call(content):
        (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_circuit(tmp_path / "f")[0]

    return call

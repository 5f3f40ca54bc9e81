import os
import sys

import pytest
from qiskit import QuantumCircuit

from qiskit_hfree import cli

os.environ["QISKIT_HFREE_STRICT"] = "1"  # a fault in an attempt is raised, not passed over


@pytest.fixture(autouse=True)
def no_test_of_a_circuits_truth(monkeypatch):
    """An empty circuit is false, so the package must compare a circuit with None."""

    def truth(circuit):
        caller = sys._getframe(1)
        assert not caller.f_globals.get("__name__", "").startswith("qiskit_hfree"), (
            "a circuit's truth"
        )
        return len(circuit) > 0

    monkeypatch.setattr(QuantumCircuit, "__bool__", truth, raising=False)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        try:
            status = cli.main(arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def compiled(run, tmp_path):
    """Compiles a text, which must succeed, and returns the output's path."""

    def call(text, output, *options):
        (tmp_path / "source").write_bytes(text if isinstance(text, bytes) else text.encode())
        status, _, err = run("source", "-o", output, *options)
        assert status == 0, err
        return tmp_path / output

    return call


@pytest.fixture
def refusal(run, tmp_path):
    """Compiles a text, which must fail and leave nothing, and returns the one line of error."""

    def call(text, output, *options):
        (tmp_path / "source").write_bytes(text if isinstance(text, bytes) else text.encode())
        before = set(tmp_path.iterdir())
        status, out, err = run("source", "-o", output, *options)
        assert (status, out, err.count("\n")) == (1, "", 1)
        assert set(tmp_path.iterdir()) == before
        return err

    return call

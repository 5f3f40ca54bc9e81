"""Judging results with Qiskit and Aer."""

import subprocess
import sys
import textwrap

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Operator

from benchmarks.families import as_circuit, pairs
from qiskit_hfree.convert.reading import read_operator
from qiskit_hfree.convert.writing import to_circuit

BASIS = ["cz", "rz", "sx", "x"]
FAULT_IN_QISKIT_2_3 = pytest.mark.skipif(
    qiskit.__version__.startswith("2.3."), reason="Qiskit 2.3 itself fails on this input"
)


def tableau_of(operator):
    return read_operator(operator).tableau


def finished(gates, operator):
    """The circuit that an algorithm's gates become."""
    return to_circuit(*read_operator(operator).finish(gates), operator.num_qubits)


def assert_exact(circuit, operator):
    """The same operator in flat gates; global phase too where a matrix is cheap."""
    assert {g.name for g in circuit.data if len(g.qubits) > 1} <= {"cx", "cz"}
    assert Clifford(circuit) == Clifford(operator)
    if circuit.num_qubits <= 5:
        assert Operator(circuit) == Operator(as_circuit(operator))


def assert_on_line(circuit):
    assert all(abs(a - b) == 1 for a, b in pairs(circuit))


def assert_on_edges(circuit, coupling_map, directed=False):
    edges = set(coupling_map.get_edges())
    assert set(pairs(circuit)) <= edges | {(b, a) for a, b in edges if not directed}


def assert_same_through_layout(compiled, source):
    """By tableau, so at any size: each input Pauli goes where the layout says."""
    n, size = source.num_qubits, compiled.num_qubits
    first, last = (
        compiled.layout.initial_index_layout()[:n],
        compiled.layout.final_index_layout()[:n],
    )
    actual = Clifford(compiled).tableau[[*first, *(size + q for q in first)]]
    wanted = np.zeros_like(actual)
    wanted[:, [*last, *(size + q for q in last), -1]] = Clifford(source).tableau
    assert (actual == wanted).all()


def assert_same_matrix(compiled, source):
    """Global phase included. Spare qubits of the device are idle."""
    padded = QuantumCircuit(compiled.num_qubits).compose(source, range(source.num_qubits))
    assert Operator.from_circuit(compiled) == Operator(padded)


def run_python(code, **options):
    """The standard output of a script that must succeed in a new process."""
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout

"""A failure here means that another package has changed a private part that we use."""

from importlib.metadata import version

import numba
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CXGate, QFTGate, StatePreparation

from qiskit_hfree.private_api import appender, is_inverse_preparation, stored_definition
from qiskit_hfree.runtime.jit import helper


def changed(package, part, file="private_api.py"):
    return f"{package} {version(package)} has changed {part}: update qiskit_hfree/{file}"


def test_qiskit_appends_without_checks():
    message = changed("qiskit", "QuantumCircuit._append")
    circuit, wanted = QuantumCircuit(2), QuantumCircuit(2)
    assert appender(circuit) != circuit.append, message
    appender(circuit)(CircuitInstruction(CXGate(), circuit.qubits))
    wanted.cx(0, 1)
    assert circuit == wanted, message


def test_a_gate_shows_the_definition_that_it_has_stored():
    message, gate = changed("qiskit", "Instruction._definition"), QFTGate(2)
    assert stored_definition(gate) is None, message
    assert gate.definition is stored_definition(gate), message


def test_a_preparation_shows_its_direction():
    gate = StatePreparation([0.6, 0.8])
    assert not is_inverse_preparation(gate)
    assert is_inverse_preparation(gate.inverse()), changed("qiskit", "StatePreparation._inverse")


def test_numba_compiles_helpers_without_reference_counts():
    @helper
    def allocates():
        return np.zeros(3).size

    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda: allocates())()
        pytest.fail(changed("numba", "the option _nrt", "runtime/jit.py"))

import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import C3XGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qiskit_hfree import synthesize
from qiskit_hfree.circuits.cliffords.reading import read_instruction
from qiskit_hfree.errors import NotCliffordError

NAMES = "barrier delay clifford permutation linear_function unitary h cx mcx measure".split()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("wrap", [QuantumCircuit.to_gate, QuantumCircuit.to_instruction])
def test_a_name_is_not_a_type(name, wrap):
    inner, circuit = QuantumCircuit(2, name=name), QuantumCircuit(2)
    inner.sx(0), inner.cx(1, 0)
    circuit.append(wrap(inner), [1, 0])
    assert Operator(synthesize(circuit)) == Operator(circuit)
    inner.t(0)
    circuit.append(wrap(inner), [0, 1])
    with pytest.raises(NotCliffordError):
        synthesize(circuit)


def test_every_standard_gate_is_read_or_refused():
    gates = [*get_standard_gate_name_mapping().values(), C3XGate()]
    read = set()
    for gate in gates:
        if gate.name in ("delay", "measure", "reset") or gate.params:
            continue
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        try:
            assert Operator(synthesize(circuit)) == Operator(gate)
            read.add(gate.name)
        except NotCliffordError as error:
            assert gate.name in str(error)
    assert read == set("id x y z h s sdg sx sxdg cx cy cz swap iswap dcx ecr".split())


@pytest.mark.parametrize("body", ["cx a,b; barrier a,b; cx a,b;", "t a; inner a; t a;"])
def test_a_matrix_does_not_hide_a_fence(body):
    circuit = qasm2.loads(
        'include "qelib1.inc"; gate inner a { x a; barrier a; x a; }'
        f"gate echo a,b {{ {body} }} qreg q[2]; echo q[0],q[1];"
    )
    with pytest.raises(NotCliffordError):
        read_instruction(CircuitInstruction(circuit.data[0].operation))
    assert Operator(synthesize(circuit)) == Operator(circuit)

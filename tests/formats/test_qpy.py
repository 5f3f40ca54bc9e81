"""QPY files whose gates Qiskit does not read back as they were written."""

import io

import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Parameter
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_statevector

from benchmarks.families import as_circuit

FORWARD = lib.StatePreparation(random_statevector(4, seed=3), label="mine")
UNDOING = FORWARD.inverse()
UNIFORM = lib.UniformSuperpositionGate(3, 3)


def saved(gate):
    qpy.dump(as_circuit(gate), file := io.BytesIO())
    return file.getvalue()


def nested(gate):
    return as_circuit(gate).to_gate()


@pytest.mark.parametrize("gate", [UNDOING, nested(UNDOING), UNDOING.control(1, annotated=True)])
def test_an_inverse_preparation_is_refused(gate, refusal):
    assert "inverse StatePreparation" in refusal(saved(gate), "out.qpy")


def test_a_gate_that_comes_back_with_other_arguments_is_refused(refusal):
    assert "arguments" in refusal(saved(lib.QuadraticFormGate(1, linear=[1])), "out.qpy")


@pytest.mark.parametrize(
    "gate", [UNIFORM, nested(UNIFORM), UNIFORM.control(1, annotated=True), FORWARD]
)
def test_gates_that_are_read_rightly(gate, compiled):
    with compiled(saved(gate), "out.qpy").open("rb") as file:
        assert Operator.from_circuit(qpy.load(file)[0]).equiv(Operator(gate))


def test_a_parameter_may_have_any_name(compiled):
    names = ["t", "t_", "angle", "true", "im", "c", "q", "pi", "θ[0]", "a b", "a_b", "x²", "1\nx"]
    circuit = QuantumCircuit(1, 1)
    for name in names:
        circuit.rx(Parameter(name), 0), circuit.t(0)
    qpy.dump(circuit, file := io.BytesIO())
    text = compiled(file.getvalue(), "out.qasm3").read_text(encoding="utf-8")
    written = qasm3.loads(text)
    assert written.num_parameters == len(names) and written.cregs[0].name == "c"
    assert '// t__ is the parameter "t"\n' in text and 'is the parameter "1\\nx"\n' in text

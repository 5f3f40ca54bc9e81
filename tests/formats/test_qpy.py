"""QPY files whose gates Qiskit does not read back as they were written."""

import io

import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Parameter
from qiskit.circuit import library as lib
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate
from qiskit.quantum_info import Operator, random_statevector

from benchmarks.families import as_circuit
from tests.formats.files import as_qpy

FORWARD = lib.StatePreparation(random_statevector(4, seed=3), label="mine")
UNDOING = FORWARD.inverse()
UNIFORM = UniformSuperpositionGate(3, 3)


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


ARITHMETIC = [
    lib.HalfAdderGate(2),
    lib.FullAdderGate(1, label="mine"),
    lib.ModularAdderGate(2),
    lib.MultiplierGate(1),
    lib.MultiplierGate(2, 2),
]


@pytest.mark.parametrize("version", [13, qpy.QPY_VERSION])
@pytest.mark.parametrize("gate", ARITHMETIC, ids=lambda gate: gate.name)
def test_arithmetic_is_rebuilt(gate, version, read):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.barrier(label=type(gate).__name__), circuit.append(gate, circuit.qubits[::-1])
    found = read(as_qpy(circuit, version=version))
    assert found.data[0].label == type(gate).__name__
    rebuilt, qubits = found.data[1].operation, found.data[1].qubits
    assert type(rebuilt) is type(gate) and rebuilt.num_state_qubits == gate.num_state_qubits
    assert rebuilt.num_qubits == gate.num_qubits and qubits == circuit.data[1].qubits


@pytest.mark.parametrize(
    "wrap",
    [nested, lambda gate: gate.control(1, annotated=True), lambda gate: gate.inverse(True)],
)
def test_an_adder_inside_another_gate(wrap, read):
    gate = wrap(lib.HalfAdderGate(1))
    assert Operator(read(saved(gate))) == Operator(gate)


@pytest.mark.parametrize("state", [0, 1])
def test_an_adder_with_a_control_of_its_own(state, read):
    gate = lib.HalfAdderGate(1).control(1, ctrl_state=state, annotated=False)
    assert Operator(read(saved(gate))) == Operator(gate)


@pytest.mark.parametrize(
    "gate",
    [
        lib.MultiplierGate(3),
        lib.IntegerComparatorGate(2, 1),
        lib.AndGate(2),
        lib.WeightedSumGate(2),
    ],
    ids=lambda gate: gate.name,
)
def test_a_gate_that_the_file_does_not_determine_is_refused(gate, refusal):
    assert f"arguments of '{type(gate).__name__}'" in refusal(saved(gate), "out.qpy")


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


def test_a_symbolic_global_phase_is_written(compiled):
    circuit, file = lib.zz_feature_map(2), io.BytesIO()
    qpy.dump(circuit, file)
    (made,) = qpy.load(io.BytesIO(compiled(file.getvalue(), "out.qpy").read_bytes()))
    wanted = Operator(circuit.assign_parameters([0.3, 0.7]))
    assert Operator.from_circuit(made.assign_parameters([0.3, 0.7])) == wanted


def test_a_delay_in_seconds_is_refused_by_name(refusal):
    message = refusal("OPENQASM 3.0; qubit q; delay[100ns] q;", "out.qpy")
    assert "QPY loses the unit of a delay in seconds" in message

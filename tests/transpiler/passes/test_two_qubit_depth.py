import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate
from qiskit.circuit.library import XGate
from qiskit.synthesis import synth_clifford_depth_lnn
from qiskit.transpiler import CouplingMap, PassManager

from benchmarks import families
from benchmarks.families import as_circuit, depth, pairs
from qiskit_hfree import HFreeError, TwoQubitDepth


def measure(circuit, coupling_map=None):
    manager = PassManager(TwoQubitDepth(coupling_map))
    manager.run(circuit)
    return tuple(manager.property_set[f"two_qubit_{key}"] for key in ("depth", "count", "off_map"))


def test_barriers_swaps_and_edges():
    circuit = QuantumCircuit(3)
    circuit.cx(1, 0)
    circuit.barrier(0, 1)
    assert measure(circuit) == (1, 1, 0)
    circuit.swap(0, 2)
    assert measure(circuit, CouplingMap([(0, 1), (1, 2)])) == (4, 4, 3)


def test_it_looks_inside_composite_gates():
    nested = synth_clifford_depth_lnn(families.clifford(6, 0))
    flat = nested.decompose(reps=3)
    assert measure(nested, CouplingMap.from_line(6)) == (depth(flat), len(pairs(flat)), 0)


def test_control_flow():
    circuit = QuantumCircuit(4, 1)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(3, 1)
    with otherwise:
        circuit.swap(2, 3)
    with circuit.for_loop(range(5)):
        circuit.cz(2, 1)
    assert measure(circuit, CouplingMap.from_line(4)) == (8, 9, 1)


@pytest.mark.parametrize(
    "operator",
    [
        families.clifford(2, 1),
        families.clifford(4, 0),
        families.linear(4, 0),
        families.reversal(4, 0),
        AnnotatedOperation(XGate(), ControlModifier(2)),
    ],
)
def test_an_operator_not_yet_synthesised_is_not_zero(operator):
    assert measure(as_circuit(operator))[0] > 0


def test_refusals():
    with pytest.raises(HFreeError, match="mystery"):
        measure(as_circuit(Gate("mystery", 3, [])))
    with pytest.raises(HFreeError, match="coupling_map"):
        TwoQubitDepth("line")

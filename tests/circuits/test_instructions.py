"""A simulator's instructions may read or set the state, so no qubit may move."""

import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Operator, random_statevector, state_fidelity
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import transpile
from tests.checks import BASIS

SIMULATOR = AerSimulator(method="statevector")


def body(clifford=False):
    circuit = families.gates(4, 0, 60, on_line=True)
    if not clifford:
        circuit.t(1)
    circuit.compose(families.gates(4, 1, 60, on_line=True), inplace=True)
    return circuit.decompose(["dcx", "iswap"])


def assert_saves_the_same(compiled, circuit):
    states = (SIMULATOR.run(c, shots=1).result().get_statevector() for c in (circuit, compiled))
    assert state_fidelity(*states) > 1 - 1e-9


@pytest.mark.parametrize("level", [1, 2])
def test_a_state_that_is_set(level):
    circuit = QuantumCircuit(4)
    circuit.set_statevector(random_statevector(16, seed=0))
    circuit.compose(body(clifford=True), inplace=True)
    circuit.save_statevector()
    compiled = transpile(circuit, SIMULATOR, from_zero=True, optimization_level=level)
    assert_saves_the_same(compiled, circuit)


@pytest.mark.parametrize("clifford", [False, True])
@pytest.mark.parametrize(
    "run, stage", [(transpile, {}), (qiskit.transpile, {"init_method": "hfree"})]
)
def test_a_state_saved_two_blocks_down(clifford, run, stage):
    circuit = QuantumCircuit(4, 1).compose(body(clifford))
    circuit.swap(0, 2)
    with circuit.for_loop(range(1)), circuit.if_test((0, 0)):
        circuit.save_statevector()
    compiled = run(circuit, SIMULATOR, **stage)
    assert_saves_the_same(compiled, circuit)
    assert depth(compiled) < depth(circuit)


@pytest.mark.parametrize("clifford", [False, True])
def test_an_opaque_instruction_on_a_device_sees_the_qubits_where_qiskit_has_them(clifford):
    probe, circuit = Instruction("probe", 1, 0, []), body(clifford)
    target = Target.from_configuration(
        [*BASIS, "probe"], 4, CouplingMap.from_line(4), custom_name_mapping={"probe": probe}
    )
    circuit.append(probe, [0])
    compiled = transpile(circuit, target=target, optimization_level=1, seed_transpiler=0)
    assert depth(compiled) < depth(circuit)
    compiled.data = [gate for gate in compiled.data if gate.name != "probe"]
    assert Operator(compiled) == Operator(body(clifford))

"""A gate is built by its class only where it certainly is that class's gate."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Parameter
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

import qiskit_hfree
from benchmarks.families import as_circuit
from tests.checks import BASIS, since_qiskit, with_every_candidate
from tests.transpiler.preset.test_library_gates import EXACT, action, another_definition


def assert_each_candidate_makes(circuit, wanted, is_built=None):
    line = CouplingMap.from_line(circuit.num_qubits + 1)
    options = {"coupling_map": line, "basis_gates": BASIS, "optimization_level": 1}
    ours, candidates = with_every_candidate(circuit, from_zero=True, seed_transpiler=0, **options)
    zero = Statevector.from_int(0, 2**circuit.num_qubits)
    for name, compiled in [("the winner", ours), *candidates]:
        assert np.allclose(action(compiled, zero), wanted.data, atol=1e-7), name
    assert is_built in (None, any("high-level" in name for name, _ in candidates))


def after_turns(gate, idle=2):
    circuit = QuantumCircuit(gate.num_qubits + idle)
    circuit.ry(2.1, range(gate.num_qubits))
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def as_qiskit_makes(circuit):
    return Statevector(qiskit.transpile(circuit, **EXACT))


@pytest.mark.parametrize("is_renamed", [False, True])
@pytest.mark.parametrize("is_set_in_init", [False, True])
@pytest.mark.parametrize(
    "kind, arguments",
    [
        (lib.IntegerComparatorGate, (5, 9)),
        (lib.MultiplierGate, (1,)),
        (lib.MCXGate, (4,)),
        (lib.MCPhaseGate, (0.3, 3)),
        (lib.StatePreparation, (np.eye(8)[3],)),
        (lib.LinearFunction, (np.tri(3),)),
        (lib.PhaseOracleGate, ("(a & b) ^ (c & a)",)),
        (lib.BitFlipOracleGate, ("(a & b) ^ (b & c)",)),
    ],
)
def test_a_subclass_means_its_own_definition(kind, arguments, is_set_in_init, is_renamed):
    def define(self):
        self.definition = another_definition(self.num_qubits)

    gate = type("Subclass", (kind,), {} if is_set_in_init else {"_define": define})(*arguments)
    if is_set_in_init:
        define(gate)
    if is_renamed:
        gate.name = "mine"
    circuit = as_circuit(gate)
    assert_each_candidate_makes(circuit, Statevector(another_definition(gate.num_qubits)))


@pytest.mark.parametrize("is_subclass", [False, True])
def test_an_evolution_means_its_formula_whatever_its_definition(is_subclass):
    def define(self):
        self.definition = another_definition(self.num_qubits)

    kind, hamiltonian = lib.PauliEvolutionGate, SparsePauliOp(["XXI", "ZIY"], [1, 0.7])
    gate = (type("Subclass", (kind,), {"_define": define}) if is_subclass else kind)(hamiltonian)
    define(gate)
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.cx(0, [1, 2]), circuit.append(gate, range(3))
    _, candidates = with_every_candidate(circuit, from_zero=True, **EXACT)
    made = action(dict(candidates)["state preparation"], Statevector.from_int(0, 8))
    assert np.allclose(made, as_qiskit_makes(circuit).data)


@since_qiskit(2, 4, "has no PauliProductRotationGate")
def test_a_renamed_gate_that_its_class_cannot_define():
    gate = lib.PauliProductRotationGate(Pauli("XYZ"), 0.3)
    gate.definition, gate.name = another_definition(3), "mine"
    assert_each_candidate_makes(as_circuit(gate), Statevector(another_definition(3)))


def test_a_standard_gate_with_an_altered_definition_under_a_control():
    gate = lib.CSwapGate().to_mutable()
    gate.definition = another_definition(3)
    circuit = after_turns(AnnotatedOperation(gate, ControlModifier(1)))
    assert_each_candidate_makes(circuit, Statevector(circuit), is_built=True)


def test_the_plugins_and_synthesize_take_a_subclass_by_its_definition():
    class Flip(lib.MCXGate):
        def _define(self):
            self.definition = another_definition(self.num_qubits)

    class Linear(lib.LinearFunction):
        def _define(self):
            self.definition = QuantumCircuit(2)
            self.definition.cz(0, 1)

    circuit, config = after_turns(Flip(4), idle=3), HLSConfig(mcx=["hfree"])
    compiled = qiskit.transpile(circuit, hls_config=config, basis_gates=BASIS, optimization_level=0)
    assert Statevector(compiled) == Statevector(circuit)
    assert Operator(qiskit_hfree.synthesize(Linear(np.tri(2)))) == Operator(lib.CZGate())


@pytest.mark.parametrize("kind", [lib.RZZGate, lib.RXXGate, lib.RZXGate, lib.XXPlusYYGate])
def test_a_bound_parameter_stays_bound(kind):
    gate = kind(Parameter("angle")).control(2, annotated=False)
    wanted = Statevector(after_turns(kind(0.7).control(2, annotated=False)))
    assert_each_candidate_makes(after_turns(gate).assign_parameters([0.7]), wanted, is_built=True)


def test_a_controlled_multiplier_is_its_definition_controlled():
    circuit = after_turns(lib.MultiplierGate(1).control(2, annotated=False))
    assert_each_candidate_makes(circuit, Statevector(circuit), is_built=True)


def test_the_inverse_of_a_controlled_evolution_reverses_its_terms():
    evolution = lib.PauliEvolutionGate(SparsePauliOp(["XX", "ZI", "YZ"], [1, 0.7, 0.4]), 0.9)
    circuit = after_turns(AnnotatedOperation(evolution, ControlModifier(2)).inverse())
    assert_each_candidate_makes(circuit, as_qiskit_makes(circuit), is_built=True)


@pytest.mark.parametrize(
    "gate",
    [
        another_definition(2).to_gate().control(2, annotated=False),
        lib.HalfAdderGate(2),
        lib.MultiplierGate(1),
        lib.StatePreparation(np.eye(8)[[1, 6]].sum(axis=0), normalize=True),
    ],
    ids=lambda gate: gate.name,
)
def test_reverse_ops(gate):
    assert gate.definition is not None  # a gate that has not built it is not reversed
    for circuit in (after_turns(gate.reverse_ops()), as_circuit(gate.reverse_ops())):
        assert_each_candidate_makes(circuit, as_qiskit_makes(circuit))


def test_a_gate_named_x_under_an_annotated_control():
    own = another_definition(1)
    own.name = "x"
    circuit = after_turns(own.to_gate().control(2, annotated=True))
    assert_each_candidate_makes(circuit, Statevector(circuit))


@pytest.mark.slow
@pytest.mark.parametrize("bits", [1, 3, 5])
@pytest.mark.parametrize("value", [np.int64(5), 1.3, 2.5, 7.0])
def test_a_comparator_takes_any_number(bits, value):
    circuit = QuantumCircuit(bits + 1)
    circuit.h(range(bits))
    circuit.append(lib.IntegerComparatorGate(bits, value), circuit.qubits)
    wanted = np.zeros(2 << bits)
    wanted[[k + ((k >= value) << bits) for k in range(1 << bits)]] = 2 ** (-bits / 2)
    assert_each_candidate_makes(circuit, Statevector(wanted))


def test_annotated_inverses_that_a_gates_own_inverse_fails_on():
    with_barrier = another_definition(2)
    with_barrier.barrier()
    with_barrier.t(1)
    state = lib.StatePreparation([1, 2, 0, 1j], normalize=True)
    for gate in (with_barrier.to_instruction(), AnnotatedOperation(state, ControlModifier(2))):
        circuit = after_turns(gate.inverse(annotated=True))
        assert_each_candidate_makes(circuit, Statevector(circuit))


def test_a_comparator_that_the_device_runs_stays_whole():
    target = Target.from_configuration(["cx", "u"], num_qubits=6)
    target.add_instruction(lib.IntegerComparatorGate, name="IntComp")
    circuit = as_circuit(lib.IntegerComparatorGate(5, 9))
    assert qiskit_hfree.transpile(circuit, target=target).count_ops() == {"IntComp": 1}


@pytest.mark.parametrize("level", range(3))
def test_a_multi_controlled_gate_on_each_island(level):
    circuit, islands = QuantumCircuit(9), CouplingMap.from_line(11).get_edges()
    circuit.x([0, 1, 2, 4, 6])
    circuit.mcx([0, 1, 2], 3)
    circuit.mcx([4, 5, 6], 7, ctrl_state=0b101)
    circuit.measure_all()
    options = {"coupling_map": CouplingMap([edge for edge in islands if {*edge} != {4, 5}])}
    compiled = qiskit_hfree.transpile(
        circuit, basis_gates=BASIS, optimization_level=level, **options
    )
    assert AerSimulator().run(compiled, shots=5).result().get_counts() == {"011011111": 5}

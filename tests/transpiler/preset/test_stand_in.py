"""What a caller can see of Qiskit's result holds for ours."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import (
    AnnotatedOperation,
    BreakLoopOp,
    ContinueLoopOp,
    ControlModifier,
    Gate,
    library,
)
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, Pauli, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, TransformationPass
from qiskit_aer import AerSimulator

import qiskit_hfree
from benchmarks import families
from qiskit_hfree import transpile
from tests.checks import BASIS, assert_same_matrix

LINE = CouplingMap.from_line(5)
CLIFFORD_T = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]


def backend_on(coupling, basis=BASIS, kind=GenericBackendV2, **options):
    return kind(coupling.size(), list(basis), coupling_map=coupling, seed=2, **options)


def dense(n):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for a in range(n):
        for b in range(a):
            circuit.cp(0.3 + a + 0.1 * b, a, b), circuit.cx(b, (b + 1) % n)
    return circuit


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("swap", ["none", "gate", "three cx"])
def test_with_no_map_the_permutation_is_qiskits(level, swap):
    circuit = dense(4)
    circuit.barrier()
    if swap != "none":
        circuit.swap(0, 2) if swap == "gate" else circuit.cx([0, 2, 0], [2, 0, 2])
        circuit.barrier(), circuit.cx(0, 1), circuit.swap(1, 3)
    options = {"basis_gates": BASIS, "optimization_level": level, "seed_transpiler": 0}
    ours, stock = transpile(circuit, **options), qiskit.transpile(circuit, **options)
    assert Operator(ours) == Operator(stock) and ours.layout == stock.layout
    assert level == 0 or families.depth(ours) < families.depth(stock)


@pytest.mark.parametrize("device", [{}, {"backend": backend_on(LINE)}])
def test_level_0_changes_no_gate_and_moves_no_qubit(device):
    circuit = families.gates(5, 0, 40, on_line=True)
    circuit.compose(circuit.inverse(), inplace=True)
    options = {"optimization_level": 0, "seed_transpiler": 0, **device}
    assert transpile(circuit, **options) == qiskit.transpile(circuit, **options)


@pytest.mark.parametrize("coupling", [CouplingMap.from_line(12), CouplingMap.from_heavy_hex(3)])
def test_level_0_synthesises_each_operator_alone(coupling):
    clifford, circuit = random_clifford(12, seed=0), QuantumCircuit(12)
    circuit.append(clifford, range(12)), circuit.append(clifford.adjoint(), range(12))
    compiled = transpile(circuit, basis_gates=BASIS, coupling_map=coupling, optimization_level=0)
    assert 40 < families.depth(compiled) < 70


def test_level_0_from_zero_changes_only_the_opening():
    circuit = QuantumCircuit(5)
    circuit.h(0), circuit.cx(0, range(1, 5)), circuit.t(range(5))
    for _ in range(6):
        circuit.cz(1, 2)
    options = {"basis_gates": BASIS, "coupling_map": LINE, "initial_layout": range(5)}
    compiled = transpile(
        circuit, optimization_level=0, from_zero=True, seed_transpiler=0, **options
    )
    assert 4 + 6 <= compiled.count_ops()["cz"] <= 4 + 6 + 6


@pytest.mark.parametrize("level", range(3))
def test_a_label_stays_where_qiskit_keeps_it(level):
    circuit = dense(4)
    circuit.append(library.CXGate(label="noisy"), [0, 3])
    circuit.unitary(np.eye(2), 1, label="idle")
    options = {"backend": AerSimulator(), "optimization_level": level}
    labels = [
        {g.label for g in p.transpile(circuit, **options).data} for p in (qiskit, qiskit_hfree)
    ]
    assert labels[0] <= labels[1]


@pytest.mark.parametrize("jump", ["break_loop", "continue_loop"])
@pytest.mark.parametrize("level", range(3))
@pytest.mark.parametrize("compiler", [transpile, qiskit.transpile])
def test_a_jump_restores_the_layout(jump, level, compiler):
    circuit = QuantumCircuit(5, 5)
    circuit.x([0, 1])
    with circuit.for_loop(range(2)):
        circuit.cx(0, 4), circuit.swap(1, 2), circuit.cx(0, 3), circuit.cx(2, 4)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.cx(3, 1)
            getattr(circuit, jump)()
        circuit.x(2)
    circuit.measure(range(5), range(5))
    backend = backend_on(LINE, control_flow=True)
    backend.target.add_instruction(
        BreakLoopOp if jump == "break_loop" else ContinueLoopOp, name=jump
    )
    options = {"initial_layout": range(5), "optimization_level": level, "seed_transpiler": 0}
    router = None if compiler is transpile else "hfree"
    compiled = compiler(circuit, backend, routing_method=router, **options)
    counts = [AerSimulator().run(c, shots=4).result().get_counts() for c in (compiled, circuit)]
    assert counts[0] == counts[1]


@pytest.mark.parametrize("angle", [-np.pi / 2, 0.3])
def test_repeated_steps_keep_their_layers_and_move_to_better_qubits(angle):
    colours = [[(0, 1), (4, 5), (3, 7)], [(1, 2), (3, 4)], [(2, 3), (5, 6)]]
    circuit, backend = QuantumCircuit(8), backend_on(CouplingMap.from_heavy_hex(5))
    for _ in range(6):
        circuit.rx(0.4, range(8))
        for edge in sum(colours, []):
            circuit.rzz(angle, *edge)

    def layers(compiled):
        two_qubit = qiskit.converters.circuit_to_dag(compiled)
        for node in two_qubit.op_nodes():
            if len(node.qargs) == 1:
                two_qubit.remove_op_node(node)
        found = (layer["partition"] for layer in two_qubit.layers())
        return len({frozenset(map(frozenset, pairs)) for pairs in found})

    ours, stock = (p.transpile(circuit, backend, seed_transpiler=1) for p in (qiskit_hfree, qiskit))
    assert layers(ours) <= layers(stock) or families.depth(ours) <= 0.9 * families.depth(stock)


@pytest.mark.skipif(not hasattr(library, "PauliProductRotationGate"), reason="needs Qiskit 2.4")
@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("controls", [0, 1])
def test_a_rotation_about_the_identity_is_a_phase(level, controls):
    gate, circuit = library.PauliProductRotationGate(Pauli("-II"), 0.3), dense(3)
    gate = AnnotatedOperation(gate, ControlModifier(1)) if controls else gate
    circuit.append(gate, range(gate.num_qubits))
    assert_same_matrix(transpile(circuit, backend_on(LINE), optimization_level=level), circuit)


@pytest.mark.filterwarnings("ignore:Providing")
@pytest.mark.parametrize("compiler", [transpile, qiskit.transpile])
def test_a_map_smaller_than_the_backend(compiler):
    options = {"coupling_map": CouplingMap.from_line(4), "routing_method": "hfree"}
    compiled = compiler(dense(4), backend_on(CouplingMap.from_line(6)), **options)
    assert compiled.num_qubits == 6
    assert_same_matrix(compiled, dense(4))


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_gate_that_only_the_equivalence_library_knows(is_nested):
    gate, inner = Gate("known_by_equivalence", 2, []), QuantumCircuit(2)
    SessionEquivalenceLibrary.set_entry(gate, [dense(2)])
    inner.append(gate, [0, 1])
    circuit = dense(4).compose(inner.to_gate() if is_nested else inner, [3, 1])
    stages = {"init_method": "hfree", "routing_method": "hfree"}
    for compiler, options in ((transpile, {"coupling_map": LINE}), (qiskit.transpile, stages)):
        compiled = compiler(circuit, basis_gates=BASIS, **options)
        assert_same_matrix(compiled, dense(4).compose(dense(2), [3, 1]))


def test_the_layout_is_of_the_callers_qubits_when_pre_init_adds_one():
    class AddQubit(TransformationPass):
        def run(self, dag):
            dag.add_qreg(QuantumRegister(1, "added"))
            dag.apply_operation_back(library.CXGate(), [dag.qubits[0], dag.qubits[-1]])
            return dag

    manager = qiskit_hfree.generate_preset_pass_manager(2, backend_on(LINE), seed_transpiler=0)
    manager.pre_init = PassManager(AddQubit())
    assert len(manager.run(dense(3)).layout.final_index_layout()) == 3


def test_a_clifford_t_basis_keeps_the_unitary_method_and_the_backends_scheduling():
    class Scheduled(GenericBackendV2):
        def get_scheduling_stage_plugin(self):
            return "asap"

    circuit, backend = QuantumCircuit(3), backend_on(LINE, CLIFFORD_T, Scheduled)
    circuit.unitary(random_clifford(3, seed=4).to_matrix(), range(3))
    methods = {"unitary_synthesis_method": "hfree", "init_method": "hfree"}
    counts = transpile(circuit, backend, optimization_level=1, **methods).count_ops()
    assert "delay" in counts and "t" not in counts


@pytest.mark.parametrize("controls", [[0] * 23, range(23)])
def test_a_long_chain_on_all_pairs_gets_logarithmic_depth(controls):
    circuit = QuantumCircuit(24)
    circuit.cx(controls, range(1, 24))
    compiled = transpile(circuit, basis_gates=BASIS, seed_transpiler=0)
    assert Clifford(compiled) == Clifford(circuit) and families.depth(compiled) <= 16


def test_threads_leave_the_warning_filters_alone(monkeypatch):
    """Saving and restoring them is a race, so our own code must not even do that."""
    callers, real = set(), warnings.catch_warnings.__enter__

    def enter(self):
        callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
        return real(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", enter)
    circuit = dense(3).compose(random_unitary(4, seed=0).to_instruction(), [0, 2])
    with ThreadPoolExecutor(2) as pool:
        list(
            pool.map(lambda k: transpile(circuit, backend_on(LINE), optimization_level=k), range(3))
        )
    assert "qiskit_hfree" not in callers

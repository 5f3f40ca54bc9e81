"""What `transpile` assumes of the state in which the caller's qubits start."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_statevector, random_unitary
from qiskit.transpiler import CouplingMap

from qiskit_hfree import explain, transpile
from tests.checks import BASIS, with_every_candidate
from tests.transpiler.preset.test_any_input import chain, result_of
from tests.transpiler.preset.test_library_gates import holding

OPTIONS = {"basis_gates": BASIS, "seed_transpiler": 0}


def assert_right_after_turns(circuit, turned, method, **options):
    exact = qiskit.transpile(circuit, basis_gates=BASIS, qubits_initially_zero=False)
    angles, n = {q: (1 + q / 7, 0.3, 0.5) for q in turned}, circuit.num_qubits
    ours, candidates = with_every_candidate(circuit, **OPTIONS, **options)
    assert any(name.startswith(method) for name, _ in candidates)
    for name, compiled in [("the winner", ours), *candidates]:
        assert np.allclose(result_of(compiled, n, angles), result_of(exact, n, angles)), name
    return ours


def test_initialize_to_zero_resets():
    circuit = QuantumCircuit(2)
    circuit.x([0, 1]), circuit.initialize([1, 0, 0, 0]), circuit.measure_all()
    assert result_of(assert_right_after_turns(circuit, [], "states"), 2, {})[0] == pytest.approx(1)


@pytest.mark.parametrize("is_measured", [False, True])
def test_the_gates_of_a_rewrite_borrow_no_qubit(is_measured):
    circuit = QuantumCircuit(5)
    circuit.unitary(np.roll(np.eye(16), 1, 0), range(4)), circuit.cx(3, 4)
    circuit = circuit.measure_all(inplace=False) if is_measured else circuit
    assert_right_after_turns(circuit, range(5), "states")


@pytest.mark.parametrize(
    "gate, method",
    [(chain(None, 5), "free fermions"), (lib.UnitaryGate(random_unitary(8, seed=0)), "states")],
)
def test_measuring_does_not_make_the_qubits_zero(gate, method):
    circuit = holding(gate).measure_all(inplace=False)
    ours = assert_right_after_turns(circuit, range(gate.num_qubits), method)
    from_zero = transpile(circuit, from_zero=True, **OPTIONS)
    assert from_zero.num_nonlocal_gates() < ours.num_nonlocal_gates()


def test_we_borrow_the_qubits_that_qiskit_does_and_no_others():
    circuit = QuantumCircuit(9)
    circuit.ry(2.5, range(4)), circuit.mcx([0, 1, 2], 3)
    circuit.append(lib.RYGate(0.7).control(4, annotated=True), range(5))
    circuit.measure_all()
    theirs = qiskit.transpile(circuit, **OPTIONS)
    joined = {theirs.find_bit(q).index for g in theirs.data if g.name == "cz" for q in g.qubits}
    assert joined == set(range(5))  # the qubit 4 is an ancilla first
    assert_right_after_turns(circuit, set(range(9)) - {4}, "high-level")


def test_networks_route_the_ancillas_that_qiskit_borrows():
    circuit, line = QuantumCircuit(9), CouplingMap.from_line(9)
    circuit.ry(2.5, range(6)), circuit.mcx(list(range(5)), 5)
    lent, unlent = (
        explain(circuit, coupling_map=line, qubits_initially_zero=is_zero, **OPTIONS)
        for is_zero in (True, False)
    )
    assert lent.winner.depth < min(unlent.winner.depth, lent.attempts[0].depth)


def test_the_init_stage_borrows_no_qubit_whose_cliffords_cancel():
    circuit = QuantumCircuit(5)
    circuit.cx(0, 4), circuit.cz(0, 4), circuit.cz(0, 4), circuit.cx(0, 4), circuit.cx(0, 1)
    circuit.mcx([0, 1, 2], 3)
    compiled = qiskit.transpile(circuit, init_method="hfree", optimization_level=2, **OPTIONS)
    assert Operator.from_circuit(compiled) == Operator(circuit)


@pytest.mark.parametrize("name, inverse", [("unprepare", True), ("psi_dg", False)])
@pytest.mark.parametrize("from_zero", [False, True])
def test_a_preparation_keeps_its_direction_under_any_name(name, inverse, from_zero):
    gate = lib.StatePreparation(random_statevector(8, seed=1).data, inverse=inverse)
    gate.name = name
    made = Operator.from_circuit(transpile(holding(gate), from_zero=from_zero, **OPTIONS)).data
    assert np.allclose(*(m[:, : 1 if from_zero else 8] for m in (made, Operator(gate).data)))


def test_a_construction_passes_its_check_with_measurements_in_any_order():
    circuit = QuantumCircuit(6, 6)
    circuit.h(0), circuit.x([1, 2]), circuit.append(lib.ModularAdderGate(3), range(6))
    circuit.measure(range(6)[::-1], range(6)[::-1])
    assert_right_after_turns(circuit, range(6), "high-level", coupling_map=CouplingMap.from_line(8))


def test_no_gate_follows_a_final_measurement():
    circuit = lib.quantum_volume(5, seed=1)
    circuit.add_register(qiskit.ClassicalRegister(5)), circuit.measure(range(5), range(5))
    assert_right_after_turns(circuit, [], "shallowest", coupling_map=CouplingMap.from_line(5))


@pytest.mark.parametrize("power", [2, -3, 0.5])
def test_a_power_of_a_controlled_matrix_keeps_its_controls(power, monkeypatch):
    gate = lib.UnitaryGate(random_unitary(4, seed=0)).control(3, annotated=True)
    circuit = holding(gate.power(power, annotated=True))
    monkeypatch.setattr(
        "qiskit_hfree.synthesis.isometries.builder.circuit_for", None
    )  # the dense way
    ours, candidates = with_every_candidate(circuit, **OPTIONS)
    for compiled in (ours, *dict(candidates).values()):
        assert Operator.from_circuit(compiled) == Operator(circuit)


def test_a_comparator_borrows_none_of_the_bits_that_it_ignores():
    circuit = holding(lib.IntegerComparatorGate(5, 0b10100))
    assert Operator.from_circuit(transpile(circuit, **OPTIONS)) == Operator(circuit)

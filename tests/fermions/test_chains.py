"""HFREE_FERMION_TRIALS and HFREE_FIRST_SEED make the random test longer."""

import os

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_hfree import explain
from qiskit_hfree.fermions import compress
from qiskit_hfree.synthesis.free_fermions import with_free_fermions_compressed
from tests.checks import BASIS, assert_same_matrix

FIRST = int(os.environ.get("HFREE_FIRST_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("HFREE_FERMION_TRIALS", 40)))


def depth(circuit):
    return circuit.depth(lambda gate: len(gate.qubits) == 2 and gate.name != "barrier")


def bonds(wires):
    return [wires[k : k + 2] for first in (0, 1) for k in range(first, len(wires) - 1, 2)]


def ising(n, steps, wires=None):
    circuit, rng = QuantumCircuit(n), np.random.default_rng(n)
    for _ in range(steps):
        circuit.rx(rng.uniform(0.2, 1), range(n))
        for bond in bonds(wires or list(range(n))):
            circuit.rzz(rng.uniform(0.2, 1), *bond)
    return circuit


def hopping(n, steps):
    circuit, rng = QuantumCircuit(n), np.random.default_rng(steps)
    for bond in bonds(list(range(n))) * steps:
        circuit.append(library.XXPlusYYGate(*rng.uniform(0.2, 1.3, 2)), bond)
    return circuit


def report_on_line(circuit, **options):
    line = CouplingMap.from_line(circuit.num_qubits)
    return explain(circuit, coupling_map=line, basis_gates=BASIS, seed_transpiler=0, **options)


def compiled_as_fermions(circuit, **options):
    report = report_on_line(circuit, **options)
    assert report.winner.name.startswith("free fermions")
    return report.circuit


def cluster_model(n, steps):
    terms = [("XZX", range(q, q + 3), 0.4) for q in range(n - 2)]
    terms += [("Z", [q], 0.3) for q in range(n)] + [("XZZY", range(4), 0.5)]
    gate = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, n))
    circuit = QuantumCircuit(n)
    for _ in range(steps):
        circuit.append(gate, range(n))
    return circuit


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(
    "circuit",
    [
        ising(6, 12),
        ising(5, 12, [3, 0, 4, 1, 2]),
        hopping(5, 12),
        cluster_model(5, 8),
        qiskit.transpile(ising(5, 12), basis_gates=BASIS, optimization_level=1),
    ],
    ids=["Ising", "another order", "hopping", "strings", "in the basis"],
)
def test_any_number_of_steps_takes_2n_layers(circuit, level):
    compiled = compiled_as_fermions(circuit, optimization_level=level)
    assert_same_matrix(compiled, circuit.decompose("PauliEvolution"))
    assert depth(compiled) <= 2 * circuit.num_qubits


def test_two_runs_with_different_axes():
    circuit = ising(5, 16)
    circuit.h(range(5)), circuit.cx(1, 2)
    circuit.compose(ising(5, 12), inplace=True)
    compiled = compiled_as_fermions(circuit)
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) <= 21


@pytest.mark.parametrize("pair", [(2, 6), (1, 2), (0, 3)])
def test_a_run_is_carried_past_diagonal_gates(pair):
    circuit = QuantumCircuit(8)
    for _ in range(3):
        circuit.compose(hopping(5, 9), range(5), inplace=True)
        circuit.cp(0.9, *pair)
    made = with_free_fermions_compressed(circuit, (), zeros=())
    assert Operator(made) == Operator(circuit)
    modes = sum(q < 5 for q in pair)
    assert made.num_nonlocal_gates() <= 2 * (10 + 3 + 2 * 4 * modes)


@pytest.mark.parametrize("steps", [hopping(8, 12), ising(8, 12)], ids=["hopping", "Ising"])
def test_a_known_start_halves_the_gates(steps):
    circuit = QuantumCircuit(8)
    circuit.x([0, 2, 5]), circuit.barrier()
    compiled = compiled_as_fermions(circuit := circuit.compose(steps), from_zero=True)
    assert Statevector(Operator.from_circuit(compiled).data[:, 0]) == Statevector(circuit)
    assert compiled.num_nonlocal_gates() <= 40 < 8 * 7


def test_a_wide_chain_that_is_undone():
    circuit, steps = QuantumCircuit(40), hopping(40, 15)
    circuit.x(range(0, 40, 3))
    circuit = circuit.compose(steps).compose(steps.inverse()).compose(hopping(40, 1))
    made = with_free_fermions_compressed(circuit, (), zeros=())
    made = made.compose(hopping(40, 1).inverse().decompose()).measure_all(inplace=False)
    result = AerSimulator(method="matrix_product_state").run(made, shots=8).result()
    assert result.get_counts() == {("100" * 14)[:40][::-1]: 8}


def test_barriers_labels_and_level_0_keep_the_steps():
    with_barriers, labelled = QuantumCircuit(4), QuantumCircuit(4)
    for _ in range(9):
        with_barriers.compose(ising(4, 1), inplace=True), with_barriers.barrier()
        labelled.compose(ising(4, 1), inplace=True), labelled.x(0, label="step")
    assert depth(report_on_line(with_barriers).circuit) == 36
    assert depth(report_on_line(ising(4, 9), optimization_level=0).circuit) == 36
    report = report_on_line(labelled, optimization_level=1)
    labels = [[each.label for each in c.data] for c in (report.circuit, report.attempts[0].circuit)]
    assert labels[0].count("step") == labels[1].count("step")


def test_a_ring_and_a_tilted_field_are_not_free():
    tilted = QuantumCircuit(5)
    for _ in range(10):
        tilted.compose(ising(5, 1), inplace=True), tilted.rz(1e-5, range(5))
    for circuit in (ising(6, 10, [*range(6), 0]), tilted):
        assert with_free_fermions_compressed(circuit, (), zeros=range(circuit.num_qubits)) is None


def test_a_wrong_matchgate_is_caught(monkeypatch):
    finished = compress.Deferred.finished
    monkeypatch.setattr(compress.Deferred, "finished", lambda self: finished(self)[:-1])
    with pytest.raises(Exception, match="matchgates do not match"):
        with_free_fermions_compressed(ising(5, 12), (), zeros=())


def add_free_gate(circuit, chain, rng):
    angle = rng.choice([rng.normal(), np.pi / 2, np.pi, 1e-7, 0], p=[0.8, 0.05, 0.05, 0.05, 0.05])
    k, kind = int(rng.integers(len(chain) - 1)), rng.integers(6)
    pair = chain[k : k + 2][:: rng.choice([1, -1])]
    if kind == 0:
        circuit.rz(angle, pair[0])
    elif kind == 1:
        circuit.append(library.XXPlusYYGate(angle, rng.normal()), pair)
    elif kind == 2:
        circuit.append([library.XGate, library.YGate, library.SGate][rng.integers(3)](), pair[:1])
    elif kind == 3:
        on = chain[k : k + int(rng.integers(2, 5))]
        letters = rng.choice(["X", "Y"]) + "Z" * (len(on) - 2) + rng.choice(["X", "Y"])
        circuit.append(library.PauliEvolutionGate(SparsePauliOp(letters), angle), on)
    else:
        (circuit.rxx if kind == 4 else circuit.ryy)(angle, *pair)


def add_other_gate(circuit, symbol, rng):
    on, angle = rng.permutation(circuit.num_qubits).tolist(), rng.normal()
    gates = [library.CPhaseGate(angle)] * 5 + [library.RZZGate(angle), library.CZGate()] * 2
    gates += [library.RZGate(symbol), library.RZZGate(symbol), library.CRXGate(angle)]
    gates += [library.CXGate(), library.CCXGate(), library.RYGate(angle), library.iSwapGate()]
    gate = [*gates, library.Barrier(2)][rng.integers(len(gates) + 1)]
    circuit.append(gate, on[: gate.num_qubits])


def random_nearly_free(rng):
    n, symbol = int(rng.integers(3, 8)), Parameter("t")
    order, cut = rng.permutation(n).tolist(), rng.choice([n, n, max(n - 1, 3), 3])
    chains = [chain for chain in (order[:cut], order[cut:]) if len(chain) > 1]
    frame, body = QuantumCircuit(n), QuantumCircuit(n, global_phase=0.3)
    for q in range(n) if rng.random() < 0.6 else ():
        [frame.h, frame.sx, frame.s, frame.x][rng.integers(4)](q)
    for _ in range(rng.integers(1, 5)):
        for _ in range(rng.integers(3, 15) * n):
            add_free_gate(body, chains[rng.integers(len(chains))], rng)
        for _ in range(rng.integers(3)):
            add_other_gate(body, symbol, rng)
    if rng.random() < 0.3:
        frame.barrier()
    return frame.compose(body)


@pytest.mark.slow
def test_random_circuits_that_are_mostly_free():
    gains = 0
    for seed in SEEDS:
        circuit, is_from_zero = random_nearly_free(np.random.default_rng(seed)), seed % 2 == 1
        if (
            made := with_free_fermions_compressed(
                circuit, (), range(circuit.num_qubits * is_from_zero)
            )
        ) is not None:
            bound = (c.assign_parameters([0.7] * c.num_parameters) for c in (made, circuit))
            kind = Statevector if is_from_zero else Operator
            ours, theirs = (kind(each.decompose("PauliEvolution")).data for each in bound)
            assert np.abs(ours - theirs).max() < 1e-7, seed
            gains += 1
    assert gains >= 0.8 * len(SEEDS)

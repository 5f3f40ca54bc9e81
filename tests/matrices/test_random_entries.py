"""Differential tests. HFREE_ENTRIES_TRIALS and HFREE_FIRST_SEED make a longer run."""

import os

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap

from qiskit_hfree import synthesize
from tests.checks import BASIS, assert_on_edges, with_every_candidate
from tests.matrices.inputs import MATRICES, STATES, pick, unit

FIRST = int(os.environ.get("HFREE_FIRST_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("HFREE_ENTRIES_TRIALS", 24)))


def some_map(n, rng):
    order = rng.permutation(n).tolist()
    tree = [(order[rng.integers(k)], order[k]) for k in range(1, n)]
    maps = CouplingMap.from_line(n), CouplingMap.from_full(n), CouplingMap.from_ring(n)
    return [*maps, CouplingMap(tree)][rng.integers(4)]


def some_fidelity(rng):
    return [1, 1, 1, 0.999999, 0.99, 0.7][rng.integers(6)]


def assert_near(made, wanted, fidelity):
    if fidelity == 1:
        assert np.abs(made - wanted).max() < 1e-6
    assert np.vdot(made, wanted).real / np.vdot(wanted, wanted).real >= fidelity**0.5 - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_synthesize_a_state(seed):
    rng, kind = np.random.default_rng(seed), list(STATES)[seed % len(STATES)]
    n, fidelity = int(rng.integers(2, 7)), some_fidelity(rng)
    state, coupling = unit(STATES[kind](n, rng)), some_map(n, rng)
    effort = int(rng.integers(4))
    circuit = synthesize(
        Statevector(state), connectivity=coupling, fidelity=fidelity, effort=effort, seed=seed
    )
    assert_on_edges(circuit, coupling)
    assert_near(Statevector(circuit).data, state, fidelity)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_synthesize_a_matrix(seed):
    rng, kind = np.random.default_rng(seed), list(MATRICES)[seed % len(MATRICES)]
    n, fidelity = int(rng.choice([2, 3, 3, 3, 4])), some_fidelity(rng)
    matrix, coupling = MATRICES[kind](n, rng), some_map(n, rng)
    zeros = [q for q in range(n) if rng.random() < 0.25]
    circuit = synthesize(
        Operator(matrix),
        connectivity=coupling,
        fidelity=fidelity,
        ancillas=zeros,
        effort=int(rng.integers(3)),
    )
    assert_on_edges(circuit, coupling)
    columns = (np.arange(2**n) & sum(1 << q for q in zeros)) == 0
    assert_near(Operator(circuit).data[:, columns], matrix[:, columns], fidelity)


def some_gate(rng):
    """A gate, and its matrix."""
    n, kind = int(rng.integers(2, 4)), rng.integers(6)
    if kind == 0:
        gate = library.DiagonalGate(np.diag(MATRICES["diagonal"](n, rng)).tolist())
    elif kind == 1:
        gate = library.HamiltonianGate(np.diag(rng.normal(size=2**n)) + 0.3, rng.normal())
    elif kind == 2:
        terms = (" & ".join(rng.choice(list("abc"), 2, replace=False)) for _ in range(2))
        oracle = [library.PhaseOracleGate, library.BitFlipOracleGate][rng.integers(2)]
        gate = oracle(" ^ ".join(f"({term})" for term in terms), var_order=list("abc"))
    elif kind == 3:
        change = QuantumCircuit(n, global_phase=rng.normal())
        change.ry(rng.normal(), 0), change.cx(0, 1), change.t(n - 1)
        whole = change.copy()
        whole.global_phase += 0.4
        whole.crx(rng.normal(), n - 1, 0)
        gate = whole.compose(change.inverse()).to_gate()
    else:
        gate = library.UnitaryGate(pick(MATRICES, n, rng))
    matrix = Operator(gate).data
    if gate.num_qubits < 4 and rng.random() < 0.5:
        state = int(rng.integers(2))
        gate = gate.control(1, ctrl_state=state, annotated=bool(kind != 3 or rng.integers(2)))
        matrix = np.kron(matrix, np.diag([1 - state, state]))
        matrix = matrix + np.kron(np.eye(len(matrix) // 2), np.diag([state, 1 - state]))
    return gate, matrix


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_every_result_of_transpile(seed):
    rng, n = np.random.default_rng(seed), 5
    circuit, reference, from_zero = QuantumCircuit(n), QuantumCircuit(n), bool(seed % 3)
    if from_zero:
        on = rng.permutation(n)[: rng.integers(2, n + 1)].tolist()
        amplitudes = unit(pick(STATES, len(on), rng))
        circuit.append(library.StatePreparation(amplitudes), on)
        start = Statevector.from_int(0, 2**n).evolve(
            np.outer(amplitudes, np.eye(2 ** len(on))[0]), on
        )
    for _ in range(rng.integers(1 - from_zero, 3)):
        gate, matrix = some_gate(rng)
        on = rng.permutation(n)[: gate.num_qubits].tolist()
        for _ in range(rng.integers(1, 3)):
            circuit.append(gate, on), reference.unitary(matrix, on)
    options = {"coupling_map": some_map(n, rng), "optimization_level": int(rng.integers(1, 4))}
    options["qubits_initially_zero"] = from_zero
    if rng.random() < 0.3:
        options["initial_layout"] = rng.permutation(n).tolist()
    chosen, results = with_every_candidate(
        circuit, basis_gates=BASIS, seed_transpiler=seed, from_zero=from_zero, **options
    )
    for name, compiled in [("chosen", chosen), *results]:
        made = Operator.from_circuit(compiled).data
        wanted = start.evolve(reference).data if from_zero else Operator(reference).data
        # Qiskit's own passes drop rotations of up to about 1e-5.
        assert np.abs((made[:, 0] if from_zero else made) - wanted).max() < 2e-4, name

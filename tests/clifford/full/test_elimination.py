import os

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Clifford, Pauli, PauliList, StabilizerState
from qiskit.transpiler import CouplingMap, QubitProperties, TranspilerError
from qiskit.transpiler.passes import HLSConfig

import qiskit_hfree
from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import HFreeError, diagonalize, synthesize, synthesize_many
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.clifford.full import elimination
from qiskit_hfree.runtime.workers import run_all
from tests.checks import assert_exact, assert_same_through_layout, calibrated, tableau_of

BASIS = ["cz", "rz", "sx", "x"]
TRIALS = int(os.environ.get("HFREE_ELIMINATION_TRIALS", "40"))


def gates_of(circuit):
    return circuit.num_nonlocal_gates()


def random_circuit(rng):
    """From no gate to a dense operator, in several gate sets, often with idle qubits."""
    n = int(rng.choice([1, 2, 3, 5, 8, 13, 17, 24]))
    names = [["cx"], ["cz"], ["swap", "x"], ["cx", "cz", "s"], ["h", "s"], ["cx", "h", "s", "y"]]
    names, circuit = names[min(rng.integers(9), 5)], QuantumCircuit(n)
    used = rng.permutation(n)[: rng.choice([n, n, n // 2 + 1])]
    for name in rng.choice(names, rng.choice([0, 1, n, 3 * n, 2 * n * n])):
        size = 2 if name in ("cx", "cz", "swap") else 1
        if size <= len(used):
            getattr(circuit, name)(*rng.choice(used, size, replace=False).tolist())
    return circuit


@pytest.mark.parametrize("seed", range(TRIALS))
def test_every_interface_on_random_circuits(seed):
    rng = np.random.default_rng(seed)
    circuit = random_circuit(rng)
    n, clifford = circuit.num_qubits, Clifford(circuit)
    objective, effort = ("depth", "gates")[seed % 2], int(rng.choice([0, 1, 1, 2]))
    options = {"connectivity": "full", "objective": objective, "effort": effort, "seed": seed}
    assert_exact(synthesize(circuit, **options), circuit)
    assert StabilizerState(synthesize(StabilizerState(clifford), **options)).equiv(
        StabilizerState(clifford)
    )

    ancillas = np.flatnonzero(rng.random(n) < 0.6).tolist()
    rest = Clifford(synthesize(clifford, ancillas=ancillas, **options)).compose(clifford.adjoint())
    wrong = rest.tableau ^ np.eye(2 * n, 2 * n + 1, dtype=bool)
    wrong[ancillas] = False  # an ancilla's X may go anywhere
    wrong[:, [n + q for q in ancillas]] = False  # and its Z acts as 1
    assert not wrong.any()

    labels = rng.choice(clifford.to_labels(mode="S"), rng.integers(1, n + 2)).tolist()
    measure, images = diagonalize(labels, **options)
    assert not images.x.any()
    assert images == PauliList([Pauli(label).evolve(measure, frame="s") for label in labels])

    device = {"coupling_map": CouplingMap.from_full(n) if n > 1 else None, "basis_gates": BASIS}
    compiled = qiskit_hfree.transpile(circuit, objective=objective, seed_transpiler=seed, **device)
    if compiled.layout is None:
        assert Clifford(compiled) == clifford
    else:
        assert_same_through_layout(compiled, circuit)


@pytest.mark.parametrize("is_exact", [False, True])
@pytest.mark.parametrize("in_layers, most", [(False, (999, 200)), (True, (31, 300))])
def test_elimination_alone(is_exact, in_layers, most):
    tableau = tableau_of(families.clifford(24, 3))
    searches = elimination.eliminations(tableau, 1, 0, is_exact, in_layers)
    found = [placed for each in run_all(searches) for placed in each]
    assert len(found) == 2
    for gates, ends in found:
        assert (ends == np.arange(24)).all() == is_exact
        assert (tableau.inverse().then(gates).support() == np.eye(24)[ends]).all()
        assert cost(gates).depth <= most[0] and cost(gates).gates <= most[1]


@pytest.mark.parametrize("family", ["clifford", "linear", "hadamard_free"])
def test_each_objective_wins_at_its_own_measure(family):
    operator = families.FAMILIES[family](20, 1)
    shallow = synthesize(operator, connectivity="full")
    (lean,) = synthesize_many([operator], connectivity="full", objective="gates")
    assert_exact(lean, operator)
    assert depth(shallow) < depth(lean) and gates_of(lean) < 0.9 * gates_of(shallow)


def test_the_plugin_takes_the_objective():
    circuit, counts = QuantumCircuit(16), []
    circuit.append(families.clifford(16, 2), range(16))
    for objective in ("depth", "gates"):
        config = HLSConfig(clifford=[("hfree_full", {"objective": objective})])
        compiled = transpile(circuit, hls_config=config, basis_gates=BASIS, optimization_level=1)
        assert Clifford(compiled) == Clifford(circuit)
        counts.append(gates_of(compiled))
    assert counts[1] < 0.9 * counts[0]
    with pytest.raises((HFreeError, TranspilerError), match="objective"):
        transpile(circuit, hls_config=HLSConfig(clifford=[("hfree_full", {"objective": "few"})]))


def test_the_calibration_chooses_between_the_lean_and_the_shallow_circuit():
    circuit, found = families.clifford(16, 5).to_circuit(), []
    for lifetime in (2e-5, 10.0):
        target = calibrated(CouplingMap.from_full(16))
        target.qubit_properties = [QubitProperties(t1=lifetime, t2=lifetime)] * 16
        found.append(
            qiskit_hfree.transpile(circuit, target=target, objective="errors", seed_transpiler=0)
        )
    assert depth(found[0]) < depth(found[1]) and gates_of(found[1]) < 0.9 * gates_of(found[0])


@pytest.mark.parametrize("seed", range(6))
def test_a_ladder_is_shallow_with_any_seed(seed):
    ladder = QuantumCircuit(20)
    for q in range(19):
        ladder.cx(q, q + 1)
    device = {"coupling_map": CouplingMap.from_full(20), "basis_gates": BASIS}
    compiled = qiskit_hfree.transpile(ladder, objective="depth", seed_transpiler=seed, **device)
    assert_same_through_layout(compiled, ladder)
    assert depth(compiled) <= 8


def test_a_search_that_stalls_leaves_the_stages(monkeypatch):
    monkeypatch.setattr(elimination, "_search", lambda *_, **__: None)
    operator = families.clifford(20, 0)
    for objective in ("depth", "gates"):
        assert_exact(synthesize(operator, connectivity="full", objective=objective), operator)

"""Circuits that repeat a step, with and without barriers."""

import os

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

import qiskit_hfree
from benchmarks.steps import heisenberg_grid
from qiskit_hfree.circuits.metrics import distinct_layers, read_events
from qiskit_hfree.circuits.rotations.stretches import split
from qiskit_hfree.rotations.form import to_form
from qiskit_hfree.rotations.goal import Goal
from qiskit_hfree.rotations.methods import repeated
from qiskit_hfree.transpiler.routing import by_stretches
from tests.checks import (
    BASIS,
    assert_on_edges,
    assert_same_action,
    assert_same_at_clifford_angles,
    with_every_candidate,
)

TRIALS = int(os.environ.get("HFREE_STEP_TRIALS", "24"))
TERMS = [("XX", [0, 1], 0.3), ("ZYZ", [1, 2, 3], 0.2), ("XX", [3, 0], 0.5), ("Z", [0], 0.1)]


def evolution(terms, n, formula):
    circuit = QuantumCircuit(n)
    operator = SparsePauliOp.from_sparse_list(terms, n)
    circuit.append(PauliEvolutionGate(operator, synthesis=formula), range(n))
    return circuit


def sizes_of_steps(circuit):
    steps, n = split(circuit, ())[0].steps(), circuit.num_qubits
    found = repeated.steps_of(to_form(steps.gates(), steps.numbers(), n).paulis, n)
    return None if found is None else np.bincount(found[found >= 0]).tolist()


def test_steps_are_found_whatever_their_angles_and_gates():
    circuit = QuantumCircuit(4)
    circuit.u(0.1, 0.2, 0.3, range(4))
    for k in range(1, 5):
        step = evolution([(*term[:2], k * term[2] / 3) for term in TERMS], 4, LieTrotter())
        circuit.compose(step.decompose(reps=k - 1) if k > 1 else step, inplace=True)
    assert sizes_of_steps(circuit) == [4, 4, 4, 3]


def test_the_last_step_takes_a_rotation_that_follows_it():
    circuit = evolution(TERMS[:3], 4, LieTrotter(reps=4))
    circuit.ryy(0.1, 0, 2)
    assert sizes_of_steps(circuit) == [3, 3, 3, 4]


def test_a_second_order_step_has_its_inner_terms_twice():
    assert sizes_of_steps(evolution(TERMS[:3], 4, SuzukiTrotter(reps=5))) == [4] * 5 + [1]


def test_terms_in_another_order_are_no_steps():
    first, second = (evolution(terms, 4, LieTrotter()) for terms in (TERMS, TERMS[1::-1]))
    assert sizes_of_steps(first) is None
    assert sizes_of_steps(first.compose(first).compose(second.compose(first))) is None


def random_steps(rng, n, barriers):
    terms = []
    for _ in range(rng.integers(2, 9)):
        qubits = rng.permutation(n)[: rng.choice([1, 2, 2, 3, n])].tolist()
        terms.append(("".join(rng.choice(list("XYZ"), len(qubits))), qubits))
    circuit, formula = QuantumCircuit(n + 1, global_phase=0.2), [LieTrotter, SuzukiTrotter][n % 2]
    circuit.ry(0.4, range(n)), circuit.cx(0, 2) if rng.integers(2) else circuit.h(1)
    for _ in range(rng.choice([3, 5, 9])):
        angles = rng.choice([0, np.pi / 4, 1], len(terms), p=[0.01, 0.01, 0.98]) * rng.random()
        weighted = [(*term, angle) for term, angle in zip(terms, angles, strict=True)]
        circuit.compose(evolution(weighted, n, formula()).decompose(), range(n), inplace=True)
        if barriers:
            circuit.barrier()
    circuit.rzz(0.3 * rng.integers(2), 0, 1), circuit.swap(1, 2) if rng.integers(2) else None
    return circuit


@pytest.fixture
def repeating(monkeypatch):
    """Make a repeated step win however poor it is, and list each time that one is used."""
    used, propose, tied_step = [], repeated.propose, by_stretches._Router._tied_step

    def alone(search, find):
        others, search.best = search.best, None
        search.goal = Goal(objective=search.goal.objective)
        next(propose(search, find), None)
        used.extend(["rotations"] * (search.best is not None))
        search.best = search.best or others
        yield search.best is not others

    def always(router, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(by_stretches, "_FEW_STRETCHES", 2)
            step = tied_step(router, *arguments)
        used.extend(["stretches"] * (step is not None))
        return step

    monkeypatch.setattr(repeated, "propose", alone)
    monkeypatch.setattr(by_stretches._Router, "_tied_step", always)
    return used


def test_random_steps_are_exact(repeating):
    for seed in range(TRIALS):
        rng = np.random.default_rng(seed)
        circuit = random_steps(rng, n := int(rng.integers(3, 6)), barriers=seed % 2)
        shapes = CouplingMap.from_line(n + 1), CouplingMap.from_grid(2, 4), CouplingMap.from_full(6)
        options = {"coupling_map": shapes[seed % 3], "seed_transpiler": seed}
        options["basis_gates"] = BASIS + ["rzz"] * (seed % 5 == 0)
        if rng.integers(3) == 0:
            options["initial_layout"] = rng.permutation(n + 1).tolist()
        for name, compiled in with_every_candidate(circuit, **options)[1]:
            if "networks" in name:
                assert_on_edges(compiled, options["coupling_map"])
                assert_same_action(compiled, circuit)
    assert repeating.count("rotations") > TRIALS / 8 and "stretches" in repeating


@pytest.mark.slow
@pytest.mark.parametrize("barriers", [False, True])
def test_twice_the_steps_take_no_new_layers(barriers):
    device = {"coupling_map": CouplingMap.from_heavy_hex(5), "basis_gates": BASIS}
    circuits = [heisenberg_grid(4, steps, barriers) for steps in (8, 16)]
    reports = [qiskit_hfree.explain(each, seed_transpiler=0, **device) for each in circuits]
    short, long = (distinct_layers(read_events(each.circuit, False), barriers) for each in reports)
    assert long <= short + 4 and long < reports[1].winner.depth / 8
    assert reports[1].winner.depth < 0.9 * reports[1].attempts[0].depth
    assert_same_at_clifford_angles(reports[1].circuit, circuits[1])

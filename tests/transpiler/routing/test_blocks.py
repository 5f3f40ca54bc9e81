"""Branches, loops and commuting gates. Dynamic circuits are compared by exact distributions."""

import os
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import (
    BreakLoopOp,
    Clbit,
    ContinueLoopOp,
    ForLoopOp,
    IfElseOp,
    Parameter,
    ParameterVector,
)
from qiskit.circuit.library import QFTGate, XXPlusYYGate
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap, Target, TranspilerError

import qiskit_hfree
from benchmarks.families import depth
from qiskit_hfree.circuits.layering import with_diagonal_gates_in_layers
from qiskit_hfree.circuits.loops import written_out
from qiskit_hfree.rotations import methods
from qiskit_hfree.rotations.methods import swap_network
from tests.checks import (
    BASIS,
    assert_same_at_clifford_angles,
    assert_same_matrix,
    assert_same_through_layout,
    attempts_run,
    calibrated,
    with_every_candidate,
)

TRIALS = int(os.environ.get("HFREE_DYNAMIC_TRIALS", "24"))
CONTROL_FLOW = {
    "if_else": IfElseOp,
    "for_loop": ForLoopOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}


def line(n):
    return {"coupling_map": CouplingMap.from_line(n), "basis_gates": BASIS, "seed_transpiler": 0}


def evolve(block, qubits, clbits, paths, edges):
    """Run each path, which is a state, its bits and the jump that it is taking."""
    for each in block.data:
        on = [qubits[block.find_bit(q).index] for q in each.qubits]
        bits = [clbits[block.find_bit(c).index] for c in each.clbits]
        operation, done = each.operation, [path for path in paths if path[2]]
        paths = [path for path in paths if not path[2]]
        if each.name in ("break_loop", "continue_loop"):
            paths = [(state, held, each.name) for state, held, _ in paths]
        elif each.name == "if_else":
            bit, value = operation.condition
            assert isinstance(bit, Clbit)
            bit, both = clbits[block.find_bit(bit).index], []
            for is_true, inner in zip((True, False), operation.params, strict=True):
                some = [path for path in paths if (((path[1] >> bit) & 1) == value) == is_true]
                both += some if inner is None else evolve(inner, on, bits, some, edges)
            paths = both
        elif each.name == "for_loop":
            (values, counter, body), left = operation.params, []
            for value in values:
                turn = body.assign_parameters({counter: value}, strict=False) if counter else body
                paths = evolve(turn, on, bits, paths, edges)
                left += [path for path in paths if path[2] == "break_loop"]
                paths = [(*path[:2], None) for path in paths if path[2] != "break_loop"]
            paths += [(*path[:2], None) for path in left]
        elif each.name == "measure":
            paths = [
                (part, held & ~(1 << bits[0]) | (value << bits[0]), None)
                for state, held, _ in paths
                for value in (0, 1)
                for part in [state.evolve(Operator(np.diag([1 - value, value])), on)]
                if np.linalg.norm(part.data) > 1e-7
            ]
        elif each.name != "barrier":
            assert edges is None or len(on) == 1 or tuple(on) in edges
            paths = [(state.evolve(operation, on), held, None) for state, held, _ in paths]
        paths += done
    return paths


def distribution(circuit, edges=None):
    start, found = Statevector.from_int(0, 2**circuit.num_qubits), defaultdict(float)
    bits = range(circuit.num_qubits), range(circuit.num_clbits)
    for state, held, _ in evolve(circuit, *bits, [(start, 0, None)], edges):
        found[held] += np.linalg.norm(state.data) ** 2
    return found


def add_random(circuit, rng, nesting, is_in_loop=False, counter=0.3):
    used = rng.permutation(circuit.num_qubits)[: rng.integers(2, circuit.num_qubits + 1)]
    kinds = [["cx", "h", "cz"], ["cp", "h", "cx", "ry", "swap"], ["rzz", "rx", "cz"]]
    kinds = kinds[rng.integers(3)]
    for _ in range(rng.choice([0, 1, 6, 14])):
        name, (a, b) = rng.choice(kinds), rng.choice(used, 2, replace=False).tolist()
        angles = [counter + rng.random()] * (name in ("cp", "ry", "rzz", "rx"))
        getattr(circuit, name)(*angles, *([a] if name in ("h", "ry", "rx") else [a, b]))
    for kind in rng.choice(["if", "for", "barrier", "jump", "gates"], 2) if nesting else ():
        if kind == "if":
            with circuit.if_test((circuit.clbits[0], int(rng.integers(2)))) as otherwise:
                add_random(circuit, rng, nesting - 1, is_in_loop, counter)
            with otherwise:
                add_random(circuit, rng, 0)
        elif kind == "for":
            with circuit.for_loop(range(rng.integers(4))) as inner:
                add_random(circuit, rng, nesting - 1, True, inner if rng.integers(2) else 0.1)
        elif kind == "jump" and is_in_loop:
            with circuit.if_test((circuit.clbits[0], 1)):
                circuit.break_loop() if rng.integers(2) else circuit.continue_loop()
        elif kind == "barrier":
            circuit.barrier(used.tolist())
        else:
            add_random(circuit, rng, 0)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_every_candidate_for_a_random_dynamic_circuit(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 6))
    circuit = QuantumCircuit(n, n + 1)
    for q in range(n):
        circuit.u(*rng.uniform(0.5, 2.5, 3), q)
    circuit.measure(0, 0)
    add_random(circuit, rng, 2)
    circuit.rx(0.4, range(n)), circuit.measure(range(n), range(1, n + 1))
    shapes = CouplingMap.from_line(n), CouplingMap.from_grid(2, 3), CouplingMap.from_full(n), None
    coupling, wanted = shapes[seed % 4], distribution(circuit)
    options = {"seed_transpiler": seed, "optimization_level": int(rng.integers(1, 3))}
    if rng.integers(4) == 0 and coupling is not None:
        options["initial_layout"] = rng.permutation(n).tolist()
    target = Target.from_configuration(
        ["cz", "rz", "sx", "x", "measure", *CONTROL_FLOW],
        coupling.size() if coupling else n,
        coupling,
        custom_name_mapping=CONTROL_FLOW,
    )
    result, others = with_every_candidate(circuit, target=target, **options)
    for name, compiled in [("the result", result), *others]:
        found = distribution(compiled, coupling and set(coupling.get_edges()))
        assert max(abs(found[k] - wanted[k]) for k in {*found, *wanted}) < 1e-6, name


def test_the_blocks_of_a_branch_become_networks():
    circuit = QuantumCircuit(7, 7)
    circuit.h(range(7)), circuit.measure(6, 6), circuit.p(0.7, range(6))
    with circuit.if_test((circuit.clbits[6], 1)):
        circuit.append(QFTGate(6), range(6))
    circuit.measure(range(6), range(6))
    report, _ = attempts_run(circuit, **line(7))
    assert report.winner.name == "rotation networks"
    assert report.winner.depth < 0.7 * report.attempts[0].depth
    found, wanted = distribution(report.circuit), distribution(circuit)
    assert max(abs(found[k] - wanted[k]) for k in wanted) < 1e-9


def ising(turns):
    step, circuit = QuantumCircuit(5, global_phase=0.1), QuantumCircuit(5)
    step.rx(0.2, range(5)), step.rzz(0.3, range(4), range(1, 5))
    circuit.for_loop(range(turns), None, step, range(5), [])
    return circuit, step


def test_a_short_loop_is_written_out_and_a_long_one_stays():
    circuit, step = ising(12)
    report, _ = attempts_run(circuit, **line(5))
    assert report.winner.name.startswith("loops written out") and report.winner.depth <= 10
    assert_same_matrix(report.circuit, step.repeat(12))
    assert "for_loop" in qiskit_hfree.transpile(ising(100_000)[0], **line(5)).count_ops()


def test_a_device_without_loops():
    target, counter, circuit = (
        calibrated(CouplingMap.from_line(5)),
        Parameter("k"),
        QuantumCircuit(2),
    )
    body, wanted = QuantumCircuit(2), QuantumCircuit(2)
    body.rx(counter, 0), body.cx(0, 1)
    circuit.for_loop([1, 4], counter, body, [1, 0], [])
    wanted.rx(1, 1), wanted.cx(1, 0), wanted.rx(4, 1), wanted.cx(1, 0)
    assert written_out(circuit, 10) == wanted and written_out(circuit, 3) is circuit
    assert_same_matrix(qiskit_hfree.transpile(circuit, target=target), wanted)
    with pytest.raises(TranspilerError, match="for_loop"):
        qiskit_hfree.transpile(ising(10**9)[0], target=target)


def test_a_graph_states_gates_take_two_layers_in_any_order():
    ring = QuantumCircuit(36)
    ring.h(range(36)), ring.cz(range(36), [*range(1, 36), 0]), ring.h(range(36))
    compiled = qiskit_hfree.transpile(
        ring, **line(36) | {"coupling_map": CouplingMap.from_grid(6, 6)}
    )
    assert depth(compiled) == 2
    assert_same_through_layout(compiled, ring)


def test_iswap_gates_and_flips_are_free_fermions():
    circuit = QuantumCircuit(5)
    for step in range(14):
        for q in (0, 2, 1, 3):
            circuit.iswap(q, q + 1) if (step + q) % 3 else circuit.append(
                XXPlusYYGate(0.9), [q, q + 1]
            )
        circuit.x(step % 5)
    compiled = qiskit_hfree.transpile(circuit, **line(5))
    assert depth(compiled) <= 10
    assert_same_matrix(compiled, circuit)


@pytest.mark.parametrize(
    "n, steps, barriers", [(5, 1, False), (8, 2, True), (16, 3, False), (14, 2, True)]
)
def test_steps_of_hopping_and_then_all_pairs_take_one_swap_network_each(n, steps, barriers):
    circuit = QuantumCircuit(n)
    for time in ParameterVector("t", steps):
        for q in (*range(0, n - 1, 2), *range(1, n - 1, 2)):
            circuit.rxx(time, q, q + 1), circuit.ryy(time, q, q + 1)
        for k, pair in enumerate(combinations(range(n), 2)):
            circuit.rzz((2 * k + 1) * time, *pair)
        if barriers:
            circuit.barrier()
    compiled = qiskit_hfree.transpile(circuit, objective="depth", **line(n))
    assert depth(compiled) <= steps * (3 * n + 5)
    assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_swap_networks_on_random_rounds(monkeypatch, seed):
    monkeypatch.setattr(methods, "METHODS", (swap_network.propose,))
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(n := int(rng.integers(6, 8)))
    for share in (1, *rng.choice([0.2, 0.9, 1], rng.integers(3))):
        gate = getattr(circuit, rng.choice(["rzz", "rxx", "cp"]))
        for pair in combinations(rng.permutation(n).tolist(), 2):
            if rng.random() < share:
                gate(rng.uniform(0.2, 1.2), *pair)
        circuit.ry(0.3, np.flatnonzero(rng.random(n) < 0.8).tolist() or 0)
    report, names = attempts_run(circuit, objective="depth", **line(n))
    assert "rotation networks" in names or len(circuit) > n * n / 2 + n / 2
    for attempt in report.attempts[1:]:
        if attempt.circuit is not None and "networks" in attempt.name:
            assert_same_matrix(attempt.circuit, circuit)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_sorting_diagonal_gates_keeps_the_operator(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5, global_phase=0.3)
    for name in rng.choice(["cz"] * 6 + ["cs", "h", "t", "cx", "ccz", "barrier"], 2 * seed):
        size = {"h": 1, "t": 1, "ccz": 3}.get(name, 2)
        getattr(circuit, name)(*rng.permutation(5)[:size].tolist())
    assert Operator(with_diagonal_gates_in_layers(circuit)) == Operator(circuit)

"""Branches, loops and commuting gates. Dynamic circuits are compared by exact distributions."""

import os
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import (
    BreakLoopOp,
    ContinueLoopOp,
    ForLoopOp,
    IfElseOp,
    Parameter,
    ParameterVector,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import CXGate, QFTGate, XXPlusYYGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.synthesis import synth_qft_full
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
    snapshot,
    with_every_candidate,
)
from tests.outcomes import distribution

TRIALS = int(os.environ.get("HFREE_DYNAMIC_TRIALS", "24"))
CONTROL_FLOW = {
    "if_else": IfElseOp,
    "for_loop": ForLoopOp,
    "while_loop": WhileLoopOp,
    "switch_case": SwitchCaseOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}


def line(n):
    return {"coupling_map": CouplingMap.from_line(n), "basis_gates": BASIS, "seed_transpiler": 0}


def add_random(circuit, rng, nesting, is_in_loop=False, counter=0.3):
    used = rng.permutation(circuit.num_qubits)[: rng.integers(2, circuit.num_qubits + 1)]
    kinds = [["cx", "h", "cz"], ["cp", "h", "cx", "ry", "swap"], ["rzz", "rx", "cz"]]
    kinds = kinds[rng.integers(3)]
    for _ in range(rng.choice([0, 1, 6, 14])):
        name, (a, b) = rng.choice(kinds), rng.choice(used, 2, replace=False).tolist()
        angles = [counter + rng.random()] * (name in ("cp", "ry", "rzz", "rx"))
        getattr(circuit, name)(*angles, *([a] if name in ("h", "ry", "rx") else [a, b]))
    for kind in (
        rng.choice(["if", "for", "barrier", "jump", "gates", "switch", "while"], 2)
        if nesting
        else ()
    ):
        if kind == "if":
            with circuit.if_test((circuit.clbits[0], int(rng.integers(2)))) as otherwise:
                add_random(circuit, rng, nesting - 1, is_in_loop, counter)
            with otherwise:
                add_random(circuit, rng, 0)
        elif kind == "for":
            with circuit.for_loop(range(rng.integers(4))) as inner:
                add_random(circuit, rng, nesting - 1, True, inner if rng.integers(2) else 0.1)
        elif kind == "switch":
            with circuit.switch(circuit.clbits[0]) as case:
                for value in (0, 1):
                    with case(value):
                        add_random(circuit, rng, (nesting - 1) * value, is_in_loop, counter)
        elif kind == "while":  # it runs at most once, as it clears its own condition
            with circuit.while_loop((circuit.clbits[0], 1)):
                add_random(circuit, rng, 0)
                circuit.reset(used[0]), circuit.measure(used[0], 0)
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
        ["cz", "rz", "sx", "x", "measure", "reset", *CONTROL_FLOW],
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


@pytest.mark.parametrize("seed", range(TRIALS // 4))
def test_spare_qubits_carry_gates_rightly(seed):
    rng, n = np.random.default_rng(seed), 10 + seed % 2
    circuit, ring = QuantumCircuit(n + 1), CouplingMap.from_ring(13)
    for _ in range(2):
        for q in range(n + 1):
            circuit.u(*rng.uniform(0, 3, 3), q)
        for q in rng.permutation([*range(n), 0, 1]).tolist():
            name = rng.choice(["rzz", "cp", "cz"])
            getattr(circuit, name)(*[rng.normal()] * (name != "cz"), q, (q + 1) % n)
        circuit.t(0)
    ring.add_physical_qubit(13), ring.add_edge(0, 13), ring.add_edge(13, 0)
    measured = circuit.measure_all(inplace=False)
    _, found = with_every_candidate(measured, coupling_map=ring, basis_gates=BASIS)
    bridged = next(each for name, each in dict(found).items() if name.endswith("nearly fits"))
    state = Statevector(bridged.remove_final_measurements(inplace=False))
    ends = bridged.layout.final_index_layout()
    assert np.allclose(state.probabilities(ends), Statevector(circuit).probabilities())


@pytest.mark.parametrize("seed", range(TRIALS))
def test_carriers_of_a_parity_and_of_a_copy_keep_the_state(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(7)
    spares = dict(list({(0, 1): 4, (1, 2): 5, (0, 2): 6}.items())[: 1 + seed % 3])
    for name in rng.choice(["rzz", "cp", "cz", "cs", "crz", "own", "u", "u"], seed % 16 * 2):
        pair, angle = rng.permutation(4)[:2].tolist(), rng.choice([0, np.pi, rng.normal()])
        if name == "u":
            circuit.u(*rng.uniform(0, 3, 3), pair[0])
        elif name == "own":  # it only borrows the name of a gate that may be carried
            circuit.append(QuantumCircuit(2, name="cz").compose(CXGate()).to_gate(), pair)
        else:
            getattr(circuit, name)(*[angle] * (name not in ("cz", "cs")), *pair)
    start = Statevector.from_label("000").tensor(random_statevector(16, seed))
    assert start.evolve(with_diagonal_gates_in_layers(circuit, spares)) == start.evolve(circuit)


def test_a_ring_with_two_carriers_takes_four_layers_a_step():
    circuit = QuantumCircuit(10)
    for angle in ParameterVector("t", 4):
        circuit.rx(angle, range(10)), circuit.rzz(angle, range(10), [*range(1, 10), 0])
    circuit.h(range(10)), circuit.measure_all()
    report = qiskit_hfree.explain(circuit, **line(2) | {"coupling_map": CouplingMap.from_ring(12)})
    assert report.winner.depth <= 4 * 4 + 1 and len(report.spare_qubits) == 2


def test_the_gates_objective_takes_the_fewest_carriers_whatever_their_errors():
    circuit, device = QuantumCircuit(50), snapshot("FakeKingston")
    circuit.h(range(50)), circuit.rzz(0.3, range(50), [*range(1, 50), 0]), circuit.h(range(50))
    report = qiskit_hfree.explain(circuit.measure_all(inplace=False), device, objective="gates")
    assert report.winner.gates <= 2 * 50 + 2 * 2  # every ring of heavy-hex is a multiple of four


def honeycomb_steps(steps):
    bonds = CouplingMap.from_hexagonal_lattice(2, 2, bidirectional=False).get_edges()
    circuit = QuantumCircuit(16)
    for angle in ParameterVector("t", steps):
        circuit.rx(angle, range(16)), circuit.rzz(angle, *zip(*bonds, strict=True))
    circuit.h(range(16))
    return circuit


def test_a_honeycomb_takes_six_layers_a_step_only_if_spare_qubits_are_in_zero():
    device = line(2) | {"coupling_map": CouplingMap.from_heavy_hex(7), "objective": "depth"}
    report = qiskit_hfree.explain(honeycomb_steps(3).measure_all(inplace=False), **device)
    used = {report.circuit.find_bit(q).index for each in report.circuit.data for q in each.qubits}
    others = used - set(report.circuit.layout.final_index_layout())
    assert report.winner.depth == 18 and set(report.spare_qubits) == others != set()
    assert qiskit_hfree.explain(honeycomb_steps(3), **device).spare_qubits == []


@pytest.mark.slow
def test_the_default_finds_a_lean_circuit_for_a_band():
    circuit = synth_qft_full(40, approximation_degree=36).measure_all(inplace=False)
    report = qiskit_hfree.explain(circuit, snapshot("FakeKingston"), seed_transpiler=0)
    assert report.winner.gates <= 9 * 40 and report.winner.depth <= 5 * 40

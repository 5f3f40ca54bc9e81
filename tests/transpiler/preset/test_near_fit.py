"""Circuits that fit the device but for a few links, and circuits with nothing to gain."""

from dataclasses import replace

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, Layout, PassManager

from benchmarks import steps
from benchmarks.families import depth
from qiskit_hfree import explain, transpile
from qiskit_hfree.circuits.permutations import permutes, was_routed
from qiskit_hfree.graph import graphs
from qiskit_hfree.synthesis.bridges import with_bridges
from qiskit_hfree.transpiler.control import KeepLayout
from qiskit_hfree.transpiler.device.coupling import Device
from qiskit_hfree.transpiler.preset import choosing
from qiskit_hfree.transpiler.preset.baseline import baseline
from tests.checks import (
    BASIS,
    assert_on_edges,
    assert_same_action,
    assert_same_at_clifford_angles,
    attempts_run,
    calibrated,
    dead_operations,
    snapshot,
)

HEAVY_HEX, GRID = CouplingMap.from_heavy_hex(7), CouplingMap.from_grid(8, 8)


def ansatz(edges, reps=2):
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    for rep in range(reps):
        for k, (a, b) in enumerate(edges):
            circuit.ry(Parameter(f"a{rep}_{k}"), a), circuit.ry(Parameter(f"b{rep}_{k}"), b)
            circuit.cx(a, b)
    return circuit


def ring(n):
    return [(q, (q + 1) % n) for q in range(n)]


def ladder(length, spacing):
    rails = [(side + q, side + q + 1) for q in range(length - 1) for side in (0, length)]
    return 4 * rails + [(q, q + length) for q in range(0, length, spacing)]


def tree():
    arms = [(0, 1), (0, 9), (0, 17), (0, 25)]
    return 2 * [(q, q + 1) for q in range(1, 32) if q % 8] + arms


@pytest.mark.slow
@pytest.mark.parametrize(
    "coupling, edges, most",
    [
        (HEAVY_HEX, ring(38), 1.25),
        (HEAVY_HEX, ladder(10, 4), 1.15),
        (HEAVY_HEX, tree(), 1.15),
        (GRID, ring(31), 1.12),
    ],
    ids=["ring", "ladder", "tree", "odd ring on a grid"],
)
def test_few_gates_are_added_whatever_the_seed(coupling, edges, most):
    circuit, target, depths = ansatz(edges), calibrated(coupling), []
    for seed in range(2):
        compiled = transpile(circuit, target=target, seed_transpiler=seed)
        assert compiled.num_nonlocal_gates() <= most * circuit.num_nonlocal_gates()
        depths.append(depth(compiled))
    assert max(depths) <= 1.15 * min(depths)
    assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.parametrize("compiler", [transpile, qiskit.transpile])
def test_a_lattice_with_a_dead_edge_is_bridged_round_it(compiler):
    grid = CouplingMap.from_grid(4, 4)
    circuit = ansatz([(a, b) for a, b in grid.get_edges() if a < b])
    target, method = (
        calibrated(grid, dead_edges=[(5, 6)]),
        None if compiler is transpile else "hfree",
    )
    compiled = compiler(circuit, target=target, layout_method=method, seed_transpiler=0)
    assert dead_operations(compiled, target) == 0
    assert compiled.num_nonlocal_gates() <= circuit.num_nonlocal_gates() + 2 * 7
    assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.parametrize("distance", [2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_a_bridge_works_whatever_lies_between(distance, seed):
    gates = [library.CXGate(), library.CZGate(), library.CRYGate(0.4), library.RZZGate(0.9)]
    gates += [library.XXPlusYYGate(0.3, 0.2), library.UnitaryGate(library.CHGate().to_matrix())]
    gates += [library.UnitaryGate(random_unitary(4, seed=0)), library.TGate(), library.HGate()]
    rng, line = np.random.default_rng(seed), CouplingMap.from_line(distance + 1)
    circuit = QuantumCircuit(distance + 1)
    for _ in range(1 + seed):
        gate = gates[rng.integers(len(gates))]
        circuit.append(gate, rng.permutation([0, distance])[: gate.num_qubits].tolist())
        if rng.random() < 0.3:
            circuit.cx(0, 1)
    bridged = with_bridges(circuit, Device(line).alive)
    assert Operator(bridged) == Operator(circuit)
    assert_on_edges(bridged, line)


def test_qiskits_result_is_the_same_without_its_hopeless_search():
    circuit, options = ansatz(ring(15)), {"coupling_map": HEAVY_HEX, "seed_transpiler": 3}
    stock = explain(circuit, **options).attempts[0].circuit
    assert stock == qiskit.transpile(circuit, **options)
    rings = (CouplingMap.from_ring(n) for n in (7, 6, 12))
    devices = [Device(each).graph for each in (*rings, GRID)]
    assert list(map(graphs.cycle_divisor, devices)) == [1, 2, 4, 2]


def test_a_chain_at_its_bound_only_moves_to_better_qubits():
    code = QuantumCircuit(9, 4)
    for _ in range(3):
        code.cx(range(0, 8, 2), range(1, 9, 2)), code.cx(range(2, 9, 2), range(1, 9, 2))
        code.measure(range(1, 9, 2), range(4)), code.reset(range(1, 9, 2))
    for circuit in (code, library.real_amplitudes(32, reps=2)):
        report = explain(circuit, target=calibrated(HEAVY_HEX), seed_transpiler=0)
        verdicts = {each.name: each.verdict for each in report.attempts}
        assert "as shallow as a chain allows" in verdicts["rotation networks"]
        assert not verdicts["Qiskit's on better qubits"].startswith("not run")


def test_qiskits_result_moves_to_qubits_with_fewer_errors():
    circuit = library.real_amplitudes(32, reps=2).measure_all(inplace=False)
    report = explain(circuit, target=calibrated(HEAVY_HEX), optimization_level=1)
    assert report.winner.name == "Qiskit's on better qubits"
    assert report.winner.errors < 0.9 * report.attempts[0].errors


@pytest.mark.slow
def test_a_chain_of_commuting_gates_is_not_at_its_bound():
    circuit = QuantumCircuit(32)
    circuit.h(range(32)), circuit.cz(range(31), range(1, 32))
    assert depth(transpile(circuit, target=calibrated(HEAVY_HEX), seed_transpiler=0)) == 2


def test_general_matrices_get_the_shallowest_of_several_routings():
    circuit, line = library.quantum_volume(8, seed=2), CouplingMap.from_line(8)
    report, names = attempts_run(circuit, coupling_map=line, basis_gates=BASIS)
    assert "shallowest SWAP gates" in names and report.winner.depth <= report.attempts[0].depth
    assert_on_edges(report.circuit, line)
    assert_same_action(report.circuit, circuit)


def test_swap_gates_that_take_each_qubit_back_still_count_as_routing(monkeypatch):
    circuit, coupling = ansatz(ring(22)), CouplingMap.from_heavy_hex(5)

    def with_each_qubit_back(*arguments):
        result, settings = baseline(*arguments)
        restored = Layout.generate_trivial_layout(*result.circuit.qubits)
        layout = replace(result.circuit.layout, final_layout=restored)
        result.circuit = PassManager(KeepLayout(layout)).run(result.circuit)
        assert was_routed(result.circuit) and not permutes(result.circuit)
        return result, settings

    options = {"coupling_map": coupling, "basis_gates": BASIS}
    assert "a layout that nearly fits" not in attempts_run(ansatz(ring(12)), **options)[1]
    monkeypatch.setattr(choosing, "baseline", with_each_qubit_back)
    assert "a layout that nearly fits" in attempts_run(circuit, **options)[1]


@pytest.mark.slow
def test_longer_bridges_for_rare_links_leave_room_for_the_chains():
    """FakeFez's dead edges leave no room for both chains if each link takes a shortest bridge."""
    rails = [(side + q, side + q + 1) for q in range(19) for side in (0, 20)]
    circuit = ansatz(20 * rails + [(q, q + 20) for q in range(0, 16, 4)], reps=1)
    report, _ = attempts_run(circuit, backend=snapshot("FakeFez"), optimization_level=1)
    assert report.winner.name == "a layout that nearly fits"
    assert report.winner.gates <= 1.05 * circuit.num_nonlocal_gates()


@pytest.mark.slow
def test_a_ring_that_fills_the_device_gets_few_and_short_bridges():
    ring = steps.ring_state(100).measure_all(inplace=False)
    report = explain(ring, snapshot("FakeKingston"), seed_transpiler=0)
    assert report.winner.name.endswith("a layout that nearly fits")
    assert report.winner.gates <= 125 and report.winner.depth <= 16

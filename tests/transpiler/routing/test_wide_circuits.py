"""Sparse problems, lattice models and circuits of parts, at real sizes."""

from itertools import combinations, product

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import QFTGate
from qiskit.synthesis import adder_qft_d00
from qiskit.transpiler import CouplingMap

from benchmarks import wide_jobs
from benchmarks.families import depth
from qiskit_hfree import transpile
from qiskit_hfree.circuits.rotations import parts
from qiskit_hfree.rotations.methods.beam import plans
from tests import checks
from tests.checks import snapshot

HEAVY_HEX = {
    "coupling_map": CouplingMap.from_heavy_hex(5),
    "basis_gates": checks.BASIS,
    "seed_transpiler": 0,
}
BONDS = wide_jobs.regular_graph(40, 3)


def by_gates(spelling, barriers=False):
    """Two rounds on BONDS, as users write them."""
    circuit, angles = QuantumCircuit(40), ParameterVector("a", 4)
    circuit.h(range(40))
    for phase, mixer in zip(angles[:2], angles[2:], strict=True):
        for a, b in BONDS:
            if spelling == "cx":
                circuit.cx(a, b), circuit.rz(phase, b), circuit.cx(a, b)
            else:
                getattr(circuit, spelling)(2 * phase, a, b)
        circuit.u(mixer, phase, mixer, range(40))
        if barriers:
            circuit.barrier()
    return circuit


@pytest.mark.slow
@pytest.mark.parametrize(
    "circuit",
    [wide_jobs.qaoa(BONDS, 2), by_gates("cx"), by_gates("crz"), by_gates("rzz", barriers=True)],
    ids=["ansatz", "cx", "crz", "barriers"],
)
def test_qaoa_however_it_is_written(circuit):
    compiled = transpile(circuit, optimization_level=1, **HEAVY_HEX)
    assert depth(compiled) <= 0.6 * depth(qiskit.transpile(circuit, **HEAVY_HEX))
    checks.assert_on_edges(compiled, HEAVY_HEX["coupling_map"])
    checks.assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.slow
@pytest.mark.parametrize(
    "run, stage", [(transpile, {}), (qiskit.transpile, {"routing_method": "hfree"})]
)
@pytest.mark.parametrize(
    "circuit",
    [
        wide_jobs.qaoa(wide_jobs.regular_graph(60, 3), 3),
        wide_jobs.spin_model(wide_jobs.lattice(6, 6), 2),
    ],
    ids=["qaoa", "heisenberg"],
)
def test_on_a_real_device(circuit, run, stage):
    backend, options = snapshot("FakeKingston"), {"optimization_level": 1, "seed_transpiler": 0}
    compiled = run(circuit, backend, **options, **stage)
    assert depth(compiled) <= 0.75 * depth(qiskit.transpile(circuit, backend, **options))
    assert checks.dead_operations(compiled, backend.target) == 0
    checks.assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.slow
def test_a_term_at_a_quarter_turn_does_not_hide_the_others():
    circuit = QuantumCircuit(40)
    circuit.rzz(np.pi / 2, *np.transpose(BONDS).tolist())
    circuit.rx(ParameterVector("first", 1)[0], range(40))
    circuit.compose(by_gates("rzz"), inplace=True)
    compiled = transpile(circuit, optimization_level=1, **HEAVY_HEX)
    assert depth(compiled) <= 0.6 * depth(qiskit.transpile(circuit, **HEAVY_HEX))
    checks.assert_same_at_clifford_angles(compiled, circuit)


def mixed_parts():
    circuit = wide_jobs.ghz(9)
    circuit.ccx(0, 4, 8), circuit.ry(0.3, 2)
    circuit.append(QFTGate(9), [4, 0, 8, 2, 6, 1, 3, 5, 7])
    circuit.cx(0, 5), circuit.t(5), circuit.ccx(1, 5, 7)
    return circuit


def swap_test_of_entangled_states():
    circuit = QuantumCircuit(9)
    circuit.cry(0.4, [1, 2, 3, 5, 6, 7], [2, 3, 4, 6, 7, 8])
    return circuit.compose(wide_jobs.swap_test(4))


@pytest.mark.slow
@pytest.mark.parametrize("coupling", [CouplingMap.from_line(9), CouplingMap.from_grid(3, 3)])
@pytest.mark.parametrize(
    "circuit",
    [
        mixed_parts(),
        swap_test_of_entangled_states(),
        wide_jobs.multiplier(2),
        wide_jobs.swap_test(4),
    ],
    ids=["fourier", "entangled", "multiplier", "swap test"],
)
@pytest.mark.parametrize("layout", [None, [4, 1, 0, 3, 6, 7, 8, 5, 2]])
def test_parts_are_exact(monkeypatch, coupling, circuit, layout):
    for name, value in {"_LEAST_QUBITS": 4, "_WINDOW": 14}.items():
        monkeypatch.setattr(parts, name, value)
    monkeypatch.setattr("qiskit_hfree.transpiler.routing.by_stretches._SHORT", 0)
    options = {"coupling_map": coupling, "basis_gates": checks.BASIS, "initial_layout": layout}
    counts = []

    def counting(stretch):
        counts.append(len(cut := parts.cut_into_parts(stretch)))
        return cut

    monkeypatch.setattr("qiskit_hfree.transpiler.routing.by_stretches.cut_into_parts", counting)
    _, candidates = checks.with_every_candidate(
        circuit, optimization_level=1, seed_transpiler=0, **options
    )
    is_all_one_block = circuit == wide_jobs.swap_test(4)
    assert (max(counts) == 1) == is_all_one_block
    assert any("networks" in name for name, _ in candidates)
    for _, compiled in candidates:
        assert layout in (None, compiled.layout.initial_index_layout())
        checks.assert_same_action(compiled, circuit)


@pytest.mark.slow
@pytest.mark.parametrize(
    "circuit, most",
    [
        (wide_jobs.fourier_of_ghz(32), 5 * 32),
        (adder_qft_d00(16, kind="fixed"), 5 * 32),
        (QuantumCircuit(54).compose(QFTGate(54)), 5 * 54 + 10),  # no path is that long
        (wide_jobs.swap_test(20), 80),
    ],
    ids=["fourier of ghz", "adder", "fourier", "swap test"],
)
def test_each_part_gets_its_fixed_network(circuit, most):
    compiled = transpile(circuit, optimization_level=1, **HEAVY_HEX)
    assert depth(compiled) <= most
    checks.assert_on_edges(compiled, HEAVY_HEX["coupling_map"])


@pytest.mark.parametrize("circuit", [adder_qft_d00(10, kind="fixed"), wide_jobs.swap_test(10)])
def test_wide_fixed_networks_on_aer(circuit):
    line = CouplingMap.from_line(circuit.num_qubits)
    compiled = transpile(circuit, coupling_map=line, basis_gates=checks.BASIS, optimization_level=1)
    checks.assert_undone_by_the_source(compiled, circuit)


@pytest.mark.slow
def test_registers_that_no_gate_joins_are_done_side_by_side():
    circuit = QuantumCircuit(13)
    circuit.append(QFTGate(7), range(0, 13, 2))
    circuit.append(QFTGate(6), range(1, 13, 2))
    compiled = transpile(circuit, **HEAVY_HEX | {"coupling_map": CouplingMap.from_line(13)})
    checks.assert_same_action(compiled, circuit)
    assert depth(compiled) <= 4 * 7
    circuit = QuantumCircuit(40)
    for first in (0, 1):
        circuit.append(QFTGate(20), range(first, 40, 2))
    assert depth(transpile(circuit, **HEAVY_HEX)) <= 4 * 20


@pytest.mark.parametrize("n", [16, 20])
def test_a_narrow_circuit_is_cut_round_its_dense_block(n):
    circuit = QuantumCircuit(n)
    circuit.h(n - 1)
    circuit.cx(range(n - 1, 0, -1), range(n - 2, -1, -1))
    circuit.append(QFTGate(n), range(n))
    assert depth(transpile(circuit, **HEAVY_HEX)) <= 5 * n


@pytest.mark.slow
def test_clustered_terms_are_searched_though_a_twine_fits_them():
    """Cliques in a row, each joined to the next, as in a travelling salesman's tour."""
    circuit = QuantumCircuit(25)
    for a, b in combinations(range(25), 2):
        if b // 5 - a // 5 <= 1:
            circuit.rzz(0.1 + 0.01 * a, a, b)
    compiled = transpile(circuit, **HEAVY_HEX)
    assert compiled.num_nonlocal_gates() < 0.8 * 25**2  # a twine takes about 25^2


@pytest.mark.slow
@pytest.mark.parametrize("size", [10, 12])
def test_a_dense_stretch_chooses_the_layout_for_the_few_gates_before_its_barrier(size):
    circuit, angles = QuantumCircuit(2 * size), ParameterVector("a", 2)
    circuit.h(range(size))
    circuit.cx(range(size), range(size, 2 * size))
    for angle in angles:
        circuit.barrier()
        for (a, b), first in product(combinations(range(size), 2), (0, size)):
            circuit.rxx(angle, first + a, first + b)
    compiled = transpile(circuit, **HEAVY_HEX)
    assert depth(compiled) <= 12 * size
    checks.assert_same_at_clifford_angles(compiled, circuit)


@pytest.mark.slow
@pytest.mark.parametrize("n", [36, 72])
def test_the_beam_search_on_a_wide_lattice(monkeypatch, n):
    """Rotations on four qubits are beyond every other method."""
    rng, circuit, searched = np.random.default_rng(n), QuantumCircuit(n), []
    for angle in ParameterVector("a", n):
        *others, last = ((rng.integers(n) + rng.permutation(8)[:4]) % n).tolist()
        circuit.h(last), circuit.cx(others, last), circuit.rz(angle, last), circuit.cx(others, last)
    search = plans.beam_search
    monkeypatch.setattr(plans, "beam_search", lambda *a: searched.append(a) or search(*a))
    grid = CouplingMap.from_grid(9, 9)
    report, _ = checks.attempts_run(circuit, coupling_map=grid, basis_gates=checks.BASIS)
    assert searched and report.winner.name == "rotation networks"
    checks.assert_on_edges(report.circuit, grid)
    checks.assert_same_at_clifford_angles(report.circuit, circuit)

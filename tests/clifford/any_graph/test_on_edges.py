"""The descent on edges: exact, shallow, repeatable, and cheap where it cannot win."""

from concurrent.futures import CancelledError

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from benchmarks import families
from qiskit_hfree import synthesize
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.clifford.any_graph import descent
from qiskit_hfree.clifford.any_graph.descent import on_edges
from qiskit_hfree.graph import graphs
from qiskit_hfree.runtime import workers
from tests.checks import assert_exact, assert_on_edges, finished, tableau_of

DEVICES = {
    "pair": CouplingMap.from_line(2),
    "line": CouplingMap.from_line(37),
    "ring": CouplingMap.from_ring(11),
    "star": CouplingMap([(0, leaf) for leaf in range(1, 7)]),
    "heavy-hex": CouplingMap.from_heavy_hex(5),
    "grid": CouplingMap.from_grid(6, 7),
}


def graph_of(device):
    return graphs.from_edges(device.size(), device.get_edges())


@pytest.fixture
def calls(monkeypatch):
    """The work of each call of the kernel."""
    work, repair = [], descent.repair

    def counted(*arguments):
        result = repair(*arguments)
        work.append(result[0])
        return result

    monkeypatch.setattr(descent, "repair", counted)
    return work


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("layers", [0, 1, 3, 5])
def test_shallow_operators_come_back_shallow(name, layers):
    device = DEVICES[name]
    clifford = families.layers_on(device, layers, layers)
    (gates,) = on_edges(tableau_of(clifford), graph_of(device), 1, 0, 60)
    circuit = finished(gates, clifford)
    assert_exact(circuit, clifford)
    assert_on_edges(circuit, device)
    assert families.depth(circuit) <= layers + layers // 2


def test_hundreds_of_qubits():
    device = CouplingMap.from_grid(15, 15)
    clifford = families.layers_on(device, 0, 3)
    (gates,) = on_edges(tableau_of(clifford), graph_of(device), 1, 0, 500)
    assert_exact(finished(gates, clifford), clifford)
    assert cost(gates).depth == 3


def test_synthesize_uses_it_on_a_wide_lattice():
    device = DEVICES["heavy-hex"]
    clifford = families.layers_on(device, 0, 4)
    circuit = synthesize(clifford, connectivity=device, effort=1)
    assert_exact(circuit, clifford)
    assert families.depth(circuit) <= 5


@pytest.mark.parametrize("seed", range(3))
def test_a_small_dense_operator_within_every_ceiling(seed):
    device, clifford = CouplingMap.from_grid(2, 3), families.clifford(6, seed)
    for ceiling in (0, 2, 5, 11, 30):
        found = on_edges(tableau_of(clifford), graph_of(device), 2, seed, ceiling)
        assert found or ceiling < 30
        for gates in found:
            assert cost(gates).depth <= ceiling
            assert_exact(finished(gates, clifford), clifford)


@pytest.mark.parametrize("family", [families.clifford, families.linear, families.hadamard_free])
def test_dense_operators_are_declined_with_no_search(family, calls):
    device = DEVICES["grid"]
    assert on_edges(tableau_of(family(42, 0)), graph_of(device), 3, 0, 100) == []
    assert calls == []


def test_a_hopeless_search_ends_early(calls):
    tableau = tableau_of(families.linear(30, 0))  # dense, but too narrow to be declined unseen
    assert on_edges(tableau, graph_of(CouplingMap.from_grid(5, 6)), 1, 0, 65) == []
    assert 0 < sum(calls) < descent._WORK_PER_PAIR[1] * 30**2 / 4


def test_the_number_of_threads_changes_nothing(monkeypatch):
    device = DEVICES["grid"]
    tableau, results = tableau_of(families.layers_on(device, 1, 5)), []
    for cores in (1, 3):
        monkeypatch.setattr(workers, "core_count", lambda cores=cores: cores)
        results.append([g.tolist() for g in on_edges(tableau, graph_of(device), 2, 7, 40)])
    assert len(results[0]) == 2
    assert results[0] == results[1]


def test_a_search_can_be_stopped_between_calls(monkeypatch, calls):
    def check():
        if len(calls) == 3:
            raise CancelledError

    monkeypatch.setattr(descent, "run_all", lambda attempts: [run(check) for run in attempts])
    device = DEVICES["grid"]
    with pytest.raises(CancelledError):
        on_edges(tableau_of(families.layers_on(device, 0, 8)), graph_of(device), 1, 0, 80)
    assert len(calls) == 3


def test_prices_grow_with_distance():
    site = descent.site_of(graphs.path_graph(range(5)), np.zeros(5, np.int64), False)
    assert site.prices[0].tolist() == [0, 16, 90, 249, 512]
    assert site.edges.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]


@pytest.mark.parametrize("seed", range(3))
def test_a_few_layers_on_all_pairs_are_found_again(seed):
    rng, made = np.random.default_rng(seed), QuantumCircuit(48)
    for _ in range(4):
        order = rng.permutation(48).tolist()
        made.h(order[::3]), made.s(order[1::4]), made.cx(order[:24], order[24:])
    circuit = synthesize(Clifford(made), connectivity="full", effort=1)
    assert_exact(circuit, Clifford(made))
    assert families.depth(circuit) <= 6

"""Synthesis with the order of the outputs free, judged with Qiskit's Clifford."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from benchmarks import families
from qiskit_hfree.algebra.gates import CX, cost, gate_list
from qiskit_hfree.clifford.any_graph import free_outputs
from qiskit_hfree.clifford.any_graph.free_outputs import finishing_layer, up_to_permutation
from qiskit_hfree.graph import graphs
from tests.checks import assert_exact, assert_on_edges, finished, tableau_of

DEVICES = {
    "pair": CouplingMap.from_line(2),
    "line": CouplingMap.from_line(12),
    "shuffled line": CouplingMap([(3, 0), (0, 5), (5, 1), (1, 4), (4, 2)]),
    "grid": CouplingMap.from_grid(3, 4),
    "heavy-hex": CouplingMap.from_heavy_hex(3),
    "complete": CouplingMap.from_full(14),
}


def graph_of(device):
    return graphs.from_edges(device.size(), device.get_edges())


def hidden(clifford, seed):
    """The operator followed by a random permutation."""
    return clifford.compose(Clifford(families.permutation(clifford.num_qubits, seed)))


def assert_contract(placed, clifford, device):
    gates, ends = placed
    assert sorted(ends) == list(range(clifford.num_qubits))
    assert (gates[:, 1] != gates[:, 2]).all()
    moved = clifford.compose(Clifford(PermutationGate(np.argsort(ends))))  # q goes to ends[q]
    circuit = finished(gates, moved)
    assert_exact(circuit, moved)
    assert_on_edges(circuit, device)


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("layers", [0, 1, 2, 4])
def test_a_hidden_permutation_costs_nothing(name, layers):
    device = DEVICES[name]
    clifford = hidden(families.layers_on(device, layers, layers), layers)
    placed = up_to_permutation(tableau_of(clifford), graph_of(device), 1, 0)
    assert_contract(placed, clifford, device)
    assert cost(placed.gates).depth <= layers + layers // 2


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("family", [families.clifford, families.linear, families.long_cx])
def test_there_is_always_a_result(name, family):
    device = DEVICES[name]
    clifford = hidden(Clifford(family(device.size(), 0)), 1)
    ready = np.random.default_rng(0).integers(9, size=device.size())
    placed = up_to_permutation(tableau_of(clifford), graph_of(device), 1, 0, ready=ready)
    assert_contract(placed, clifford, device)


@pytest.mark.parametrize("effort", [2, 3])
def test_higher_efforts_on_all_pairs(effort):
    clifford = families.clifford(5, effort)
    placed = up_to_permutation(tableau_of(clifford), None, effort, 0)
    assert_contract(placed, clifford, CouplingMap.from_full(5))


def test_one_qubit():
    gates, ends = up_to_permutation(tableau_of(families.clifford(1, 0)), [[]], 1, 0)
    assert (len(gates), ends.tolist()) == (0, [0])


def test_a_ceiling_is_inclusive():
    ladder = QuantumCircuit(3)
    ladder.cx([0, 1], [1, 2])
    tableau, line = tableau_of(ladder), graphs.path_graph(range(3))
    for ready, last in (([0, 0, 0], 2), ([5, 5, 5], 7), ([0, 0, 9], 10)):
        gates, _ = up_to_permutation(tableau, line, 1, 0, last, ready)
        assert finishing_layer(gates, np.array(ready)) == last
        assert up_to_permutation(tableau, line, 1, 0, last - 1, ready) is None
    assert up_to_permutation(tableau, line, 1, 0, 3, [0, 0, 9]) is None


@pytest.mark.parametrize("origin", [0, 100_000])
@pytest.mark.parametrize("late", [1, 2, 3, 4])
def test_the_latest_vertex_is_used_last(late, origin):
    fan = QuantumCircuit(5)
    fan.cz(0, [1, 2, 3, 4])
    star, ready = [[1, 2, 3, 4], [0], [0], [0], [0]], np.full(5, origin)
    ready[late] += 3
    gates, _ = up_to_permutation(tableau_of(fan), star, 1, 0, ready=ready)
    assert finishing_layer(gates, ready) == origin + 4
    assert ready[late] == origin + 3


def test_finishing_layer_counts_idle_vertices():
    gates = gate_list([(CX, 0, 1), (CX, 1, 2)])
    assert finishing_layer(gates, np.array([2, 0, 0, 0])) == 4
    assert finishing_layer(gates, np.array([2, 0, 0, 7])) == 7


def test_a_shallow_result_needs_no_fallback(monkeypatch):
    monkeypatch.delattr(free_outputs, "_good_outputs")
    device = CouplingMap.from_grid(4, 5)
    clifford = hidden(families.layers_on(device, 0, 4), 0)
    assert_contract(
        up_to_permutation(tableau_of(clifford), graph_of(device), 1, 0), clifford, device
    )


def test_bad_arguments_are_named():
    tableau = tableau_of(families.clifford(3, 0))
    with pytest.raises(ValueError, match="connected"):
        up_to_permutation(tableau, [[1], [0], []], 1, 0)
    with pytest.raises(ValueError, match="ready"):
        up_to_permutation(tableau, None, 1, 0, ready=[0, 0])

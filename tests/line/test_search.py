import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import depth_lower_bound, synthesize
from qiskit_hfree.algebra.strands import Strands
from qiskit_hfree.line import optimal
from qiskit_hfree.line.greedy import greedy_sort
from qiskit_hfree.line.planner import Beam, planned_sort
from qiskit_hfree.runtime import workers
from tests.checks import assert_exact, assert_on_edges, assert_on_line, tableau_of


@pytest.mark.parametrize("family", families.FAMILIES)
@pytest.mark.parametrize("n, efforts", [(5, 4), (12, 3), (35, 2)])
def test_more_effort_is_never_deeper(family, n, efforts):
    operator, depths = families.FAMILIES[family](n, 1), []
    for effort in range(efforts):
        circuit = synthesize(operator, effort=effort)
        assert_exact(circuit, operator)
        assert_on_line(circuit)
        depths.append(depth(circuit))
    assert depths == sorted(depths, reverse=True)
    assert depths[-1] >= depth_lower_bound(operator)


@pytest.mark.parametrize("n, effort, share", [(32, 2, 1.15), (70, 1, 1.22)])
def test_random_cliffords_come_near_the_lower_bound(n, effort, share):
    operator = families.clifford(n, 7)
    circuit = synthesize(operator, effort=effort)
    assert_exact(circuit, operator)
    assert depth(circuit) <= share * depth_lower_bound(operator)
    assert circuit.size() - len(pairs(circuit)) <= 2 * len(pairs(circuit)) + 3 * n


@pytest.mark.parametrize("family", families.FAMILIES)
def test_each_sort_ends_sorted_or_at_its_limit(family):
    tableau = tableau_of(families.FAMILIES[family](14, 2))
    for sort in (greedy_sort, lambda s, *rest: planned_sort(s, Beam(4, 1), 0, 0, *rest)):
        strands = Strands(tableau)
        assert sort(strands, 999, lambda: None)
        assert tableau.then(strands.gates()).support().sum() == 14
        assert not sort(Strands(tableau), 2, lambda: None)


def test_three_qubit_optima_match_a_search_with_stim():
    """Breadth first over classes, named by the Paulis that end up on each qubit alone."""

    def name(tableau):
        rows = [(tableau.x_output(q), tableau.y_output(q), tableau.z_output(q)) for q in range(3)]
        return tuple(frozenset(str(pauli)[1:] for pauli in row) for row in rows)

    moves = [
        stim.Circuit(f"I 2\n{a}C{b} {k} {k + 1}").to_tableau()
        for a in "XYZ"
        for b in "XYZ"
        for k in (0, 1)
    ]
    queue = [(stim.Tableau(3), 0)]
    seen = {name(queue[0][0])}
    for tableau, steps in queue:
        for after in (move.then(tableau) for move in moves):
            if name(after) not in seen:
                seen.add(name(after))
                queue.append((after, steps + 1))
    assert len(queue) == 6720
    for tableau, steps in queue[::13] + queue[-20:]:
        assert depth_lower_bound(tableau) <= depth(synthesize(tableau)) == steps


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_stored_table_is_what_the_code_builds(n):
    assert np.array_equal(optimal.build_table(n), optimal.load_table(n))


def test_four_qubit_optima_bound_every_other_circuit():
    for seed in range(150):
        source = families.gates(4, seed, size=seed // 4, on_line=True)
        operator = Clifford(source)
        circuit = synthesize(operator)
        assert_exact(circuit, operator)
        plain = source.decompose(["swap", "iswap", "dcx"])
        assert depth_lower_bound(operator) <= depth(circuit) <= depth(plain)
        assert depth(circuit) == depth(synthesize(operator.adjoint()))


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_easy_inputs_stay_easy(effort):
    circuit = QuantumCircuit(8)
    assert synthesize(Clifford(circuit), effort=effort).size() == 0
    circuit.cy(4, 3)
    assert len(pairs(synthesize(Clifford(circuit), effort=effort))) == 1


def test_independent_stretches_are_solved_apart():
    left, right = families.clifford(6, 0), families.clifford(7, 1)
    circuit = synthesize(right.tensor(left))
    assert {5, 6} not in map(set, pairs(circuit))
    assert depth(circuit) == max(depth(synthesize(left)), depth(synthesize(right)))


@pytest.mark.parametrize("layers", [3, 8, 16])
def test_brickwork_comes_back_near_its_depth(layers):
    assert depth(synthesize(families.brickwork(40, 5, layers))) <= 1.15 * layers + 2


def test_a_circuit_on_the_line_never_comes_back_deeper():
    for seed in range(12):
        source = families.gates(20, seed, size=200, on_line=True).decompose(
            ["swap", "iswap", "dcx"]
        )
        circuit = synthesize(source, effort=1)
        assert_exact(circuit, source)
        assert depth(circuit) <= depth(source)


@pytest.mark.parametrize("family", ["long_cx", "fan_out", "shift"])
@pytest.mark.parametrize("n", [40, 41])
def test_long_range_operators_take_about_n_layers(family, n):
    for seed in (0, 1):
        operator = families.FAMILIES[family](n, seed)
        circuit = synthesize(operator, effort=1)
        assert_exact(circuit, operator)
        assert depth(circuit) <= n + 10


@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_the_circuit_does_not_depend_on_the_cores(connectivity, monkeypatch):
    circuits = []
    for cores in (1, 3):
        monkeypatch.setattr(workers, "core_count", lambda cores=cores: cores)
        circuits.append(synthesize(families.clifford(14, 0), connectivity=connectivity))
    assert circuits[0] == circuits[1]
    assert circuits[0] != synthesize(families.clifford(14, 0), connectivity=connectivity, seed=1)


@pytest.mark.parametrize("effort", [0, 1, 2])
@pytest.mark.parametrize(
    "device",
    [
        CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4)]),
        CouplingMap([(0, k) for k in range(1, 6)]),
        CouplingMap.from_ring(7),
        CouplingMap.from_grid(3, 3),
        CouplingMap.from_heavy_hex(3),
    ],
)
def test_any_connected_map(device, effort):
    for family in (families.clifford, families.hadamard_free, families.linear):
        operator = family(device.size(), 3)
        circuit = synthesize(operator, connectivity=device, effort=effort)
        assert_exact(circuit, operator)
        assert_on_edges(circuit, device)
        assert effort or family is families.clifford or not {"h", "sx"} & set(circuit.count_ops())
    assert effort or set(circuit.count_ops()) == {"cx"}

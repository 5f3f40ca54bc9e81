import pytest

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import depth_lower_bound, synthesize
from qiskit_hfree.algebra.strands import Strands
from qiskit_hfree.clifford.line.greedy import greedy_sort
from qiskit_hfree.clifford.line.planner import PlanSize, planned_sort
from qiskit_hfree.runtime import workers
from tests.checks import assert_exact, tableau_of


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
    for sort in (greedy_sort, lambda s, *rest: planned_sort(s, PlanSize(4, 1), 0, 0, *rest)):
        strands = Strands(tableau)
        assert sort(strands, 999, lambda: None)
        assert tableau.then(strands.gates()).support().sum() == 14
        assert not sort(Strands(tableau), 2, lambda: None)


@pytest.mark.parametrize("layers", [3, 8, 16])
def test_brickwork_comes_back_near_its_depth(layers):
    assert depth(synthesize(families.brickwork(40, 5, layers))) <= 1.15 * layers + 2


@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_the_circuit_does_not_depend_on_the_cores(connectivity, monkeypatch):
    monkeypatch.setattr(workers, "_ALONE_SECONDS", 0)
    circuits = []
    for cores in (1, 3):
        monkeypatch.setattr(workers, "core_count", lambda cores=cores: cores)
        circuits.append(synthesize(families.clifford(14, 0), connectivity=connectivity))
    assert circuits[0] == circuits[1]
    assert circuits[0] != synthesize(families.clifford(14, 0), connectivity=connectivity, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("family", [families.diagonal, families.triangular, families.permutation])
def test_structure_costs_less_than_a_random_clifford(family):
    operator = family(32, 1)
    circuit = synthesize(operator)
    assert_exact(circuit, operator)
    assert families.depth(circuit) < depth_lower_bound(families.clifford(32, 1))

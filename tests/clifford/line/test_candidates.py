import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import depth_lower_bound, synthesize
from tests.checks import assert_exact, assert_on_line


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


def test_a_circuit_on_the_line_never_comes_back_deeper():
    for seed in range(12):
        source = families.gates(20, seed, size=200, on_line=True).decompose(
            ["swap", "iswap", "dcx"]
        )
        circuit = synthesize(source, effort=1)
        assert_exact(circuit, source)
        assert depth(circuit) <= depth(source)

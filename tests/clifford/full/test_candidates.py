import pytest

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import synthesize
from tests.checks import assert_exact


@pytest.mark.parametrize("family", families.FAMILIES)
@pytest.mark.parametrize("n", [4, 7, 20])
def test_searches_beat_effort_zero_and_the_line(family, n):
    operator = families.FAMILIES[family](n, 4)
    zero = depth(synthesize(operator, connectivity="full", effort=0))
    for effort in (1, 2, 3) if n < 8 else (1,):
        circuit = synthesize(operator, connectivity="full", effort=effort)
        assert_exact(circuit, operator)
        assert depth(circuit) <= min(zero, depth(synthesize(operator, effort=effort)))


@pytest.mark.parametrize("n, effort, bound", [(8, 2, 9), (32, 2, 46), (70, 1, 100)])
def test_depth_on_random_cliffords(n, effort, bound):
    circuit = synthesize(families.clifford(n, 0), connectivity="full", effort=effort)
    assert_exact(circuit, families.clifford(n, 0))
    assert depth(circuit) <= bound

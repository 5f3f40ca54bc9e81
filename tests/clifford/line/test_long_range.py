import pytest

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import synthesize
from tests.checks import assert_exact


@pytest.mark.parametrize("family", ["long_cx", "fan_out", "shift"])
@pytest.mark.parametrize("n", [40, 41])
def test_long_range_operators_take_about_n_layers(family, n):
    for seed in (0, 1):
        operator = families.FAMILIES[family](n, seed)
        circuit = synthesize(operator, effort=1)
        assert_exact(circuit, operator)
        assert depth(circuit) <= n + 10

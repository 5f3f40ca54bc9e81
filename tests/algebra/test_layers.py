import pytest

from qiskit_hfree.algebra.gates import CX, cost, gate_list
from qiskit_hfree.algebra.layers import round_robin


@pytest.mark.parametrize("n", [2, 7, 8])
def test_round_robin_is_an_optimal_colouring(n):
    gates = gate_list((CX, a, b) for a, b in zip(*round_robin(n), strict=True))
    assert cost(gates) == (n - 1 + n % 2, n * (n - 1) // 2)

import numpy as np
import pytest

from benchmarks import families
from qiskit_hfree.algebra import gf2
from tests.algebra.shared import slow_rank


@pytest.mark.parametrize("n", [1, 7, 63, 64, 65, 130])
def test_gf2_agrees_with_integer_arithmetic(n):
    rng = np.random.default_rng(n)
    square = families.linear(n, n).linear.astype(np.uint8)
    other = rng.integers(2, size=(n, n + 3), dtype=np.uint8)
    assert (gf2.multiply(square, other) == square.astype(int) @ other % 2).all()
    assert (square.astype(int) @ gf2.solve(square, other) % 2 == other).all()
    thin = gf2.multiply(other[:, : n // 2 + 1], other[: n // 2 + 1])
    columns = gf2.independent_columns(thin)
    assert len(columns) == slow_rank(thin) == slow_rank(thin[:, columns])

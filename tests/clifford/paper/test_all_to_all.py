from functools import cache
from math import ceil, log2

import numpy as np
import pytest
from qiskit.circuit.library import LinearFunction
from qiskit.quantum_info import Clifford

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import synthesize
from qiskit_hfree.circuits.writing import to_circuit
from qiskit_hfree.clifford.paper.cnot_stage import triangle
from qiskit_hfree.clifford.paper.cz_stage import cz_stage
from qiskit_hfree.clifford.paper.rectangles import all_ones, rectangle
from tests.checks import assert_exact


@cache
def triangle_depth(n):
    h = ceil(n / 2)
    return n - 1 if n <= 3 else triangle_depth(h) + min(h, h // 2 + 2 * ceil(log2(h)))


@cache
def cz_depth(n):
    h, q = ceil(n / 2), ceil(n / 4)
    if n < 4:
        return (0, 0, 1, 3)[n]
    one = cz_depth(h) + h // 2 + 2 * ceil(log2(h))
    return min(n - 1 + n % 2, one, cz_depth(q) + h // 2 + q // 2 + 2 * ceil(log2(q)) + 6)


def assert_is_graph(circuit, graph):
    wanted = np.eye(2 * len(graph), dtype=bool)
    wanted[: len(graph), len(graph) :] = graph
    assert (Clifford(circuit).symplectic_matrix == wanted).all()


def test_the_recursions_meet_the_published_bounds():
    assert [cz_depth(n) for n in (32, 64, 128, 256)] == [31, 53, 95, 167]
    assert [2 * triangle_depth(n) + 6 for n in (32, 64, 128, 256)] == [68, 120, 208, 364]
    for n in range(70, 1000):
        assert cz_depth(n) <= n / 2 + 0.4993 * log2(n) ** 2 + 3.0191 * log2(n) - 10.9139 + 1e-3
        assert 2 * triangle_depth(n) + 6 <= n + 1.9496 * log2(n) ** 2 + 3.5075 * log2(n) - 23.42


@pytest.mark.parametrize("n", [2, 3, 4, 7, 16, 39, 45, 64, 77, 128])
@pytest.mark.parametrize("density", [0.1, 0.5, 0.8, 1])
def test_stages_keep_to_their_recursions(n, density):
    bits = (np.random.default_rng(n).random((n, n)) < density).astype(np.uint8)
    lower = np.tril(bits, -1)
    circuit = to_circuit(cz_stage(lower | lower.T), 0, n)
    assert_is_graph(circuit, lower | lower.T)
    assert depth(circuit) <= cz_depth(n)
    lower |= np.eye(n, dtype=np.uint8)
    circuit = to_circuit(triangle(lower, np.arange(n)), 0, n)
    assert (LinearFunction(circuit).linear == lower).all()
    assert depth(circuit) <= triangle_depth(n)


@pytest.mark.parametrize("h, w", [(2, 1), (5, 8), (33, 20)])
def test_rectangles(h, w):
    a, b = np.arange(h), h + np.arange(w)
    block = np.random.default_rng(h).integers(2, size=(h, w), dtype=np.uint8)
    trees = 2 * ceil(log2(max(h, w)))
    cases = (
        (all_ones(a, b), block | 1, trees),
        (rectangle(block, a, b), block, max(h, w) // 2 + trees),
    )
    for gates, wanted, bound in cases:
        graph = np.zeros((h + w, h + w), bool)
        graph[:h, h:] = wanted
        assert_is_graph(to_circuit(gates, 0, h + w), graph | graph.T)
        assert depth(to_circuit(gates, 0, h + w)) <= bound


@pytest.mark.parametrize("n", [1, 2, 3, 9, 32, 70])
def test_effort_zero_linear_functions(n):
    for family, bound in (families.linear, 2 * triangle_depth(n) + 6), (families.permutation, 6):
        circuit = synthesize(family(n, n), connectivity="full", effort=0)
        assert_exact(circuit, family(n, n))
        assert set(circuit.count_ops()) <= {"cx"} and depth(circuit) <= bound


@pytest.mark.parametrize("n", [16, 48])
def test_effort_zero_hides_the_diagonal(n):
    def zero(operator):
        circuit = synthesize(operator, connectivity="full", effort=0)
        assert_exact(circuit, operator)
        return circuit

    free = zero(families.hadamard_free(n, 0))
    assert not {"h", "sx"} & set(free.count_ops())
    assert depth(free) <= depth(zero(families.linear(n, 0))) + 1
    assert depth(zero(families.clifford(n, 0))) <= 2 * triangle_depth(n) + 7 + cz_depth(n)

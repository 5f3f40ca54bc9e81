from functools import cache
from math import ceil, log2

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import LinearFunction
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_cnot_count_full_pmh

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import HFreeError, absorb_diagonal, synthesize
from qiskit_hfree.convert.writing import to_circuit
from qiskit_hfree.paper import insert_cz
from qiskit_hfree.paper.cnot_stage import cnot_stage, triangle
from qiskit_hfree.paper.cz_stage import cz_stage
from qiskit_hfree.paper.rectangles import all_ones, rectangle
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


@pytest.mark.parametrize("n", [1, 2, 5, 12, 30])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_absorb_diagonal_keeps_the_cnots(n, share):
    cnots = synth_cnot_count_full_pmh(families.linear(n, 0).linear)
    del cnots.data[int(share * len(cnots.data)) :]
    diagonal, before = families.diagonal(n, 1), cnots.copy()
    diagonal.global_phase = 0.4
    circuit = absorb_diagonal(cnots, diagonal)
    assert_exact(circuit, cnots.compose(diagonal))
    assert circuit.count_ops().get("cx", 0) == cnots.size() and cnots == before
    assert depth(circuit) <= depth(cnots) + (n if share < 1 else 1)


def test_only_what_the_diagonal_needs_is_added():
    cnots, diagonal = QuantumCircuit(6), QuantumCircuit(6)
    for _ in range(2):
        cnots.cx(0, 1)
    assert absorb_diagonal(cnots, diagonal) == cnots
    diagonal.cz([0, 4], [1, 5])
    circuit = absorb_diagonal(cnots, diagonal)
    assert Operator(circuit) == Operator(diagonal)
    assert (depth(circuit), len(pairs(circuit))) == (2, 3)


def test_above_the_limit_the_cz_stage_stays_separate(monkeypatch):
    cnots = to_circuit(cnot_stage(families.linear(12, 0).linear.astype(np.uint8)), 0, 12)
    diagonal = families.diagonal(12, 0)
    monkeypatch.setattr(insert_cz, "MAX_QUBITS", 11)
    circuit = absorb_diagonal(cnots, diagonal)
    assert_exact(circuit, cnots.compose(diagonal))
    assert circuit.count_ops()["cz"] == diagonal.count_ops()["cz"]


@pytest.mark.parametrize(
    "cnots, diagonal, cause",
    [
        (families.diagonal(3, 0), QuantumCircuit(3), "only cx"),
        (QuantumCircuit(3), QuantumCircuit(4), "3 qubits"),
        (QuantumCircuit(3), families.clifford(3, 0), "not diagonal"),
        (QuantumCircuit(1), Clifford.from_label("X"), "not diagonal"),
        (None, QuantumCircuit(1), "QuantumCircuit"),
    ],
)
def test_absorb_diagonal_refusals(cnots, diagonal, cause):
    with pytest.raises(HFreeError, match=cause):
        absorb_diagonal(cnots, diagonal)

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap

from benchmarks import families
from qiskit_hfree.algebra import classes, gf2
from qiskit_hfree.algebra.finish import finish
from qiskit_hfree.algebra.frames import fuse
from qiskit_hfree.algebra.gates import CX, NAMES, SX, cost, gate_list
from qiskit_hfree.algebra.layers import plain_gates, round_robin
from qiskit_hfree.algebra.phase import phase_between
from qiskit_hfree.algebra.strands import Strands
from qiskit_hfree.algebra.tableau import Tableau
from qiskit_hfree.algebra.unitary import recognise
from qiskit_hfree.convert.writing import to_circuit
from qiskit_hfree.graph import graphs
from tests.checks import tableau_of

quick = settings(derandomize=True, deadline=None, max_examples=80, database=None)
gate_lists = st.lists(
    st.tuples(st.sampled_from(list(NAMES)), st.permutations(range(4))), min_size=6, max_size=40
).map(lambda rows: gate_list((k, q[0], q[k < SX]) for k, q in rows))


def slow_rank(matrix):
    basis = []
    for row in matrix:
        value = int("0" + "".join(map(str, row)), 2)
        for other in basis:
            value = min(value, value ^ other)
        basis += [value] if value else []
    return len(basis)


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


@quick
@given(gate_lists)
def test_simulation_and_phase_agree_with_qiskit(gates):
    circuit = to_circuit(gates, 0, 4)
    tableau = Tableau.identity(4).then(gates)
    assert tableau.equals(tableau_of(Clifford(circuit)))
    other = finish(plain_gates(tableau), tableau)
    assert Operator(to_circuit(other, phase_between(other, gates, 4), 4)) == Operator(circuit)


@quick
@given(gate_lists)
def test_fusing_keeps_the_operator_and_never_deepens(gates):
    fused = fuse(gates, 4)
    exact = finish(fused, Tableau.identity(4).then(gates))
    assert Clifford(to_circuit(exact, 0, 4)) == Clifford(to_circuit(gates, 0, 4))
    assert cost(fused)[0] <= cost(gates)[0]
    assert all(len(list(run)) <= 3 for _, run in itertools.groupby(fused[:, 1:].tolist()))


def test_finish_refuses_wrong_gates():
    with pytest.raises(ArithmeticError, match="do not match"):
        finish(gate_list([(CX, 0, 1)]), Tableau.identity(2))


def test_there_are_twenty_classes():
    assert np.bincount(classes.COST).tolist() == [1, 9, 9, 1]


def test_crossings_are_block_ranks():
    tableau = tableau_of(families.brickwork(9, 3))
    crossings = Strands(tableau).crossings()
    for k in range(8):
        for i in range(k + 1):
            assert crossings[k, i] == slow_rank(tableau.matrix[: 2 * i + 2, 2 * k + 2 :])


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_recognition_keeps_phase_and_is_strict(n):
    matrix = np.exp(0.3j) * families.clifford(n, n).to_matrix()
    assert Operator(to_circuit(*recognise(matrix), n)) == Operator(matrix)
    for column in (0, 2**n - 1):
        near = matrix.copy()
        near[:, column] *= np.exp(1e-6j)
        assert recognise(near) is None
    for bad in (2 * matrix, 0 * matrix, matrix * np.nan):
        assert recognise(bad) is None


def test_a_toffoli_is_not_recognised():
    assert recognise(np.eye(8, dtype=complex)[[0, 1, 2, 7, 4, 5, 6, 3]]) is None


@pytest.mark.parametrize("n", [2, 7, 8])
def test_round_robin_is_an_optimal_colouring(n):
    gates = gate_list((CX, a, b) for a, b in zip(*round_robin(n), strict=True))
    assert cost(gates) == (n - 1 + n % 2, n * (n - 1) // 2)


@pytest.mark.parametrize(
    "device, length", [(CouplingMap.from_heavy_hex(7), 96), (CouplingMap.from_grid(8, 8), 64)]
)
def test_long_path_in_any_numbering(device, length):
    names = np.random.default_rng(0).permutation(device.size()).tolist()
    graph = graphs.from_edges(device.size(), [(names[a], names[b]) for a, b in device.get_edges()])
    path = graphs.long_path(graph, length)
    assert len(set(path)) == length
    assert all(b in graph[a] for a, b in itertools.pairwise(path))

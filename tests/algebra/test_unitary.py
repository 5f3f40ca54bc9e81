import numpy as np
import pytest
from qiskit.quantum_info import Operator

from benchmarks import families
from qiskit_hfree.algebra.unitary import recognise
from qiskit_hfree.circuits.writing import to_circuit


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

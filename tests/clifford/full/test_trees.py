import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.clifford.full.trees import along_a_tree
from tests.checks import assert_exact, finished, tableau_of


@pytest.mark.parametrize("n", [2, 3, 7, 33, 100])
@pytest.mark.parametrize("shape", ["ladder", "star", "random"])
@pytest.mark.parametrize("way, direction", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_sums_along_a_tree(n, shape, way, direction):
    rng = np.random.default_rng(n)
    names, circuit = rng.permutation(n).tolist(), QuantumCircuit(n)
    for q in range(1, n)[::way]:
        parent = {"ladder": q - 1, "star": 0, "random": rng.integers(max(q - 4, 0), q)}[shape]
        circuit.cx(*(names[parent], names[q])[::direction])
    found = along_a_tree(tableau_of(circuit))
    for gates in found:
        assert_exact(finished(gates, circuit), circuit)
    depth, count = min(map(cost, found))
    assert depth <= (4 if shape == "random" else 2.2) * np.log2(n) and count < 2 * n

import numpy as np
import pytest
from qiskit.circuit.library import LinearFunction

from benchmarks import families
from qiskit_hfree.algebra import gf2
from qiskit_hfree.algebra.gates import cost, entanglers
from qiskit_hfree.circuits.writing import to_circuit
from qiskit_hfree.clifford.paper.northwest import box_network, choose_boxes, to_northwest


def test_the_papers_six_qubit_example():
    rows = "001011 000110 011100 111000 010000 100000".split()
    wires = np.array([[int(bit) for bit in row] for row in rows], np.uint8).T
    plus = choose_boxes(wires)
    labels, drawn = list(range(5, -1, -1)), ""
    for layer in range(6):
        for p in range(layer % 2, 5, 2):
            labels[p], labels[p + 1] = labels[p + 1], labels[p]
            drawn += "x+"[plus[labels[p], labels[p + 1]]]
        drawn += " "
    assert drawn == "x++ x+ +x+ xx x++ ++ "  # the boxes of its Figure 1, layer by layer
    circuit = to_circuit(box_network(plus, np.zeros_like(plus)), 0, 6)
    assert (LinearFunction(circuit).linear.astype(int) @ wires % 2 == np.eye(6)).all()


@pytest.mark.parametrize("n", [2, 5, 6, 11])
def test_the_northwest_parities_span_the_cz_space(n):
    for seed in range(5):
        first, wires = to_northwest(families.linear(n, seed).linear.astype(np.uint8))
        assert cost(first)[0] <= 2 * n and not np.tril(wires[:, ::-1], -1).any()
        plus = choose_boxes(wires)
        parities = list(wires.copy())
        for _, control, target in entanglers(box_network(plus, np.zeros_like(plus))):
            wires[target] ^= wires[control]
            parities.append(wires[target].copy())
        vectors = np.array([np.outer(f, f)[np.triu_indices(n, 1)] for f in parities])
        assert len(gf2.independent_columns(vectors)) == n * (n - 1) // 2

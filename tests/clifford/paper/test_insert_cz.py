import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_cnot_count_full_pmh

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import HFreeError, absorb_diagonal
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.algebra.tableau import Tableau
from qiskit_hfree.circuits.writing import to_circuit
from qiskit_hfree.clifford.paper import insert_cz
from qiskit_hfree.clifford.paper.cnot_stage import cnot_stage
from tests.checks import assert_exact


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


def test_about_a_third_of_the_published_cnot_stages_hold_a_cz_basis():
    n, held = 25, 0
    for seed in range(60):
        linear = families.linear(n, seed)
        cnots = cnot_stage(linear.linear.astype(np.uint8), as_published=True)
        assert Tableau.identity(n).then(cnots).to_linear().tolist() == linear.linear.tolist()
        basis = insert_cz.complete_basis(cnots, np.zeros((n, n), np.uint8))
        held += cost(basis.gates).gates == len(cnots) and not np.triu(basis.rest, 1).any()
    assert 10 <= held <= 28

from hypothesis import given
from qiskit.quantum_info import Clifford, Operator

from qiskit_hfree.algebra.finish import finish
from qiskit_hfree.algebra.layers import plain_gates
from qiskit_hfree.algebra.phase import phase_between
from qiskit_hfree.algebra.tableau import Tableau
from qiskit_hfree.circuits.writing import to_circuit
from tests.algebra.shared import gate_lists, quick
from tests.checks import tableau_of


@quick
@given(gate_lists)
def test_simulation_and_phase_agree_with_qiskit(gates):
    circuit = to_circuit(gates, 0, 4)
    tableau = Tableau.identity(4).then(gates)
    assert tableau.equals(tableau_of(Clifford(circuit)))
    other = finish(plain_gates(tableau), tableau)
    assert Operator(to_circuit(other, phase_between(other, gates, 4), 4)) == Operator(circuit)

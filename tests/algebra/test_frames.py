import itertools

from hypothesis import given
from qiskit.quantum_info import Clifford

from qiskit_hfree.algebra.finish import finish
from qiskit_hfree.algebra.frames import fuse
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.algebra.tableau import Tableau
from qiskit_hfree.circuits.writing import to_circuit
from tests.algebra.shared import gate_lists, quick


@quick
@given(gate_lists)
def test_fusing_keeps_the_operator_and_never_deepens(gates):
    fused = fuse(gates, 4)
    exact = finish(fused, Tableau.identity(4).then(gates))
    assert Clifford(to_circuit(exact, 0, 4)) == Clifford(to_circuit(gates, 0, 4))
    assert cost(fused)[0] <= cost(gates)[0]
    assert all(len(list(run)) <= 3 for _, run in itertools.groupby(fused[:, 1:].tolist()))

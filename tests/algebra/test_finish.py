import pytest

from qiskit_hfree.algebra.finish import finish
from qiskit_hfree.algebra.gates import CX, gate_list
from qiskit_hfree.algebra.tableau import Tableau


def test_finish_refuses_wrong_gates():
    with pytest.raises(ArithmeticError, match="do not match"):
        finish(gate_list([(CX, 0, 1)]), Tableau.identity(2))

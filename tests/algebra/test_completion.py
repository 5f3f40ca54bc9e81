import numpy as np
import pytest

from benchmarks import families
from qiskit_hfree.algebra.completion import complete_to_state
from tests.algebra.shared import slow_rank
from tests.checks import tableau_of


def clashes(rows):
    x, z = rows[:, ::2].astype(int), rows[:, 1::2].astype(int)
    return (x @ z.T + z @ x.T) % 2


@pytest.mark.parametrize("count", [0, 1, 3, 6, 10])
@pytest.mark.parametrize("family", ["clifford", "brickwork", "gates"])
def test_the_state_holds_the_paulis_with_the_least_entanglement(family, count):
    paulis = tableau_of(families.FAMILIES[family](10, count)).matrix[1::2][:count]
    state = complete_to_state(paulis, count)
    assert slow_rank(state) == slow_rank(np.vstack([state, paulis])) == 10
    assert not clashes(state).any()
    for cut in range(1, 10):
        entanglement = slow_rank(state[:, : 2 * cut]) - cut
        assert 2 * entanglement == slow_rank(clashes(paulis[:, : 2 * cut]))

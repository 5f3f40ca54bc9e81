from benchmarks import families
from qiskit_hfree.algebra.strands import Strands
from tests.algebra.shared import slow_rank
from tests.checks import tableau_of


def test_crossings_are_block_ranks():
    tableau = tableau_of(families.brickwork(9, 3))
    crossings = Strands(tableau).crossings()
    for k in range(8):
        for i in range(k + 1):
            assert crossings[k, i] == slow_rank(tableau.matrix[: 2 * i + 2, 2 * k + 2 :])

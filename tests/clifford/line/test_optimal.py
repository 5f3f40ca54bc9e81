import numpy as np
import pytest
import stim
from qiskit.quantum_info import Clifford

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import depth_lower_bound, synthesize
from qiskit_hfree.clifford.line import optimal
from tests.checks import assert_exact
from tests.clifford.line.optimal_table import build_table


@pytest.mark.slow
def test_three_qubit_optima_match_a_search_with_stim():
    """Breadth first over classes, named by the Paulis that end up on each qubit alone."""

    def name(tableau):
        rows = [(tableau.x_output(q), tableau.y_output(q), tableau.z_output(q)) for q in range(3)]
        return tuple(frozenset(str(pauli)[1:] for pauli in row) for row in rows)

    moves = [
        stim.Circuit(f"I 2\n{a}C{b} {k} {k + 1}").to_tableau()
        for a in "XYZ"
        for b in "XYZ"
        for k in (0, 1)
    ]
    queue = [(stim.Tableau(3), 0)]
    seen = {name(queue[0][0])}
    for tableau, steps in queue:
        for after in (move.then(tableau) for move in moves):
            if name(after) not in seen:
                seen.add(name(after))
                queue.append((after, steps + 1))
    assert len(queue) == 6720
    for tableau, steps in queue[::13] + queue[-20:]:
        assert depth_lower_bound(tableau) <= depth(synthesize(tableau)) == steps


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_stored_table_is_what_the_code_builds(n):
    assert np.array_equal(build_table(n), optimal.load_table(n))


@pytest.mark.slow
def test_four_qubit_optima_bound_every_other_circuit():
    for seed in range(150):
        source = families.gates(4, seed, size=seed // 4, on_line=True)
        operator = Clifford(source)
        circuit = synthesize(operator)
        assert_exact(circuit, operator)
        plain = source.decompose(["swap", "iswap", "dcx"])
        assert depth_lower_bound(operator) <= depth(circuit) <= depth(plain)
        assert depth(circuit) == depth(synthesize(operator.adjoint()))

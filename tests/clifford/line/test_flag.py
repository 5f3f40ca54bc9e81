"""The bound 6n - 4, and each step of its proof."""

from itertools import product

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from benchmarks import families
from qiskit_hfree import HFreeError, synthesize, synthesize_many
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.clifford.line import candidates, flag
from tests.checks import assert_exact, assert_on_edges, assert_on_line, stim_tableau, tableau_of


def by_flag(operator, **options):
    return synthesize(operator, effort=0, construction="flag", **options)


def test_every_clifford_on_two_qubits():
    """Signs are one layer of Paulis at the end, so each of the 720 gets some at random."""
    rng = np.random.default_rng(0)
    for unsigned in stim.Tableau.iter_all(2, unsigned=True):
        tableau = unsigned * stim.PauliString(rng.integers(4, size=2).tolist()).to_tableau()
        circuit = by_flag(tableau)
        assert stim_tableau(circuit) == tableau and families.depth(circuit) <= 6 * 2 - 4


def nearly_degenerate(n, seed):
    """Bell pairs round the middle, or a permutation, with a few gates on any pairs."""
    circuit = families.gates(n, seed, 4)
    if seed % 2:
        circuit.h(range(n // 2)), circuit.cx(range(n // 2), range(n - 1, (n - 1) // 2, -1))
    else:
        circuit.append(families.permutation(n, seed), range(n)), circuit.h(seed % n)
    return Clifford(circuit)


@pytest.mark.slow
@pytest.mark.parametrize("n", range(2, 41))
def test_the_bound_at_each_size(n):
    kinds = (families.clifford, families.brickwork, families.hadamard_free, nearly_degenerate)
    for family, seed in product(kinds, range(6 if n < 10 else 1)):
        operator = family(n, n + seed)
        circuit = by_flag(operator)
        assert Clifford(circuit) == operator and families.depth(circuit) <= 6 * n - 4
        assert_on_line(circuit)
        tableau = tableau_of(operator)
        assert cost(flag.into_place(tableau)).depth <= 3 * n - 2
        assert cost(flag.by_flag(tableau)).depth <= 6 * n - 4 - (n % 2)
    tableau = stim.Tableau.from_numpy(
        x2x=operator.destab_x, x2z=operator.destab_z, z2x=operator.stab_x, z2z=operator.stab_z
    )
    assert stim_tableau(by_flag(tableau)) == tableau


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_the_seam_saves_two_layers_where_it_is_needed(n):
    """Many small Cliffords, among which some make both stages as deep as they can be."""
    for seed in range(150):
        tableau = tableau_of(families.clifford(n, seed))
        assert cost(flag.by_flag(tableau)).depth <= 2 * flag.rounds(n) + 3 * n - 2


def worst_case_is_sorted(n, rounds):
    j, k = np.ogrid[: n + 1, : n + 1]
    counts = np.maximum(0, j - 2 * (n - k))
    for rounds_left in reversed(range(rounds)):
        cuts = np.arange((n + rounds_left) % 2 + 1, n, 2)
        counts[:, cuts] = np.minimum(counts[:, cuts - 1] + 1, counts[:, cuts + 1])
    return (counts.diagonal() == np.arange(n + 1)).all()


def test_the_recurrences_worst_case_needs_exactly_the_rounds():
    for n in range(3, 100):
        assert worst_case_is_sorted(n, flag.rounds(n))
        assert not worst_case_is_sorted(n, flag.rounds(n) - 1)


def test_a_search_that_finds_nothing_falls_back_on_it(monkeypatch):
    monkeypatch.setattr(candidates, "search", lambda *arguments: [])
    grid, clifford = CouplingMap.from_grid(4, 6), families.clifford(24, 0)
    assert families.depth(synthesize(clifford, effort=0)) > 6 * 24 - 4
    for connectivity in ("line", grid):
        circuit = synthesize(clifford, effort=1, connectivity=connectivity)
        assert families.depth(circuit) <= 6 * 24 - 4
        assert_exact(circuit, clifford)
    assert_on_edges(circuit, grid)


def test_the_option_reaches_plugins_batches_and_encoders():
    clifford, circuit = families.clifford(12, 1), QuantumCircuit(12)
    circuit.append(clifford, range(12))
    options = {"effort": 0, "construction": "flag"}
    wanted = by_flag(clifford)
    assert wanted != synthesize(clifford, effort=0)
    assert HighLevelSynthesis(HLSConfig(clifford=[("hfree", dict(options))]))(circuit) == wanted
    assert synthesize_many([clifford], **options) == [wanted]
    assert families.depth(by_flag(clifford, ancillas=[0])) <= 6 * 12 - 4
    assert set(by_flag(families.linear(6, 0)).count_ops()) == {"cx"}


@pytest.mark.parametrize("value", ["Flag", None, ["flag"]])
def test_another_value_is_refused_by_name(value):
    circuit = families.as_circuit(families.clifford(2, 0))
    with pytest.raises(HFreeError, match="construction must be"):
        synthesize(circuit, construction=value)
    with pytest.raises(HFreeError, match="construction must be"):
        HighLevelSynthesis(HLSConfig(clifford=[("hfree", {"construction": value})]))(circuit)


def test_a_hadamard_free_operator_on_three_qubits_keeps_the_bound_for_odd_sizes():
    operators = [families.hadamard_free(3, seed) for seed in range(150)]
    assert max(families.depth(synthesize(each, effort=0)) for each in operators) > 6 * 3 - 5
    for operator in operators:
        circuit = by_flag(operator)
        assert Clifford(circuit) == operator and families.depth(circuit) <= 6 * 3 - 5

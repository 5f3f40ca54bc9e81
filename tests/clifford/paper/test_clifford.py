import itertools

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

from benchmarks import families
from benchmarks.families import depth
from qiskit_hfree import synthesize
from qiskit_hfree.algebra.frames import fuse
from qiskit_hfree.algebra.gates import CX, H, S, cost, gate_list, gates_on, join
from qiskit_hfree.clifford.paper.cz_reversal import cz_with_reversal
from qiskit_hfree.clifford.paper.northwest import box_network
from tests.checks import assert_exact, assert_on_line

SIZES = [1, 2, 3, 4, 5, 6, 7, 8, 17, 32, 65]


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize(
    "family, bound, names",
    [
        ("linear", lambda n: 5 * n, {"cx"}),
        ("permutation", lambda n: 3 * n, {"cx"}),
        ("reversal", lambda n: 2 * n + 2, {"cx"}),
        ("hadamard_free", lambda n: 5 * n, {"cx", "s", "x", "y", "z"}),
        ("clifford", lambda n: 7 * n - 4, {"cx", "cz", "h", "s", "sx", "x", "y", "z"}),
    ],
)
def test_operator_bound_and_connectivity(family, bound, names, n):
    for seed in range(5 if n < 9 else 1):
        operator = families.FAMILIES[family](n, seed)
        circuit = synthesize(operator, effort=0)
        assert_exact(circuit, operator)
        assert depth(circuit) <= bound(n)
        assert set(circuit.count_ops()) <= names
        assert_on_line(circuit)


@pytest.mark.parametrize("n", SIZES)
def test_cz_stage_with_reversal(n):
    operator = Clifford(families.diagonal(n, n)).compose(Clifford(families.reversal(n, 0)))
    circuit = synthesize(operator, effort=0)
    assert_exact(circuit, operator)
    assert depth(circuit) <= 2 * n + 2
    assert_on_line(circuit)


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 2])
def test_every_small_clifford(n):
    names = {"sx": "SQRT_X"}
    for tableau in stim.Tableau.iter_all(n):
        circuit = synthesize(tableau, effort=0)
        lines = [f"I {n - 1}"] + [
            " ".join(
                [names.get(g.name, g.name), *(str(circuit.find_bit(q).index) for q in g.qubits)]
            )
            for g in circuit.data
        ]
        assert stim.Circuit("\n".join(lines)).to_tableau() == tableau
        assert depth(circuit) <= 7 * n - 4


@pytest.mark.parametrize("n", range(3, 13))
def test_both_savings_on_a_full_network(n):
    """Every box of the first network has two CX, and every box of the second is a SWAP."""
    edges = [p for layer in range(n) for p in range(layer % 2, n - 1, 2)]
    first = gate_list(gate for p in edges for gate in ((CX, p + 1, p), (CX, p, p + 1)))
    rng, depths = np.random.default_rng(n), []
    for _ in range(20):
        phases, graph = rng.integers(2, size=(2, n, n), dtype=np.uint8)
        boxes = box_network(np.zeros((n, n), np.uint8), phases)
        graph = np.triu(graph) | np.triu(graph).T
        stage = cz_with_reversal(graph, skip=2)
        assert cost(cz_with_reversal(graph))[0] == 2 * n + 2
        assert (cost(first)[0], cost(boxes)[0], cost(stage)[0]) == (2 * n, 3 * n, 2 * n - 2)
        seam = join(boxes, gates_on(H, np.arange(n)), stage)
        assert cost(seam)[0] == 5 * n - 2
        depths.append(cost(join(first, fuse(seam, n)))[0])
    assert max(depths) <= 7 * n - 4


def test_every_seam_fuses_to_two_layers():
    for plus, inside, d, e in itertools.product((0, 1), repeat=4):
        box = box_network(
            np.full((2, 2), plus, np.uint8), np.array([[0, inside], [0, 0]], np.uint8)
        )
        rest = [(H, 0, 0), (H, 1, 1), *[(S, 0, 0)] * d, *[(S, 1, 1)] * e, (CX, 0, 1)]
        assert len(fuse(join(box, gate_list(rest)), 2)) <= 2


@pytest.mark.parametrize("n", [5, 6, 11, 12])
def test_inputs_that_fill_the_network(n):
    for seed in range(6):
        circuit = QuantumCircuit(n)
        for turn in range(2):
            circuit.compose(families.diagonal(n, 2 * seed + turn), inplace=True)
            if seed >> turn & 1:
                circuit.append(families.reversal(n, 0), range(n))
            circuit.h(range(n))
        result = synthesize(Clifford(circuit), effort=0)
        assert_exact(result, Clifford(circuit))
        assert depth(result) <= 7 * n - 4

"""Each method alone, on small circuits against `Operator`."""

from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, zz_feature_map
from qiskit.synthesis import synth_qft_full

from benchmarks import everyday, wide_jobs
from benchmarks.families import depth
from qiskit_hfree.graph import graphs
from qiskit_hfree.rotations import methods
from qiskit_hfree.rotations.methods import swap_network, twine
from qiskit_hfree.rotations.methods.schedule import plans
from qiskit_hfree.rotations.search import Freedom
from qiskit_hfree.runtime import workers
from tests.rotations.test_rotations import FIXED, FREE, GRAPHS, assert_same, network_for

COMB = graphs.from_edges(8, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (2, 6), (3, 7)])
GRAPHS_OF_8 = {"line": GRAPHS["line"](8), "comb": COMB, "tree": GRAPHS["tree"](8)}
SUPPORTS = [*wide_jobs.regular_graph(8, 3), (0, 3, 6), (1, 2, 7)]


def bound(circuit):
    return circuit.assign_parameters(np.random.default_rng(0).random(circuit.num_parameters))


def random_terms(seed, n=8, count=30):
    """Terms with any letters, one-qubit gates of any kind between them, and repeated pairs."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for _ in range(count):
        qubits = rng.permutation(n)[: rng.choice([2, 2, 2, 3])].tolist()
        for _ in range(rng.integers(1, 4)):
            letters = "".join(rng.choice(list("XYZ"), len(qubits)))
            circuit.compose(
                everyday.trotter_step([(letters, qubits, rng.normal())], n).decompose(),
                inplace=True,
            )
        if rng.random() < 0.5:
            getattr(circuit, rng.choice(["rx", "ry", "rz"]))(rng.normal(), qubits[0])
    return circuit


@pytest.fixture
def only(monkeypatch):
    monkeypatch.setattr(plans, "_LEAST_QUBITS", 2)
    return lambda method: monkeypatch.setattr(methods, "METHODS", (method,))


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape, freedom",
    list(product(GRAPHS_OF_8, [FREE, FIXED, Freedom(False, True)]))[::2],
)
@pytest.mark.parametrize(
    "circuit",
    [
        bound(wide_jobs.qaoa(SUPPORTS, 3)),
        bound(wide_jobs.spin_model(wide_jobs.lattice(2, 4, triangular=True), 2)).decompose(),
        bound(wide_jobs.spin_model(wide_jobs.lattice(2, 4), 2, axes="XY")).decompose(),
        *map(random_terms, range(2)),
    ],
)
def test_a_schedule_is_exact(only, shape, freedom, circuit):
    only(plans.propose)
    network, result = network_for(circuit, GRAPHS_OF_8[shape], freedom)
    assert_same(network, result, circuit)
    assert freedom.start or network.starts.tolist() == list(range(8))
    assert freedom.end or network.ends.tolist() == network.starts.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_schedule_ends_with_an_answer_with_no_moves_and_in_blocks(only, monkeypatch, seed):
    only(plans.propose)
    monkeypatch.setattr(plans, "_PASSES", [(seed * 100, (1.0,))])
    monkeypatch.setattr(plans, "_BLOCK_TERMS", 12)
    assert_same(*network_for(random_terms(seed), COMB), random_terms(seed))


def test_rounds_that_differ_share_a_schedule(only):
    only(plans.propose)
    circuit = bound(wide_jobs.qaoa(SUPPORTS[:-1], 1)).compose(
        bound(wide_jobs.qaoa(SUPPORTS[2:], 2))
    )
    assert_same(*network_for(circuit, COMB), circuit)


def test_a_schedule_does_not_depend_on_the_cores(only, monkeypatch):
    only(plans.propose)
    circuit, line = bound(wide_jobs.qaoa(wide_jobs.regular_graph(16, 3), 2)), GRAPHS["line"](16)
    wanted = network_for(circuit, line, effort=2)[1]
    monkeypatch.setattr(workers, "core_count", lambda: 1)
    assert network_for(circuit, line, effort=2)[1] == wanted


@pytest.mark.slow
@pytest.mark.parametrize("shape", GRAPHS_OF_8)
@pytest.mark.parametrize(
    "circuit",
    [
        synth_qft_full(8),
        synth_qft_full(8, inverse=True),
        everyday.qaoa(8, 3, 0.9),
        bound(zz_feature_map(8)),
    ],
)
def test_a_twine_is_exact_with_no_path_too(only, shape, circuit):
    only(twine.propose)
    network, result = network_for(circuit, GRAPHS_OF_8[shape])
    assert_same(network, result, circuit)


def test_a_twine_sorts_qubits_that_stand_in_another_order(only):
    only(twine.propose)
    circuit = QuantumCircuit(8).compose(synth_qft_full(8), [3, 0, 7, 5, 1, 6, 2, 4])
    assert_same(*network_for(circuit, GRAPHS["line"](8), Freedom(False, True)), circuit)


def test_each_further_dense_layer_adds_2n(only):
    only(twine.propose)
    for layers in (1, 2, 3):
        result = network_for(bound(zz_feature_map(20, reps=layers)), GRAPHS["line"](20))[1]
        assert depth(result) <= (2 * layers + 2) * 20 + 4 * (layers - 1)


@pytest.mark.parametrize("shape", GRAPHS_OF_8)
def test_a_twine_in_which_only_some_qubits_travel(only, shape):
    only(twine.propose)
    circuit = QuantumCircuit(8).compose(synth_qft_full(4, do_swaps=False))
    for a, b in np.ndindex(4, 4):
        circuit.cp(0.1 + a + b, a, 4 + b)
    circuit.compose(synth_qft_full(4, do_swaps=False).inverse(), inplace=True)
    assert_same(*network_for(circuit, GRAPHS_OF_8[shape]), circuit)


def test_the_swap_network_takes_3n(only):
    only(swap_network.propose)
    circuit = everyday.qaoa(8, 1, 0.9)
    network, result = network_for(circuit, GRAPHS["line"](8))
    assert_same(network, result, circuit)
    assert depth(result) <= 3 * 8


@pytest.mark.parametrize("shape", GRAPHS_OF_8)
def test_an_ansatz_keeps_its_gates_and_bridges_the_rest(only, shape):
    only(methods.neighbours.propose_own_gates)
    circuit = bound(efficient_su2(8, entanglement="circular", reps=2))
    assert_same(*network_for(circuit, GRAPHS_OF_8[shape]), circuit)

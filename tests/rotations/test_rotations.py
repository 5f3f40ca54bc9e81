import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import C3XGate, PermutationGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from benchmarks import everyday
from benchmarks.families import as_circuit, depth, pairs
from qiskit_hfree import HFreeError
from qiskit_hfree.algebra.gates import CX, gate_list
from qiskit_hfree.circuits.rotations.networks import finish_network, write_network
from qiskit_hfree.circuits.rotations.steps import Steps
from qiskit_hfree.graph import graphs
from qiskit_hfree.graph.sites import Site, Sites
from qiskit_hfree.rotations.form import ROTATE, to_form
from qiskit_hfree.rotations.goal import Goal
from qiskit_hfree.rotations.insertion import check_rotations, insert_rotations
from qiskit_hfree.rotations.methods import find_network
from qiskit_hfree.rotations.search import Freedom, Search
from qiskit_hfree.runtime import workers

GATES = [g for g in get_standard_gate_name_mapping().values() if isinstance(g, Gate)]
GRAPHS = {
    "line": lambda n: graphs.path_graph(range(n)),
    "full": lambda n: None,
    "ring": lambda n: graphs.from_edges(n, CouplingMap.from_ring(n).get_edges()),
    "tree": lambda n: graphs.from_edges(n, [(k, (k - 1) // 2) for k in range(1, n)]),
}
FREE, FIXED = Freedom(True, True), Freedom(False, False)


def read(circuit):
    steps = Steps()
    steps.add_circuit(circuit, range(circuit.num_qubits))
    return steps, to_form(steps.gates(), steps.numbers(), circuit.num_qubits)


def network_for(circuit, graph, freedom=FREE, effort=1):
    """The network, and its circuit."""
    steps, form = read(circuit)
    site = Site(graph, None if freedom.start else np.arange(circuit.num_qubits))
    network = find_network(Search(form, Sites(site), freedom, Goal(), effort, 0))
    result = QuantumCircuit(circuit.num_qubits)
    finished = finish_network(network, form, steps)
    written, result.global_phase = write_network(finished, result.qubits, with_t=False)
    for instruction in written:
        result.append(instruction)
    assert graph is None or all(b in graph[a] for a, b in pairs(result))
    return network, result


def assert_same(network, result, circuit):
    whole = as_circuit(PermutationGate(np.argsort(network.starts))).compose(result)
    whole.append(PermutationGate(network.ends), whole.qubits)
    assert Operator(whole) == Operator(circuit)


def random_circuit(n, seed, size=25):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n, global_phase=0.2)
    for k in rng.integers(len(GATES), size=size):
        angles = rng.choice([0.3, -0.3, 1.1, np.pi / 4, np.pi / 2, np.pi], len(GATES[k].params))
        if GATES[k].num_qubits <= n:
            circuit.append(
                GATES[k].base_class(*angles), rng.permutation(n)[: GATES[k].num_qubits].tolist()
            )
    return circuit


@pytest.mark.parametrize(
    "gate", [*GATES, C3XGate(), random_unitary(4, 0).to_instruction()], ids=lambda g: g.name
)
def test_every_gate_is_read_exactly(gate):
    if gate.params and gate.name != "unitary":
        gate = gate.base_class(*[0.3, -1.7, 2.9, 4.1][: len(gate.params)])
    circuit = QuantumCircuit(max(2, gate.num_qubits))
    circuit.append(gate, range(gate.num_qubits))
    assert_same(*network_for(circuit, None), circuit)


@pytest.mark.parametrize("shape", GRAPHS)
@pytest.mark.parametrize("freedom", [FREE, FIXED, Freedom(False, True)])
@pytest.mark.parametrize("seed", range(3))
def test_random_circuits_are_exact(shape, freedom, seed):
    circuit = random_circuit(4 + seed, seed)
    network, result = network_for(circuit, GRAPHS[shape](4 + seed), freedom, effort=1 + seed % 2)
    assert_same(network, result, circuit)
    assert freedom.start or network.starts.tolist() == list(range(4 + seed))
    assert freedom.end or network.ends.tolist() == network.starts.tolist()


def test_rotations_merge_only_where_they_can_meet():
    circuit = QuantumCircuit(2)
    circuit.t(0), circuit.cx(0, 1), circuit.t(0)  # an S
    circuit.rzz(0.1, 0, 1), circuit.rxx(0.5, 0, 1), circuit.rzz(0.2, 1, 0)  # two rotations
    circuit.rx(0.3, 0), circuit.rzz(0.2, 0, 1), circuit.rx(1e-6, 1)  # three more
    assert len(read(circuit)[1].paulis) == 5
    assert_same(*network_for(circuit, None), circuit)


@pytest.mark.parametrize("shape", ["line", "full", "ring"])
def test_wider_than_a_word(shape):
    """A circuit followed by the inverse of its network must have no rotation left."""
    circuit = QuantumCircuit(70).compose(everyday.adder(3), [0, 30, 31, 33, 60, 63, 65, 69])
    _, result = network_for(circuit, GRAPHS[shape](70), FIXED)
    form = read(circuit.compose(result.inverse()))[1]
    assert (
        len(form.paulis) == 0
        and (form.tail.matrix == np.eye(140)).all()
        and not form.tail.signs.any()
    )


@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_dense_qaoa_takes_a_fixed_network(rounds):
    small, large = everyday.qaoa(7, rounds, density=0.9), everyday.qaoa(24, rounds, density=0.6)
    for shape in ("line", "full"):
        assert_same(*network_for(small, GRAPHS[shape](7)), small)
    bound = 3 * 24 if rounds == 1 else (2 * rounds + 2) * 24 + 6 * rounds
    assert depth(network_for(large, GRAPHS["line"](24))[1]) <= bound


@pytest.mark.parametrize("inverse", [False, True])
def test_the_fourier_transform_takes_4n_layers(inverse):
    small = synth_qft_full(7, inverse=inverse)
    assert_same(*network_for(small, GRAPHS["line"](7)), small)
    shuffled = QuantumCircuit(20).compose(
        synth_qft_full(20, inverse=inverse), np.random.default_rng(0).permutation(20).tolist()
    )
    assert depth(network_for(shuffled, GRAPHS["line"](20))[1]) <= 4 * 20


def test_the_check_finds_each_kind_of_fault():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.1, 0, 1), circuit.rx(0.2, 0)
    paulis = read(circuit)[1].paulis
    assert insert_rotations(gate_list([(CX, 0, 1)]), paulis, 2) is None
    inserted = insert_rotations(gate_list([(CX, 0, 1), (CX, 0, 1)]), paulis, 2)
    check_rotations(inserted, paulis, 2)
    moved = inserted.steps.copy()
    moved[moved[:, 0] == ROTATE, 1:] ^= 1
    for wrong, wanted in (
        (inserted._replace(signs=-inserted.signs), paulis),
        (inserted._replace(steps=moved), paulis),
        (inserted._replace(order=inserted.order[::-1].copy()), paulis[::-1].copy()),
    ):
        with pytest.raises(ArithmeticError):
            check_rotations(wrong, wanted, 2)


def test_a_wrong_network_is_never_written():
    circuit = random_circuit(4, 0)
    network, (steps, form) = network_for(circuit, None)[0], read(circuit)
    with pytest.raises(HFreeError, match="internal check"):
        finish_network(network._replace(gates=network.gates[1:]), form, steps)


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    circuit, line = everyday.adder(4), GRAPHS["line"](10)
    wanted = network_for(circuit, line, effort=2)[1]
    monkeypatch.setattr(workers, "core_count", lambda: 1)
    assert network_for(circuit, line, effort=2)[1] == wanted

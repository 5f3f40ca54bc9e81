import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from benchmarks import families
from benchmarks.families import depth, pairs
from qiskit_hfree import HFreeError, ResynthesizeCliffords
from qiskit_hfree.circuits.cliffords.region_versions import choose
from qiskit_hfree.circuits.cliffords.regions import partition, read_pieces, write_pieces
from qiskit_hfree.circuits.metrics import Event, circuit_cost
from tests.checks import assert_on_edges


def mixed(n, seed, size=80):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for k in range(size // 8):
        circuit.compose(families.gates(n, 100 * seed + k, 7), inplace=True)
        a, b, c = rng.permutation(n)[:3].tolist()
        options = [
            ("t", a),
            ("rx", 0.3, a),
            ("rzz", 0.2, a, b),
            ("ccx", a, b, c),
            ("barrier", a, b),
        ]
        name, *arguments = options[rng.integers(5)]
        getattr(circuit, name)(*arguments)
    return circuit


@pytest.mark.slow
@pytest.mark.parametrize("width", [2, 3, 99])
@pytest.mark.parametrize("way", [1, -1])
def test_regions_can_run_one_after_another(width, way):
    for seed in range(15):
        circuit = mixed(9, seed, 400)
        regions = [r[::way] for r in partition(read_pieces(circuit)[::way], width)][::way]
        assert write_pieces([piece for region in regions for piece in region], circuit) == circuit
        for region in (r for r in regions if len(r) > 1):
            assert all(piece.rows is not None for piece in region)
            assert len({q for piece in region for q in piece.qubits}) <= width


@pytest.mark.parametrize("seed", range(8))
def test_exact_and_better_with_no_device(seed):
    circuit = mixed(5, seed)
    before = circuit.copy()
    result = ResynthesizeCliffords()(circuit)
    assert Operator(result) == Operator(circuit) and circuit == before
    assert circuit_cost(result) < circuit_cost(circuit)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_routed_circuit_stays_native(seed):
    edges = [[0, 1], [2, 1], [1, 3], [4, 3], [4, 5]]
    backend = GenericBackendV2(6, ["ecr", "rz", "sx", "x"], coupling_map=edges, seed=0)
    routed = transpile(mixed(6, seed), backend, optimization_level=1, seed_transpiler=0)
    for options in ({"target": backend.target}, {"coupling_map": backend.coupling_map}):
        result = ResynthesizeCliffords(**options)(routed)
        assert Operator(result) == Operator(routed)
        assert depth(result) < depth(routed)
        assert_on_edges(result, backend.coupling_map, directed=True)
        assert "target" not in options or set(result.count_ops()) <= {*backend.target, "barrier"}


@pytest.mark.parametrize(
    "fence",
    [
        lambda c: c.barrier(),
        lambda c: c.barrier(1),
        lambda c: c.delay(16, 0),
        lambda c: c.measure(1, 0),
        lambda c: c.reset(1),
        lambda c: c.rz(Parameter("a"), 1),
        lambda c: c.rx(1e-3, 0),
    ],
)
def test_nothing_crosses_a_fence(fence):
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    fence(circuit)
    circuit.cx(0, 1)
    assert ResynthesizeCliffords()(circuit) == circuit


def test_rotations_unitaries_and_runs_are_collected():
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    circuit.rz(np.pi / 2, 0)
    circuit.rz(0.3, 1)
    circuit.rz(np.pi - 0.3, 1)
    circuit.unitary(1j * np.diag([1, 1, 1, -1]), [0, 1])
    result = ResynthesizeCliffords()(circuit)
    assert depth(result) == 0 and Operator(result) == Operator(circuit)


def test_the_whole_circuit_decides():
    def gate_step(a, b):
        return Event("cx", (a, b), 1)

    def chain(a, b, length):
        return [gate_step(a, b)] * length

    def shallower_but_larger(a):
        serial = [gate_step(a, a + 1), gate_step(a + 1, a + 2), gate_step(a + 2, a + 3)]
        return [serial, chain(a, a + 1, 2) + chain(a + 2, a + 3, 2)]

    twins = [shallower_but_larger(0), shallower_but_larger(4)]
    assert choose(twins) == [1, 1]
    assert choose([*twins, [chain(8, 9, 5)]]) == [0, 0, 0]
    assert choose([[chain(0, 1, 3), chain(0, 1, 1)], [chain(8, 9, 5)]]) == [1, 0]


def test_control_flow_uses_the_right_physical_qubits():
    body = families.gates(3, 0, 60, on_line=True).decompose(["iswap", "dcx"])
    device = CouplingMap([(4, 0), (0, 2), (2, 1), (1, 3)])
    circuit = QuantumCircuit(5, 1)
    circuit.measure(3, 0)
    circuit.if_test((0, 0), body, [4, 0, 2], [])
    result = ResynthesizeCliffords(device)(circuit)
    (instruction,) = result.get_instructions("if_else")
    block = instruction.operation.blocks[0]
    assert Operator(block) == Operator(body) and depth(block) < depth(body)
    assert_on_edges(QuantumCircuit(result.qubits).compose(block, instruction.qubits), device)


def test_classical_dependencies_keep_their_order():
    circuit = QuantumCircuit(4, 2)
    flag = circuit.add_var("flag", False)
    for _ in range(3):
        circuit.t(0)
        circuit.cx(0, 1)
        circuit.cx(0, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    circuit.store(flag, circuit.clbits[0])
    with circuit.if_test(expr.lift(flag)):
        circuit.x(3)
    circuit.measure(3, 1)
    result = ResynthesizeCliffords()(circuit)
    assert pairs(result) == []
    classical = [g.name for g in result.data if g.name in ("measure", "store", "if_else")]
    assert classical == ["store", "measure", "store", "if_else", "measure"]


def test_refusals():
    with pytest.raises(HFreeError, match="effort"):
        ResynthesizeCliffords(effort=9)
    with pytest.raises(HFreeError, match="device has 2"):
        ResynthesizeCliffords(CouplingMap.from_line(2))(QuantumCircuit(3))

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import LinearFunction
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from benchmarks import families
from benchmarks.families import as_circuit, depth, pairs
from qiskit_hfree import HFreeError, transpile
from tests.checks import BASIS, assert_on_edges, assert_same_matrix, assert_same_through_layout
from tests.transpiler.passes.test_resynthesize_cliffords import mixed

STAGES = {f"{stage}_method": "hfree" for stage in ("init", "layout", "optimization")}
TEE = CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4), (4, 5)])


def chain(n):
    circuit, order = QuantumCircuit(n), np.random.default_rng(n).permutation(n).tolist()
    circuit.cz(order[:-1:2], order[1::2])
    circuit.cz(order[1:-1:2], order[2::2])
    return circuit


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    "device, n", [(CouplingMap.from_heavy_hex(7), 90), (CouplingMap.from_grid(8, 8), 64)]
)
def test_layout_finds_a_long_path(level, device, n):
    options = {"coupling_map": device, "basis_gates": BASIS, "optimization_level": level}
    compiled = qiskit.transpile(chain(n), layout_method="hfree", **options)
    assert depth(compiled) == 2
    assert_on_edges(compiled, device)
    assert_same_through_layout(compiled, chain(n))


def test_layout_avoids_dead_and_noisy_edges():
    backend = GenericBackendV2(25, BASIS, coupling_map=CouplingMap.from_grid(5, 5), seed=1)
    bad = {(0, 1): 1.0, (6, 7): 1.0, (12, 13): 1.0, (5, 10): 0.3, (16, 17): 0.3, (18, 23): 0.3}
    for (a, b), error in bad.items():
        for edge in ((a, b), (b, a)):
            backend.target.update_instruction_properties(
                "cz", edge, InstructionProperties(error=error)
            )
    compiled = qiskit.transpile(chain(21), backend, layout_method="hfree")
    assert depth(compiled) == 2
    assert not {tuple(sorted(pair)) for pair in pairs(compiled)} & set(bad)


@pytest.mark.parametrize("level", range(4))
def test_layout_hands_other_circuits_to_the_default(level):
    options = {"coupling_map": TEE, "basis_gates": BASIS, "seed_transpiler": 2}
    options["optimization_level"] = level
    for circuit, layout in ((mixed(5, 0), None), (chain(4), [5, 0, 2, 3])):
        ours = qiskit.transpile(circuit, layout_method="hfree", initial_layout=layout, **options)
        assert ours == qiskit.transpile(circuit, initial_layout=layout, **options)


@pytest.mark.slow
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("stages", [*({k: v} for k, v in STAGES.items()), STAGES])
@pytest.mark.parametrize("device", [TEE, None])
def test_stages_are_exact(level, stages, device):
    options = {"coupling_map": device, "basis_gates": BASIS, "optimization_level": level}
    for circuit in (mixed(5, 1, 40), families.gates(5, 2, 90), as_circuit(families.clifford(6, 0))):
        compiled = qiskit.transpile(circuit, seed_transpiler=0, **stages, **options)
        assert_same_matrix(compiled, circuit)
        assert set(compiled.count_ops()) <= {*BASIS, "barrier"}
        if device is not None:
            assert_on_edges(compiled, device, directed=True)


@pytest.mark.slow
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("device", [TEE, None])
def test_never_deeper_than_qiskit(level, device):
    circuits = [mixed(5, 3, 40), families.gates(6, 4, 30), QuantumCircuit(2), chain(4)]
    options = {"coupling_map": device, "basis_gates": BASIS, "seed_transpiler": 4}
    options |= {"optimization_level": level, "num_processes": 1}
    results = zip(
        circuits, transpile(circuits, **options), qiskit.transpile(circuits, **options), strict=True
    )
    for circuit, ours, theirs in results:
        assert_same_matrix(ours, circuit)
        assert depth(ours) <= depth(theirs) and ours.name == theirs.name


@pytest.mark.slow
@pytest.mark.parametrize(
    "device, n, per_qubit",
    [
        (CouplingMap.from_heavy_hex(5), 40, 2.3),
        (CouplingMap.from_grid(6, 6), 36, 2.3),
        (CouplingMap.from_heavy_hex(3), 19, 4.5),  # no path is that long
    ],
)
def test_large_dense_operators_by_tableau(device, n, per_qubit):
    circuit = families.clifford(n, 0).to_circuit()
    compiled = transpile(circuit, coupling_map=device, basis_gates=BASIS, seed_transpiler=0)
    assert_same_through_layout(compiled, circuit)
    assert_on_edges(compiled, device)
    assert depth(compiled) <= per_qubit * n


@pytest.mark.slow
def test_the_qubit_order_is_chosen():
    """A shallow circuit on a line, hidden by shuffling its inputs and its outputs."""
    rng, matrix = np.random.default_rng(0), np.eye(24, dtype=int)
    for layer in range(4):
        matrix[layer % 2 + 1 :: 2] ^= matrix[layer % 2 : -1 : 2]
    circuit = as_circuit(LinearFunction(matrix[rng.permutation(24)][:, rng.permutation(24)]))
    compiled = transpile(circuit, coupling_map=CouplingMap.from_line(24), basis_gates=BASIS)
    assert_same_through_layout(compiled, circuit)
    assert depth(compiled) <= 6


def test_measurements_follow_the_permutation():
    circuit = QuantumCircuit(7)
    circuit.x([0, 2, 3])
    circuit.append(families.linear(7, 0), range(7))
    circuit.measure_all()
    wanted = families.linear(7, 0).linear[:, [0, 2, 3]].sum(axis=1) % 2
    backend = GenericBackendV2(9, BASIS, coupling_map=CouplingMap.from_grid(3, 3), seed=0)
    compiled = transpile(circuit, backend, scheduling_method="alap", output_name="named")
    counts = AerSimulator(method="stabilizer").run(compiled, shots=3).result().get_counts()
    assert counts == {"".join(map(str, wanted[::-1])): 3}
    assert compiled.name == "named" and depth(compiled) <= 14
    assert len(compiled.op_start_times) == len(compiled.data)


def test_a_clifford_circuit_runs_on_aers_stabilizer_method():
    for seed in range(5):
        clifford = families.clifford(5, seed)
        circuit = as_circuit(clifford)
        circuit.barrier()
        circuit.append(clifford.adjoint(), range(5))
        circuit.measure_all()
        compiled = transpile(circuit, coupling_map=TEE, basis_gates=BASIS, seed_transpiler=0)
        result = AerSimulator(method="stabilizer").run(compiled, shots=4).result()
        assert result.get_counts() == {"00000": 4} and depth(compiled) > 0


def test_a_given_layout_is_kept():
    circuit, layout = as_circuit(families.clifford(4, 0)), [4, 1, 3, 2]
    compiled = transpile(circuit, coupling_map=TEE, basis_gates=BASIS, initial_layout=layout)
    assert compiled.layout.initial_index_layout()[:4] == layout
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) <= 7


def test_the_users_config_is_used_and_left_alone():
    class Spy:
        calls = 0

        def run(self, operator, **options):
            self.calls += 1
            return operator.to_circuit()

    spy, circuit = Spy(), as_circuit(families.clifford(4, 0))
    config = HLSConfig(clifford=[(spy, {"mine": 1})])
    assert_same_matrix(
        transpile(circuit, coupling_map=TEE, basis_gates=BASIS, hls_config=config), circuit
    )
    assert spy.calls > 1 and config.methods == {"clifford": [(spy, {"mine": 1})]}


def test_parameters_and_control_flow_survive():
    angle, circuit = Parameter("a"), families.gates(4, 0, 40)
    circuit.rz(angle, 1)
    circuit.compose(families.gates(4, 1, 40), inplace=True)
    compiled = transpile(circuit, coupling_map=TEE, basis_gates=BASIS)
    assert_same_matrix(compiled.assign_parameters([0.3]), circuit.assign_parameters([0.3]))
    dynamic = QuantumCircuit(4, 4)
    dynamic.x(0)
    dynamic.measure(0, 0)
    with dynamic.if_test((0, 1)):
        for a, b in [(0, 3), (3, 1), (0, 3), (1, 2), (1, 2)]:
            dynamic.cx(a, b)
    dynamic.measure(range(4), range(4))
    backend = GenericBackendV2(6, BASIS, coupling_map=TEE, control_flow=True, seed=0)
    counts = AerSimulator().run(transpile(dynamic, backend), shots=3).result().get_counts()
    assert counts == {"0011": 3}


def test_no_device_and_no_basis():
    circuit = families.gates(5, 0, 100)
    assert Operator.from_circuit(transpile(circuit)) == Operator(circuit)
    assert depth(transpile(circuit, AerSimulator(), optimization_level=1)) <= 6
    assert transpile([]) == []


def test_a_singular_matrix_is_refused():
    circuit = as_circuit(LinearFunction([[1, 1, 0], [1, 1, 0], [0, 0, 1]]))
    with pytest.raises(HFreeError, match="singular"):
        transpile(circuit, coupling_map=TEE, basis_gates=BASIS)


def test_progress_names_the_routes(capsys):
    assert len(transpile([mixed(4, 0, 16)] * 2, basis_gates=BASIS, progress=True)) == 2
    shown = capsys.readouterr().err
    assert "2/2" in shown and "rotation networks" in shown


def test_a_tableau_made_for_the_lattice_stays_shallow():
    grid, made = CouplingMap.from_grid(5, 5), QuantumCircuit(25)
    for layer in range(4):
        made.h(range(25))
        step = (1, 5)[layer % 2]
        starts = [q for q in range(25) if (q // step) % 5 in (layer // 2, layer // 2 + 2)]
        made.cz(starts, [q + step for q in starts])
    circuit = as_circuit(qiskit.quantum_info.Clifford(made))
    compiled = transpile(circuit, coupling_map=grid, basis_gates=BASIS, seed_transpiler=0)
    assert_same_through_layout(compiled, circuit)
    assert depth(compiled) <= 4

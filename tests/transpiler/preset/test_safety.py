"""`transpile` is never a worse choice than Qiskit's, and keeps what the user fenced or chose."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate, Measure, Parameter
from qiskit.circuit.library import (
    C3SXGate,
    C3XGate,
    CZGate,
    PermutationGate,
    RC3XGate,
    RZGate,
    SXGate,
    UnitaryGate,
    XGate,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp, Statevector, random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from benchmarks import families
from benchmarks.families import as_circuit, depth, pairs
from qiskit_hfree import ResynthesizeCliffords, TwoQubitDepth, transpile
from qiskit_hfree.circuits.metrics import read_events
from qiskit_hfree.transpiler.device.calibration import read_calibration
from qiskit_hfree.transpiler.device.working_part import without_dead_pairs
from qiskit_hfree.transpiler.plugins.synthesis import LineSynthesis
from tests.checks import BASIS, FAULT_IN_QISKIT_2_3, assert_same_matrix
from tests.transpiler.passes.test_resynthesize_cliffords import mixed

CLIFFORD_T = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]


def line(n, **more):
    return {
        "coupling_map": CouplingMap.from_line(n),
        "basis_gates": BASIS,
        "seed_transpiler": 1,
        **more,
    }


def uneven_target(seed):
    """A 4 x 4 grid whose errors vary tenfold, with three dead edges."""
    rng, grid = np.random.default_rng(seed), CouplingMap.from_grid(4, 4)
    target = GenericBackendV2(16, BASIS, coupling_map=grid, seed=seed).target
    edges = [(a, b) for a, b in grid.get_edges() if a < b]
    errors = 10 ** rng.uniform(-2.5, -1.5, len(edges))
    errors[rng.permutation(len(edges))[:3]] = 1
    for edge, error in zip(edges, errors, strict=True):
        for qubits in (edge, edge[::-1]):
            target.update_instruction_properties("cz", qubits, InstructionProperties(1e-7, error))
    for q in range(16):
        readout = InstructionProperties(1e-6, 10 ** rng.uniform(-2.3, -1))
        target.update_instruction_properties("measure", (q,), readout)
    return target


def errors_of(circuit, target):
    return read_calibration(target).expected_errors(read_events(circuit))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_fewer_errors_on_a_calibrated_device(seed):
    target, lone, ghz = uneven_target(seed), QuantumCircuit(6), QuantumCircuit(7)
    lone.x(range(6))
    ghz.h(0), ghz.cx(range(6), range(1, 7))
    for circuit in (families.gates(7, seed, 90), mixed(6, seed, 40), lone, ghz):
        circuit.measure_all()
        options = {"target": target, "seed_transpiler": seed}
        stock = errors_of(qiskit.transpile(circuit, **options), target)
        assert errors_of(transpile(circuit, **options), target) <= stock * (1 + 1e-9)
        placed = qiskit.transpile(circuit, layout_method="hfree", **options)
        rival = qiskit.transpile(
            circuit, target=without_dead_pairs(target, ()), seed_transpiler=seed
        )
        assert errors_of(placed, target) <= 1.03 * errors_of(rival, target)


@pytest.mark.parametrize("error", [0.01, None])
def test_layout_avoids_a_qubit_that_is_switched_off(error):
    target, known = Target(num_qubits=5), InstructionProperties(error=error)
    for gate in (RZGate(Parameter("a")), SXGate(), XGate(), Measure()):
        target.add_instruction(gate, {(q,): known for q in range(1, 5)})
    target.add_instruction(CZGate(), dict.fromkeys(CouplingMap.from_line(5).get_edges(), known))
    circuit = QuantumCircuit(4)
    circuit.cx(0, 1), circuit.cx(1, 2), circuit.x(3), circuit.measure_all()
    compiled = qiskit.transpile(circuit, target=target, layout_method="hfree")
    assert 0 not in compiled.layout.initial_index_layout(True)


@pytest.mark.parametrize("coupling", [None, CouplingMap.from_line(4)])
def test_the_t_count_never_rises(coupling):
    circuit = QuantumCircuit(4)
    for k in range(3):
        circuit.compose(families.gates(4, k, 12), inplace=True)
        circuit.t(k), circuit.ccx(k, 3, (k + 1) % 3)
    options = {"basis_gates": CLIFFORD_T, "coupling_map": coupling, "seed_transpiler": 1}
    stock, ours = qiskit.transpile(circuit, **options), transpile(circuit, **options)
    staged = qiskit.transpile(circuit, init_method="hfree", optimization_method="hfree", **options)
    counts = [sum(g.name in ("t", "tdg") for g in c.data) for c in (stock, ours, staged)]
    assert counts[1] <= counts[0] and counts[2] <= 24
    assert set(ours.count_ops()) <= set(CLIFFORD_T)
    if qiskit.__version__.startswith("2.3."):  # it approximates our T gates, so its own result wins
        assert depth(ours) <= depth(stock)
    else:
        assert depth(ours) < depth(stock)
    assert_same_matrix(ours, circuit)


@pytest.mark.parametrize("level", range(4))
def test_a_basis_of_cliffords_alone(level):
    circuit, basis = families.clifford(4, 3).to_circuit(), ["cx", "h", "s"]
    compiled = transpile(circuit, basis_gates=basis, optimization_level=level)
    assert set(compiled.count_ops()) <= set(basis) and (level == 0 or depth(compiled) <= 5)
    assert_same_matrix(compiled, circuit)


def test_a_basis_of_cx_alone():
    circuit, coupling = QuantumCircuit(3), CouplingMap.from_line(3)
    for a, b in [(0, 1), (1, 2), (1, 0), (0, 1), (2, 1), (1, 2)] * 5:
        circuit.cx(a, b)
    better = ResynthesizeCliffords(target=Target.from_configuration(["cx"], 3, coupling))(circuit)
    assert set(better.count_ops()) <= {"cx"} and depth(better) <= 15
    assert Operator(better) == Operator(circuit)
    linear, config = as_circuit(families.linear(5, 0)), HLSConfig(linear_function=["hfree"])
    assert_same_matrix(qiskit.transpile(linear, basis_gates=["cx"], hls_config=config), linear)


@FAULT_IN_QISKIT_2_3
def test_what_the_backend_runs_is_not_decomposed(monkeypatch):
    circuit = families.gates(5, 0, 80)
    circuit.unitary(random_unitary(32, seed=0), range(5))
    circuit.unitary(families.clifford(3, 0).to_matrix(), range(3))
    circuit.ccx(0, 1, 2)
    monkeypatch.setattr(UnitaryGate, "_define", lambda gate: pytest.fail("decomposed"))
    compiled = transpile(circuit, AerSimulator(), optimization_level=1)
    assert compiled.count_ops()["unitary"] == 2 and compiled.count_ops()["ccx"] == 1
    assert depth(compiled) < depth(circuit)


@pytest.mark.parametrize(
    "name", ["clifford", "permutation", "unitary", "linear_function", "ccx", "barrier"]
)
def test_a_name_is_not_a_type(name):
    inner, outer, circuit = QuantumCircuit(3, name=name), QuantumCircuit(3), QuantumCircuit(3)
    inner.ccx(2, 1, 0), inner.h(1)
    outer.append(inner.to_gate(), range(3))
    circuit.append(inner.to_gate(), [1, 0, 2]), circuit.append(outer.to_gate(), range(3))
    wanted = circuit.decompose(reps=2)
    assert_same_matrix(transpile(circuit, **line(3)), wanted)
    assert_same_matrix(qiskit.transpile(circuit, init_method="hfree", **line(3)), wanted)
    assert Operator(ResynthesizeCliffords()(circuit)) == Operator(wanted)
    manager = PassManager(TwoQubitDepth())
    manager.run(circuit)
    assert manager.property_set["two_qubit_count"] == 12


def test_a_plugin_declines_a_gate_that_only_has_the_name():
    inner = QuantumCircuit(3, name="clifford")
    inner.ccx(0, 1, 2)
    assert LineSynthesis().run(inner.to_gate()) is None
    assert LineSynthesis().run(Gate("permutation", 3, [])) is None


@pytest.mark.parametrize("gate", [C3XGate(), C3SXGate(), RC3XGate()])
def test_gates_with_three_controls(gate):
    assert_same_matrix(transpile(as_circuit(gate), **line(4)), as_circuit(gate))


def test_qiskits_own_arguments():
    circuit, coupling = families.gates(4, 0, 60), CouplingMap.from_line(4)
    compiled = transpile(
        circuit, None, BASIS, coupling, iter([3, 2, 1, 0]), seed_transpiler=2**64 - 1
    )
    assert compiled.layout.initial_index_layout() == [3, 2, 1, 0] and depth(compiled) <= 8
    seen = []
    named = transpile(
        [circuit] * 2, output_name=["a", "b"], callback=lambda **k: seen.append(1), **line(4)
    )
    assert [c.name for c in named] == ["a", "b"] and seen
    with pytest.raises(TypeError, match="no_such"):
        transpile(circuit, no_such=1)


def test_no_routing_means_no_new_pairs():
    circuit = families.gates(5, 0, 150, on_line=True)
    compiled = transpile(circuit, basis_gates=BASIS, routing_method="none")
    assert all(abs(a - b) == 1 for a, b in pairs(compiled)) and depth(compiled) < depth(circuit)
    assert Operator(compiled) == Operator(circuit)


@pytest.mark.parametrize(
    "stage", [{"hls_config": HLSConfig(clifford=["hfree"])}, {"init_method": "hfree"}]
)
def test_a_device_in_two_pieces(stage):
    device = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5)])
    circuit = QuantumCircuit(6)
    circuit.append(families.clifford(3, 0).tensor(families.clifford(3, 1)), [0, 2, 4, 1, 3, 5])
    compiled = qiskit.transpile(circuit, coupling_map=device, basis_gates=BASIS, **stage)
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) <= 6


@pytest.mark.parametrize("angle", ["", "rz(0.3) b;"])
def test_a_barrier_inside_a_gate_is_a_fence(angle):
    text = f"gate echo a,b {{cx a,b; {angle} barrier a,b; cx a,b;}} qreg q[2]; echo q[0],q[1];"
    circuit = qasm2.loads('OPENQASM 2.0; include "qelib1.inc";' + text)
    for options in (line(2), {"basis_gates": BASIS}):
        assert transpile(circuit, **options).count_ops()["cz"] == 2


@pytest.mark.parametrize("options", [line(4), {"basis_gates": BASIS}])
def test_a_named_method_holds_inside_a_subcircuit(options):
    class Spy:
        calls = 0

        def run(self, operator, **options):
            self.calls += 1
            return operator.to_circuit()

    spy, circuit = Spy(), as_circuit(as_circuit(families.clifford(4, 0)).to_instruction())
    qiskit.transpile(circuit, hls_config=HLSConfig(clifford=[spy]), init_method="hfree", **options)
    assert spy.calls == 1


def test_resynthesis_keeps_the_layout():
    circuit = families.clifford(5, 0).to_circuit()
    routed = qiskit.transpile(circuit, optimization_level=1, **line(5))
    better = ResynthesizeCliffords(CouplingMap.from_line(5))(routed)
    observable = SparsePauliOp(Clifford(circuit).to_labels(mode="S")).apply_layout(better.layout)
    assert Statevector(better).expectation_value(observable) == pytest.approx(5)


@pytest.mark.parametrize("method", ["hfree", "hfree_full"])
@pytest.mark.parametrize("routing", [None, "none"])
def test_permutations_stay_free(method, routing):
    circuit, config = QuantumCircuit(6), HLSConfig(permutation=[method])
    circuit.append(PermutationGate([2, 4, 3, 0, 5, 1]), [1, 0, 5, 2, 4, 3])
    compiled = qiskit.transpile(
        circuit, hls_config=config, basis_gates=BASIS, routing_method=routing
    )
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) <= (0 if routing is None else 18)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "run, options",
    [
        (transpile, {}),
        (transpile, {"hls_config": HLSConfig(clifford=["hfree"])}),
        (qiskit.transpile, {"init_method": "hfree", "optimization_method": "hfree"}),
    ],
)
def test_feed_forward_stays_fit_for_the_stabilizer_method(seed, run, options):
    clifford, circuit = families.clifford(4, seed), QuantumCircuit(4, 1)
    circuit.append(clifford, range(4)), circuit.barrier()
    with circuit.if_test((0, 0)):
        circuit.compose(clifford.adjoint().to_circuit(), inplace=True)
    circuit.measure_all()
    compiled = run(circuit, **options, **line(4))
    assert AerSimulator(method="stabilizer").run(compiled, shots=3).result().get_counts() == {
        "0000 0": 3
    }


@pytest.mark.parametrize(
    "gate, edges", [("cx", [(0, 1), (1, 0)]), ("cz", [(0, 1)]), ("ecr", [(1, 0)])]
)
def test_few_pulses_for_benchmarking(gate, edges):
    basis, coupling, totals = [gate, "rz", "sx", "x"], CouplingMap(edges), np.zeros(2)
    for clifford in (families.clifford(2, seed) for seed in range(12)):
        ours = LineSynthesis().run(clifford, coupling, basis_gates=basis)
        assert Operator(ours) == Operator(clifford) and set(pairs(ours)) <= set(edges)
        options = {"basis_gates": basis, "coupling_map": coupling, "optimization_level": 1}
        stock = qiskit.transpile(clifford.to_circuit(), **options)
        totals += [sum(g.name in ("sx", "x") for g in c.data) for c in (ours, stock)]
    assert totals[0] < totals[1]

"""Rotation networks through `transpile`, the routing stage and the evolution plugins."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, qaoa_ansatz
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter, MatrixExponential, SuzukiTrotter
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit_aer import AerSimulator

from benchmarks import everyday
from benchmarks.families import as_circuit, depth
from qiskit_hfree import HFreeError, transpile
from tests.checks import (
    BASIS,
    FAULT_IN_QISKIT_2_3,
    assert_on_edges,
    assert_on_line,
    assert_same_matrix,
)

DEVICES = {"line": CouplingMap.from_line(7), "grid": CouplingMap.from_grid(2, 4), "full": None}
TERMS = SparsePauliOp(["XYZI", "ZZII", "IIII", "YIXZ", "IXXI", "ZIIZ", "XXYY"], np.arange(1, 8) / 7)


def on(device, **more):
    return {"coupling_map": DEVICES[device], "basis_gates": BASIS, "seed_transpiler": 1, **more}


def plugin(gate, method="hfree", **options):
    config = HLSConfig(PauliEvolution=[(method, options)])
    return HighLevelSynthesis(config, basis_gates=[*BASIS, "cx", "h", "s", "y", "z", "sxdg"])(
        as_circuit(gate)
    )


@pytest.mark.slow
@pytest.mark.parametrize(  # on the grid, Qiskit 2.3's optimization stage rounds a block by 1e-5
    "device", ["line", pytest.param("grid", marks=FAULT_IN_QISKIT_2_3), "full"]
)
@pytest.mark.parametrize(
    "circuit", [everyday.adder(2), everyday.molecule(6)], ids=["adder", "molecule"]
)
def test_far_shallower_than_qiskit(device, circuit):
    exact, stock = circuit.decompose(), qiskit.transpile(circuit, **on(device))
    ours = transpile(circuit, **on(device))
    staged = qiskit.transpile(circuit, init_method="hfree", routing_method="hfree", **on(device))
    routed = qiskit.transpile(circuit, routing_method="hfree", **on(device))
    for compiled in (ours, staged, routed):
        assert_same_matrix(compiled, exact)
        assert device == "full" or assert_on_edges(compiled, DEVICES[device]) is None
    assert max(depth(ours), depth(staged)) <= 0.7 * depth(stock)
    assert device == "full" or depth(routed) < depth(stock)


@pytest.mark.slow
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("options", [{}, {"init_method": "default"}, {"layout_method": "trivial"}])
def test_swaps_and_named_stages_compose_in_the_layout(device, options):
    circuit = everyday.adder(2)
    circuit.swap(0, 3), circuit.swap(3, 4), circuit.ccx(0, 1, 3)
    for compiled in (
        transpile(circuit, **on(device, **options)),
        qiskit.transpile(circuit, routing_method="hfree", **on(device, **options)),
    ):
        assert_same_matrix(compiled, circuit)


def test_a_given_layout_with_gaps_is_kept():
    circuit, layout = as_circuit(PauliEvolutionGate(TERMS, 0.3)).decompose(), [6, 0, 2, 4]
    compiled = transpile(circuit, **on("line", initial_layout=layout))
    assert compiled.layout.initial_index_layout()[:4] == layout
    assert depth(compiled) < depth(qiskit.transpile(circuit, **on("line", initial_layout=layout)))
    assert_same_matrix(compiled, circuit)


@pytest.mark.parametrize("device", DEVICES)
def test_parameters_stay_symbolic(device):
    terms = [("ZZ", [a, b], 1 + a) for a in range(6) for b in range(a)]
    circuit = qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, 6), reps=2)
    extra = Parameter("x")
    circuit.cp(extra**2, 0, 5), circuit.rz(extra, 1), circuit.rz(-extra, 1)
    compiled = transpile(circuit, **on(device))
    assert set(compiled.parameters) == set(circuit.parameters)
    assert depth(compiled) < depth(qiskit.transpile(circuit, **on(device)))
    for values in ([0, np.pi / 2, 0, np.pi, 0], np.random.default_rng(0).normal(size=5)):
        assert_same_matrix(compiled.assign_parameters(values), circuit.assign_parameters(values))


def test_a_tiny_angle_is_not_dropped():
    circuit = everyday.adder(2)
    circuit.rzz(1e-6, 0, 4)
    compiled = transpile(circuit, **on("full"))
    assert np.abs(Operator.from_circuit(compiled).data - Operator(circuit).data).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(
    "run, stage",
    [(transpile, {}), (qiskit.transpile, {"init_method": "hfree", "routing_method": "hfree"})],
)
def test_fences_split_the_circuit(device, run, stage):
    adder, circuit = everyday.adder(2), QuantumCircuit(7, 8)
    circuit.x([1, 3, 4, 6])
    circuit.compose(adder, inplace=True), circuit.barrier(0, 1, 2), circuit.measure(3, 7)
    with circuit.if_test((7, 0)):
        circuit.cx(1, 5)
    circuit.reset(0), circuit.measure(6, 6), circuit.compose(adder, inplace=True)
    circuit.measure(range(6), range(6))
    compiled, simulator = run(circuit, **on(device), **stage), AerSimulator()
    wanted = simulator.run(qiskit.transpile(circuit, simulator), shots=8).result().get_counts()
    assert len(wanted) == 1 and simulator.run(compiled, shots=8).result().get_counts() == wanted
    assert compiled.count_ops()["barrier"] == 1
    assert depth(compiled) < depth(qiskit.transpile(circuit, **on(device)))
    assert compiled.remove_final_measurements(inplace=False).count_ops()["measure"] == 1


def test_an_opaque_gate_is_routed_as_usual():
    mine, line = Gate("mine", 2, []), DEVICES["line"]
    target = Target.from_configuration(
        [*BASIS, "mine"], 7, line, custom_name_mapping={"mine": mine}
    )
    circuit = everyday.adder(2)
    circuit.append(mine, [0, 5]), circuit.compose(everyday.adder(2), inplace=True)
    options = {"target": target, "seed_transpiler": 0, "optimization_level": 1}
    compiled = transpile(circuit, **options)
    assert depth(compiled) < 0.8 * depth(qiskit.transpile(circuit, **options))
    assert_on_edges(compiled, line)
    for each in (circuit, compiled):
        k = next(k for k, gate in enumerate(each.data) if gate.name == "mine")
        each.data[k] = each.data[k].replace(operation=qiskit.circuit.library.CHGate())
    assert_same_matrix(compiled, circuit)


def test_on_a_calibrated_device_with_lone_qubits():
    backend = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=3)
    circuit = QuantumCircuit(8)
    circuit.x([0, 2, 4])
    circuit.compose(everyday.adder(2), range(1, 7), inplace=True)
    (wanted,) = Statevector(circuit).probabilities_dict(decimals=6)
    circuit.measure_all()
    compiled = transpile(circuit, backend, seed_transpiler=0)
    assert AerSimulator().run(compiled, shots=4).result().get_counts() == {wanted: 4}
    assert depth(compiled) < 0.7 * depth(qiskit.transpile(circuit, backend, seed_transpiler=0))


@pytest.mark.parametrize("method", ["hfree", "hfree_full"])
@pytest.mark.parametrize(
    "operator, formula",
    [
        (TERMS, LieTrotter()),
        (TERMS, SuzukiTrotter(order=4, reps=2)),
        ([TERMS[:3], TERMS[3:]], SuzukiTrotter(order=2)),
        (SparseObservable.from_list([("X+0I", 1), ("rZl1", 0.5), ("-IIY", 2)]), LieTrotter(reps=2)),
        (TERMS, LieTrotter(preserve_order=False)),
        (TERMS, LieTrotter(insert_barriers=True)),
        (TERMS[:2], MatrixExponential()),
        (SparsePauliOp(["X", "Z"]), LieTrotter()),
        (SparsePauliOp("III"), LieTrotter()),
    ],
)
def test_the_plugins_follow_the_gates_formula(method, operator, formula):
    gate = PauliEvolutionGate(operator, 0.4, synthesis=formula)
    config = HLSConfig(PauliEvolution=[method])
    compiled = qiskit.transpile(
        as_circuit(gate), hls_config=config, basis_gates=BASIS, optimization_level=1
    )
    assert Operator(compiled) == Operator(gate.definition)
    assert compiled.count_ops().get("barrier") == gate.definition.count_ops().get("barrier")


def test_the_plugin_keeps_to_a_line_and_to_its_parameter():
    time = Parameter("t")
    circuit = plugin(PauliEvolutionGate(TERMS, time), effort=1, seed=3)
    assert_on_line(circuit)
    assert Operator(circuit.assign_parameters([0.2])) == Operator(
        PauliEvolutionGate(TERMS, 0.2).definition
    )
    with pytest.raises(HFreeError, match="preserve_order"):
        plugin(PauliEvolutionGate(TERMS, 1), preserve_order="no")


@pytest.mark.parametrize("order", [1, 2])
def test_a_free_order_is_shallower_and_keeps_the_formulas_order(order):
    terms = everyday.molecule(6).data[0].operation.operator
    terms = terms[np.random.default_rng(0).permutation(len(terms))]
    errors = []
    for time in (0.02, 0.01):
        gate = PauliEvolutionGate(terms, time, synthesis=SuzukiTrotter(order))
        free = plugin(gate, preserve_order=False, effort=1)
        errors.append(np.linalg.norm(Operator(free).data - gate.to_matrix(), 2))
    assert errors[0] / errors[1] == pytest.approx(2 ** (order + 1), rel=0.05)
    assert depth(free) < 0.8 * depth(plugin(gate, effort=1))


@pytest.mark.parametrize("level", [1, 2])
def test_the_parameters_are_qiskits(level):
    circuit, cancelling, last = everyday.adder(2), Parameter("c"), Parameter("l")
    circuit.rzz(cancelling, 0, 3), circuit.rzz(-cancelling, 0, 3), circuit.h(2), circuit.rz(last, 2)
    circuit.add_register(qiskit.ClassicalRegister(1)), circuit.measure(2, 0)
    options = on("line", optimization_level=level)
    ours, stock = transpile(circuit, **options), qiskit.transpile(circuit, **options)
    assert list(ours.parameters) == list(stock.parameters) and depth(ours) < depth(stock)


@pytest.mark.parametrize("method", ["hfree", "hfree_full"])
@pytest.mark.parametrize("axes", ["Z", "XYZ"])
def test_a_free_order_for_terms_on_pairs(method, axes):
    terms = [(2 * axis, [a, b], 1 + a) for axis in axes for a in range(5) for b in range(a)]
    gate = PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 5), 1e-4)
    circuit = plugin(gate, method, preserve_order=False)
    assert np.abs(Operator(circuit).data - gate.to_matrix()).max() < 1e-5


@pytest.mark.parametrize("coupling", [CouplingMap.from_line(18), CouplingMap.from_heavy_hex(3)])
def test_more_probes_run_if_the_first_miss_the_goal(coupling):
    circuit = everyday.hubbard(3, 3)
    options = {"coupling_map": coupling, "basis_gates": BASIS, "seed_transpiler": 1}
    stock = qiskit.transpile(circuit, **options)
    assert depth(transpile(circuit, **options)) <= 0.8 * depth(stock)

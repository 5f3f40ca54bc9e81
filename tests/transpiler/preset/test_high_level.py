"""High-level gates through `transpile`: the rule for spare qubits, and what a caller sees."""

import json

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import library
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from benchmarks.families import depth
from qiskit_hfree import explain, transpile
from tests.checks import BASIS, calibrated, dead_operations

GRID = CouplingMap.from_grid(3, 4)
DEVICE = {"coupling_map": GRID, "basis_gates": BASIS, "seed_transpiler": 0}


def turned_mcx(controls=5):
    circuit = QuantumCircuit(controls + 1)
    for q in circuit.qubits:
        circuit.ry(1.2 + 0.2 * circuit.find_bit(q).index, q)
    circuit.mcx(list(range(controls)), controls)
    return circuit


def assert_same_state(compiled, source):
    placed = QuantumCircuit(compiled.num_qubits).compose(
        source, compiled.layout.final_index_layout()
    )
    assert np.allclose(Statevector(compiled).data, Statevector(placed).data, atol=1e-7)


@pytest.mark.parametrize("level", [1, 2])
def test_spares_are_working_qubits_and_the_layout_hides_them(level):
    source, target = turned_mcx(), calibrated(GRID, dead_qubits=[5], dead_edges=[(0, 1)])
    options = {"target": target, "optimization_level": level, "seed_transpiler": 0}
    compiled, stock = (
        transpile(source, from_zero=True, **options),
        qiskit.transpile(source, **options),
    )
    assert_same_state(compiled, source)
    assert dead_operations(compiled, target) == 0 and 2 * depth(compiled) < depth(stock)
    assert compiled.layout.input_qubit_mapping == stock.layout.input_qubit_mapping
    assert set(compiled.layout.initial_virtual_layout(True).get_virtual_bits()) == set(
        source.qubits
    )
    assert SparsePauliOp("Z" * 6).apply_layout(compiled.layout).num_qubits == 12


@pytest.mark.parametrize(
    "measured, options, has_spares",
    [
        (True, {}, True),
        (False, {"from_zero": True, "qubits_initially_zero": False}, True),
        (False, {}, False),
        (True, {"qubits_initially_zero": False}, False),
        (True, {"initial_layout": range(5)}, False),
        (True, {"coupling_map": None}, False),
        (True, {"optimization_level": 0}, False),
        (True, {"hls_config": HLSConfig(mcx=["noaux_v24"])}, False),
        ("watched", {}, False),
    ],
)
def test_the_rule_for_spares(measured, options, has_spares):
    source = turned_mcx(4)
    if measured:
        source.measure_all()
    if measured == "watched":
        source.append(qiskit.circuit.Instruction("snapshot", 5, 0, []), range(5))
        options = {"basis_gates": None}
    assert bool(explain(source, **{**DEVICE, **options}).spare_qubits) == has_spares


def test_an_operator_does_not_take_its_own_idle_qubits_for_zero():
    source = QuantumCircuit(7)
    source.mcp(0.4, [0, 1, 2, 3], 4)
    assert Operator.from_circuit(transpile(source, basis_gates=BASIS)) == Operator(source)


def test_grover_in_a_loop_with_feed_forward():
    oracle, source = QuantumCircuit(5), QuantumCircuit(6, 6)
    oracle.x(1), oracle.mcp(np.pi, [0, 1, 2, 3], 4), oracle.x(1)
    source.h(range(5)), source.x(5), source.measure(5, 5)
    with source.if_test((5, 1)), source.for_loop(range(4)):
        source.append(library.grover_operator(oracle).to_gate(), range(5))
    source.measure(range(5), range(5))
    backend = GenericBackendV2(12, list(BASIS), coupling_map=GRID, control_flow=True, seed=0)
    report = explain(source, backend, optimization_level=1, seed_transpiler=0)
    counts = AerSimulator().run(report.circuit, shots=10, seed_simulator=0).result().get_counts()
    assert report.spare_qubits and counts == {"111101": 10}


def test_initialize_resets_first():
    amplitudes, source = np.zeros(32), QuantumCircuit(5)
    amplitudes[[3, 12, 30]] = 0.6, 0.48, 0.64
    source.h(range(5)), source.initialize(amplitudes), source.measure_all()
    compiled = transpile(source, **DEVICE)
    counts = AerSimulator().run(compiled, shots=60, seed_simulator=0).result().get_counts()
    assert {int(bits, 2) for bits in counts} == {3, 12, 30} and compiled.num_nonlocal_gates() < 20


def test_a_wide_comparator_takes_gates_in_step_with_its_bits():
    gate, source = library.IntegerComparatorGate(14, 0x2B35), QuantumCircuit(15)
    source.ry(0.3, range(14)), source.append(gate, range(15)), source.measure_all()
    options = {**DEVICE, "coupling_map": CouplingMap.from_grid(6, 6), "optimization_level": 1}
    assert transpile(source, **options).num_nonlocal_gates() < 16 * 14


@pytest.mark.parametrize("idle", [0, 1, 2, 4])
@pytest.mark.parametrize("are_clean", [True, False])
def test_the_plugin(idle, are_clean):
    source = QuantumCircuit(7 + idle).compose(turned_mcx(6), range(7))
    if not are_clean:
        source = QuantumCircuit(7 + idle).compose(library.MCXGate(6, ctrl_state=45), range(7))
        source.ry(0.7, source.qubits), source.mcx(list(range(6)), 6)
    config = HLSConfig(mcx=["hfree"])
    compiled = qiskit.transpile(source, hls_config=config, basis_gates=BASIS, optimization_level=1)
    assert Statevector(compiled) == Statevector(source)
    assert depth(compiled) <= 18 or not (idle == 4 and are_clean)


def test_the_command_reports_the_spares(run, tmp_path):
    with open(tmp_path / "a.qpy", "wb") as file:
        qpy.dump(turned_mcx(), file)
    _, plain, _ = run("a.qpy", "--grid", "3x4", "--json")
    _, output, _ = run(
        "a.qpy", "--grid", "3x4", "--json", "--from-zero", "--free-qubits", "-o", "b.qasm"
    )
    report, written = (
        json.loads(output),
        qasm2.load(tmp_path / "b.qasm", custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS),
    )
    assert json.loads(plain)["spare_qubits"] == [] and len(report["spare_qubits"]) == 3
    assert set(report["spare_qubits"]).isdisjoint(report["initial_layout"])
    others = [q for q in range(12) if q not in report["final_layout"]]
    assert Statevector(written).probabilities(others)[0] == pytest.approx(1)

"""No result uses a dead edge or qubit, if the circuit fits the rest of the device."""

import copy
import warnings

import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeTorino

from benchmarks import everyday, families, wide_jobs
from benchmarks.families import depth
from qiskit_hfree import transpile
from tests.checks import assert_same_action, calibrated, dead_operations, snapshot

pytestmark = pytest.mark.filterwarnings("error:.*dead")
GRID, LINE = CouplingMap.from_grid(3, 3), CouplingMap.from_line(6)
ONE_WAY = CouplingMap.from_grid(3, 3, bidirectional=False)
FAULTS = {"dead_edges": [(1, 2), (3, 4)], "dead_qubits": [0]}
STAGES = [
    {"layout_method": "hfree"},
    {"routing_method": "hfree"},
    {"init_method": "hfree", "layout_method": "hfree", "routing_method": "hfree"},
]


def circuits():
    lone = QuantumCircuit(3)
    lone.x(range(3))
    return [everyday.fourier(5), families.gates(6, 0, 40), quantum_volume(4, seed=0), lone]


@pytest.mark.slow
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("coupling, gate", [(GRID, "cz"), (ONE_WAY, "ecr")])
def test_at_every_level(level, coupling, gate):
    target = calibrated(coupling, **FAULTS, gate=gate)
    before = {name: dict(places) for name, places in target.items()}
    for circuit in circuits():
        compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=0)
        assert dead_operations(compiled, target) == 0
        assert_same_action(compiled, circuit)
    assert {name: dict(places) for name, places in target.items()} == before


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("stages", STAGES)
def test_in_every_stage(level, stages):
    target = calibrated(GRID, **FAULTS)
    for circuit in circuits():
        compiled = qiskit.transpile(circuit, target=target, optimization_level=level, **stages)
        assert dead_operations(compiled, target) == 0
        assert_same_action(compiled, circuit)


@pytest.mark.parametrize("run, stage", [(transpile, {}), *((qiskit.transpile, s) for s in STAGES)])
def test_a_given_layout_is_routed_round_dead_edges(run, stage):
    target, circuit, layout = calibrated(GRID, **FAULTS), everyday.fourier(4), [1, 2, 3, 4]
    compiled = run(circuit, target=target, initial_layout=layout, seed_transpiler=0, **stage)
    assert compiled.layout.initial_index_layout()[:4] == layout
    assert dead_operations(compiled, target) == 0
    assert_same_action(compiled, circuit)


@pytest.mark.parametrize("level", [0, 2])
def test_a_qubit_that_cannot_be_read_is_not_measured(level):
    target, circuit = (
        calibrated(GRID, unreadable=[1]),
        everyday.fourier(8).measure_all(inplace=False),
    )
    assert dead_operations(transpile(circuit, target=target, optimization_level=level), target) == 0


@pytest.mark.parametrize(
    "run, options",
    [(transpile, {}), (transpile, STAGES[2]), *((qiskit.transpile, stage) for stage in STAGES)],
)
@pytest.mark.parametrize("n, layout", [(5, None), (3, [0, 1, 5])])
def test_one_warning_if_the_circuit_does_not_fit(run, options, n, layout):
    target, circuit = calibrated(LINE, [(2, 3)]), everyday.fourier(n)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        compiled = run(circuit, target=target, initial_layout=layout, seed_transpiler=0, **options)
    (warning,) = [entry for entry in caught if "dead" in str(entry.message)]
    assert warning.category is UserWarning and "dead edges (2, 3)" in str(warning.message)
    assert_same_action(compiled, circuit)


def test_independent_parts_fit_a_device_in_two_pieces():
    target, circuit = calibrated(LINE, [(2, 3)]), QuantumCircuit(6)
    for qubits in ([0, 2, 4], [1, 3, 5]):
        circuit.compose(everyday.fourier(3), qubits, inplace=True)
    compiled = transpile(circuit, target=target, seed_transpiler=0)
    assert dead_operations(compiled, target) == 0
    assert_same_action(compiled, circuit)


def test_a_result_of_qiskits_that_can_run_still_competes():
    target, circuit = calibrated(GRID, [(0, 1)]), quantum_volume(4, seed=1)
    stock = qiskit.transpile(circuit, target=copy.deepcopy(target), seed_transpiler=3)
    assert dead_operations(stock, target) == 0
    assert depth(transpile(circuit, target=target, seed_transpiler=3)) <= depth(stock)


@pytest.mark.slow
def test_a_chain_longer_than_any_working_path():
    backend, circuit = FakeTorino(), efficient_su2(95, entanglement="pairwise", reps=2)
    compiled = transpile(circuit.measure_all(inplace=False), backend, seed_transpiler=1)
    assert dead_operations(compiled, backend.target) == 0 and depth(compiled) <= 20


@pytest.mark.parametrize("backend, n, most", [("FakeKingston", 100, 22), ("FakeFez", 80, 18)])
def test_a_wide_ghz_state_takes_a_tree(backend, n, most):
    compiled = transpile(wide_jobs.ghz(n), snapshot(backend), from_zero=True, seed_transpiler=1)
    assert depth(compiled) <= most and compiled.num_nonlocal_gates() <= n + 5
    assert dead_operations(compiled, snapshot(backend).target) == 0
    state, ends = (
        qiskit.quantum_info.StabilizerState(compiled),
        compiled.layout.final_index_layout(),
    )
    for label in ("X" * n, *("I" * k + "ZZ" + "I" * (n - 2 - k) for k in range(n - 1))):
        assert state.expectation_value(qiskit.quantum_info.Pauli(label), ends) == 1

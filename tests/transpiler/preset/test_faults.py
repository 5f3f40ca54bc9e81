"""A fault in one attempt costs that attempt, is reported once, and is raised in strict mode."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate
from qiskit.converters import circuit_to_dag
from qiskit.quantum_info import Operator, random_clifford
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError, passes
from qiskit.utils import should_run_in_parallel

import qiskit_hfree
from benchmarks import families
from qiskit_hfree.errors import InternalError
from qiskit_hfree.synthesis import bridges
from qiskit_hfree.synthesis.gates import adders, checking
from qiskit_hfree.transpiler.passes.route_by_networks import RouteByNetworks
from qiskit_hfree.transpiler.plugins import LineSynthesis, in_basis
from qiskit_hfree.transpiler.preset import rewrites
from qiskit_hfree.transpiler.workarounds.barrier_before_final_measurements import (
    BarrierBeforeFinalMeasurements,
)
from tests.checks import BASIS, calibrated, since_qiskit, with_every_candidate

FOURIER = families.as_circuit(QFTGate(5))


def on_line(n):
    return {"coupling_map": CouplingMap.from_line(n), "basis_gates": BASIS, "seed_transpiler": 0}


def make_networks_raise(monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(RouteByNetworks, "run", fail)


@pytest.mark.parametrize("error", [IndexError("why"), TranspilerError("why"), InternalError("why")])
def test_a_fault_costs_only_its_attempt(error, monkeypatch, caplog):
    make_networks_raise(monkeypatch, error)
    with pytest.raises(type(error)):
        qiskit_hfree.transpile(FOURIER, **on_line(5))
    monkeypatch.delenv("QISKIT_HFREE_STRICT")
    for compiled in qiskit_hfree.transpile([FOURIER] * 2, num_processes=1, **on_line(5)):
        assert Operator.from_circuit(compiled) == Operator(FOURIER)
    (record,) = (record for record in caplog.records if record.name == "qiskit_hfree")
    assert "rotation networks" in record.message and "why" in record.message


def test_an_attempt_with_nothing_to_offer_is_no_fault(caplog):
    circuit = QuantumCircuit(3)
    circuit.rzz(0.3, 0, 1), circuit.rx(0.2, 1), circuit.cp(0.4, 1, 2), circuit.rzz(0.3, 0, 2)
    qiskit_hfree.transpile(circuit, initial_layout=[0, 2, 4], **on_line(5))
    assert not [record for record in caplog.records if record.name == "qiskit_hfree"]


@pytest.mark.parametrize(
    "error", [KeyboardInterrupt(), TimeoutError(), qiskit_hfree.HFreeError("")]
)
def test_the_callers_own_errors_go_through(error, monkeypatch):
    monkeypatch.delenv("QISKIT_HFREE_STRICT")
    make_networks_raise(monkeypatch, error)
    with pytest.raises(type(error)):
        qiskit_hfree.transpile(FOURIER, **on_line(5))


@pytest.mark.parametrize("kind", [ValueError, TranspilerError])
def test_a_callbacks_error_goes_through(kind, monkeypatch):
    def callback(pass_, **rest):
        if isinstance(pass_, RouteByNetworks):
            raise kind("mine")

    monkeypatch.delenv("QISKIT_HFREE_STRICT")
    with pytest.raises(kind, match="mine"):
        qiskit_hfree.transpile(FOURIER, callback=callback, **on_line(5))


def test_a_wrong_construction_fails_its_check_at_any_width(monkeypatch):
    adder = qiskit.circuit.library.HalfAdderGate(12)
    circuit = QuantumCircuit(adder.num_qubits)
    circuit.x(range(0, 24, 2))
    circuit.append(adder, circuit.qubits)
    assert checking.check_construction(circuit, circuit) == 3
    monkeypatch.setattr(adders, "adder_ripple_c04", lambda *given: QuantumCircuit(26))
    with pytest.raises(InternalError, match="construction"):
        qiskit_hfree.transpile(circuit, from_zero=True, **on_line(26))


def test_a_wrong_bridge_fails_its_check(monkeypatch):
    ring = qiskit.circuit.library.efficient_su2(9, entanglement="circular")
    monkeypatch.setattr(bridges, "bridge", lambda kind, path: [(kind, k - 1, k) for k in path[1:]])
    with pytest.raises(InternalError, match="tableau"):
        qiskit_hfree.transpile(ring, **on_line(9))


@pytest.mark.parametrize("spoil", [lambda c: c.x(0), lambda c: c.rz(2 * np.pi, 0)])
def test_wrong_pulses_fail_their_check(spoil, monkeypatch):
    monkeypatch.setattr(in_basis, "with_fewer_pulses", lambda c, *rest: (spoil(c), c)[1])
    with pytest.raises(InternalError):
        LineSynthesis().run(random_clifford(3, seed=0), basis_gates=BASIS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_two_registers_with_a_fourier_transform_and_its_inverse_each(seed):
    order, circuit = np.random.default_rng(seed).permutation(8).tolist(), QuantumCircuit(8)
    for register in (order[:4], order[4:]):
        circuit.append(QFTGate(4), register)
        circuit.p(0.3, register)
        circuit.append(QFTGate(4).inverse(), register[1:] + register[:1])
    ours, candidates = with_every_candidate(circuit, optimization_level=1, **on_line(8))
    assert "rotation networks" in dict(candidates)
    assert Operator.from_circuit(ours) == Operator(circuit)


@since_qiskit(2, 6, "may exchange two measurements into one bit")
@pytest.mark.parametrize("seed", range(20))
def test_our_barrier_before_final_measurements_is_qiskits(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, 2)
    for kind in rng.choice(4, 12, p=[0.15, 0.1, 0.4, 0.35]):
        a, b = rng.permutation(4)[:2].tolist()
        name, *bits = [("cx", a, b), ("h", a), ("measure", a, b % 2), ("barrier", a, b)][kind]
        getattr(circuit, name)(*bits)
    both = BarrierBeforeFinalMeasurements("mark"), passes.BarrierBeforeFinalMeasurements("mark")
    assert both[0].run(circuit_to_dag(circuit)) == both[1].run(circuit_to_dag(circuit))


@pytest.mark.parametrize("stage", [{}, {"layout_method": "hfree"}, {"routing_method": "hfree"}])
def test_no_pipeline_runs_qiskits_barrier_pass(stage):
    """It takes time exponential in the rounds of barriers and measurements that end a circuit."""
    seen, circuit = set(), FOURIER.measure_all(inplace=False)
    target = calibrated(CouplingMap.from_grid(2, 4), dead_edges=[(0, 1)])
    options = {"target": target, "callback": lambda pass_, **rest: seen.add(type(pass_))}
    qiskit_hfree.transpile(circuit, **options, **stage)
    assert BarrierBeforeFinalMeasurements in seen
    assert passes.BarrierBeforeFinalMeasurements not in seen


def test_the_number_of_processes_changes_nothing():
    echo, circuit = QuantumCircuit(2), QuantumCircuit(2)
    echo.cx(0, 1), echo.barrier(), echo.cx(0, 1)
    circuit.append(echo.to_instruction(), [0, 1])
    manager = qiskit_hfree.generate_preset_pass_manager(basis_gates=BASIS, seed_transpiler=0)
    manager.pre_init = PassManager(passes.RemoveBarriers())
    with should_run_in_parallel.override(True):
        assert manager.run([circuit] * 2, num_processes=2) == manager.run(
            [circuit] * 2, None, None, 1
        )


def test_a_wrong_rewrite_is_caught_as_a_whole(monkeypatch):
    def with_a_stray_reset(job):
        return rewrites.Rewritten(job.source.circuit.compose(reset, front=True))

    circuit, reset = QuantumCircuit(5), QuantumCircuit(5)
    circuit.mcx([0, 1, 2, 3], 4), reset.reset(0)
    monkeypatch.setattr(rewrites, "with_high_level_gates_built", with_a_stray_reset)
    with pytest.raises(Exception, match="does not match"):
        qiskit_hfree.transpile(circuit, basis_gates=BASIS)


def test_explain_says_when_qiskit_uses_a_dead_edge():
    line = CouplingMap.from_ring(8)
    for dead in ([], [(0, 1)]):
        options = {"target": calibrated(line, dead_edges=dead), "initial_layout": range(8)}
        hints = qiskit_hfree.explain(families.gates(8, 0, 60), **options).hints
        assert any("dead edge" in hint for hint in hints) == bool(dead)

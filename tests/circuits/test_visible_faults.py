"""The estimate of errors, against faults that are put into the circuit and simulated."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Pauli, random_statevector
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay

from benchmarks.simulation import NoisyDevice
from qiskit_hfree import explain
from qiskit_hfree.circuits.metrics import read_events, uncalibrated_errors
from qiskit_hfree.circuits.visible_faults import visible_faults
from qiskit_hfree.transpiler.device.calibration import Calibration
from tests.checks import calibrated, snapshot

CLIFFORDS = "h s sx x cx cz ecr swap iswap cy".split()
ROTATIONS = "t rx ry rz u rzz rzx cp crx xx_plus_yy".split()
TARGET = calibrated(CouplingMap.from_line(3))


def random_gates(rng, names, count):
    for name in rng.choice(names, count):
        gate = library.get_standard_gate_name_mapping()[name]
        angles = rng.choice([0.37, 1.1, np.pi / 2, np.pi], len(gate.params))
        yield gate.base_class(*angles), rng.permutation(3)[: gate.num_qubits].tolist()


def simulated_share(gates, measured):
    """The faults after the first gate that change an outcome, over the gate's error rate."""
    (_, qubits), *rest = gates
    start, size = random_statevector(8, seed=0), len(qubits)

    def outcomes(letters):
        state = start.evolve(Pauli("".join(letters)), qubits)
        for gate, on in rest:
            state = state.evolve(gate, on)
        return state.probabilities(measured)

    faulty = [outcomes(letters) for letters in product("IXYZ", repeat=size)]
    visible = sum(not np.allclose(each, faulty[0]) for each in faulty)
    return visible / 4**size * 2**size / (2**size - 1)


@pytest.mark.parametrize("names", [CLIFFORDS, CLIFFORDS + ROTATIONS])
@pytest.mark.parametrize("seed", range(40))
def test_a_fault_that_changes_an_outcome_counts(seed, names):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3, 3)
    first = [(library.CHGate(), [0, 1]), (library.TdgGate(), [0])][seed % 2]
    gates, measured = [first, *random_gates(rng, names, seed % 6)], [0, 1, 2][: 1 + seed % 3]
    for gate, qubits in gates:
        circuit.append(gate, qubits)
    circuit.measure(measured, measured)
    found = visible_faults(read_events(circuit), 3, lambda event: 0).operations
    share, wanted = found[first[0].name, tuple(first[1])], simulated_share(gates, measured)
    assert share == pytest.approx(wanted) if names is CLIFFORDS else share >= wanted - 1e-9


def errors_of(circuit):
    return Calibration(TARGET).expected_errors(read_events(circuit))


@pytest.mark.parametrize("unit, duration", [("us", 20), ("dt", round(20e-6 / TARGET.dt))])
def test_a_delay_costs_the_decay_that_can_be_seen(unit, duration):
    def added_by_waiting(before, after):
        both = QuantumCircuit(3, 1), QuantumCircuit(3, 1)
        for circuit, time in zip(both, (0, duration), strict=True):
            circuit.compose(before, inplace=True)
            circuit.delay(time, 0, unit)
            circuit.compose(after, inplace=True)
            circuit.measure(0, 0)
        return errors_of(both[1]) - errors_of(both[0])

    qubit, sx, turn = TARGET.qubit_properties[0], library.SXGate(), library.RZGate(Parameter("a"))
    flips, phases = 20e-6 / (4 * qubit.t1), max(20e-6 * (0.5 / qubit.t2 - 0.25 / qubit.t1), 0)
    assert added_by_waiting(sx, turn) == pytest.approx(2 * flips, rel=1e-3)
    assert added_by_waiting(sx, sx) == pytest.approx(flips + phases, rel=1e-3)
    assert added_by_waiting(QuantumCircuit(1), sx) == 0  # it waits in |0>


def test_with_no_measurement_every_fault_counts():
    circuit = QuantumCircuit(3)
    circuit.x(0), circuit.cz(0, 1), circuit.sx(1)
    x, cz, sx = TARGET["x"][0,], TARGET["cz"][0, 1], TARGET["sx"][1,]
    wanted = -np.log([1 - x.error, 1 - cz.error, 1 - sx.error]) @ [1.5, 1.25, 1.5]
    qubit = TARGET.qubit_properties[0]
    wanted += sx.duration * max(0.25 / qubit.t1 + 0.5 / qubit.t2, 0.5 / qubit.t1)
    assert errors_of(circuit) == pytest.approx(wanted)


def test_a_loop_counts_once_a_turn_and_a_reset_hides_what_came_before():
    def share(turns, is_reset):
        circuit = QuantumCircuit(3, 1)
        with circuit.for_loop(range(turns)):
            circuit.x(0)
        if is_reset:
            circuit.reset(0)
        circuit.measure(0, 0)
        return visible_faults(read_events(circuit), 3, lambda event: 0).operations["x", (0,)]

    assert (share(1, False), share(7, False), share(7, True)) == (1.5, 10.5, 0)


@pytest.mark.slow
def test_the_estimate_chooses_the_best_answer_for_a_loaded_distribution():
    """Networks are shallower here, but they expose to dephasing the qubits that only control."""
    backend, circuit = snapshot("FakeKingston"), QuantumCircuit(6)
    circuit.prepare_state(np.exp(-(np.linspace(-1, 2, 64) ** 2)), normalize=True)
    circuit = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    measured, device = circuit.measure_all(inplace=False), NoisyDevice(backend.target)
    ours, shallowest = (
        explain(measured, backend, seed_transpiler=0, objective=k) for k in (None, "depth")
    )
    rivals = shallowest.winner, ours.attempts[0]
    assert shallowest.winner.depth < ours.winner.depth
    assert device.distance(ours.circuit, circuit) < min(
        device.distance(each.circuit, circuit) for each in rivals
    )


@pytest.mark.parametrize("seed", range(25))
def test_each_qubit_waits_as_in_qiskits_schedule(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3, 2)
    for kind, q, bit in rng.integers([6, 3, 2], size=(14, 3)).tolist():
        [
            partial(circuit.sx, q),
            partial(circuit.cz, bit, bit + 1),
            partial(circuit.delay, 800 * (q + 1), q),
            partial(circuit.barrier, {q, bit}),
            partial(circuit.measure, q, bit),
            partial(circuit.cz, bit, bit + 1),
        ][kind]()
    circuit.measure(0, 0)
    padded = PassManager([ALAPScheduleAnalysis(target=TARGET), PadDelay(target=TARGET)]).run(
        circuit
    )
    apart = QuantumCircuit(3, len(padded.data))  # only the delays hold its gates in place
    for number, gate in enumerate(padded.data):
        if gate.name != "barrier":
            apart.append(gate.operation, gate.qubits, [number][: len(gate.clbits)])
    assert errors_of(circuit) == pytest.approx(errors_of(apart), rel=1e-4)


def test_a_qubit_waits_for_a_condition_and_inside_blocks():
    def errors(middle):
        circuit = QuantumCircuit(3, 2)
        circuit.ry(0.3, 1), circuit.barrier(), middle(circuit), circuit.ry(0.3, 1)
        circuit.sx(1), circuit.ry(0.3, 1), circuit.measure(1, 1)
        return errors_of(circuit)

    def feedback(circuit, time):
        circuit.delay(time, 0, "us"), circuit.measure(0, 0)
        circuit.if_test((circuit.clbits[0], 1), QuantumCircuit(1), [1], [])

    def looped(circuit, time):
        with circuit.for_loop(range(5)):
            circuit.delay(time / 5, 2, "us"), circuit.id(1)

    def plain(circuit, time):
        circuit.delay(time, 1, "us")

    waits = [
        errors(partial(middle, time=50)) - errors(partial(middle, time=0))
        for middle in (plain, feedback, looped)
    ]
    assert waits[1] == pytest.approx(waits[0], rel=0.01) and waits[0] > 0
    rates = [0.25 / qubit.t1 + 0.5 / qubit.t2 for qubit in TARGET.qubit_properties[1:]]
    assert waits[2] == pytest.approx(50e-6 * sum(rates), rel=0.01)  # a block hides no fault


def test_with_no_calibration_a_qubit_waits_at_a_barrier():
    circuit = QuantumCircuit(4)
    circuit.cz(0, 1), circuit.barrier(), circuit.cz([2] * 3, [3] * 3)
    assert uncalibrated_errors(read_events(circuit)) == 4 * 6 + 2 * 3

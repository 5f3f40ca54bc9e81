"""Which of several compiled circuits a user is best served by."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from ...rotations.network import WAITS_PER_GATE, Goal
from ..circuit.clifford_angles import has_clifford_angles
from ..circuit.timeline import Event, depth_of, estimated, operations, read_events, waiting_times
from ..request import Setting

_ROUNDING = 1 + 1e-9


class Result(NamedTuple):
    """A compiled circuit, and what it is ranked by."""

    circuit: QuantumCircuit
    depth: int
    """Two-qubit depth, with a SWAP as three layers."""
    plain_depth: int
    """Two-qubit depth as `QuantumCircuit.depth` counts it."""
    gates: int
    errors: float
    """Expected errors. With no calibration they are `plain_errors`."""
    plain_errors: float
    """Gates and waits, in layers of one qubit waiting."""
    t_count: int
    """Counted in a Clifford+T basis only."""
    hides_clifford: bool
    """The input was a Clifford circuit, but this has angles that a stabilizer simulator refuses."""


def _gates_and_errors(events: list[Event]) -> tuple[int, float]:
    """Two-qubit gates, and the errors of a device with no calibration."""
    timed = [(event.qubits, event.layers) for event in operations(events) if event.layers]
    gates = sum(layers for _, layers in timed)
    return gates, WAITS_PER_GATE * gates + sum(waiting_times(timed).values())


def goal_to_beat(circuit: QuantumCircuit, setting: Setting) -> Goal:
    """The depth and errors that a routed circuit will about have, once it is translated."""
    events = estimated(read_events(circuit, one_qubit_gates=False))
    return Goal(depth_of(events), _gates_and_errors(events)[1], setting.calibration is not None)


def measure(circuit: QuantumCircuit, setting: Setting, is_clifford: bool) -> Result:
    """Measure a circuit that is compiled for the setting."""
    calibration = setting.calibration
    events = read_events(circuit, one_qubit_gates=calibration is not None or setting.is_clifford_t)
    gates, plain_errors = _gates_and_errors(events)
    errors = plain_errors if calibration is None else calibration.expected_errors(events)
    t_count = 0
    if setting.is_clifford_t:
        t_count = sum(event.name in ("t", "tdg") for event in operations(events))
    depth = plain_depth = depth_of(events)
    if any(event.layers != (len(event.qubits) > 1) for event in events):
        plain_depth = depth_of(events, as_qiskit_counts=True)
    hides_clifford = is_clifford and not has_clifford_angles(circuit)
    return Result(circuit, depth, plain_depth, gates, errors, plain_errors, t_count, hides_clifford)


def best_of(results: Sequence[Result], stock: Result, calibrated: bool) -> Result:
    """The best result that is in no way worse than Qiskit's own, `stock`.

    That is the one with the fewest expected errors on a calibrated device, and else the shallowest.
    Before that, a Clifford circuit should stay one. Of equals, the earliest wins.
    """

    def is_admissible(result: Result) -> bool:
        return (
            result.depth <= stock.depth
            and result.plain_depth <= stock.plain_depth
            and result.errors <= stock.errors * _ROUNDING
            and result.t_count <= stock.t_count
        )

    def rank(result: Result) -> tuple[float, ...]:
        merits = (result.errors, result.depth) if calibrated else (result.depth, result.errors)
        return (result.hides_clifford, *merits, result.circuit.size())

    return min([stock, *filter(is_admissible, results)], key=rank)

"""Says which of several compiled circuits serves the user best, and why."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from ...circuits import metrics
from ...circuits.cliffords.angles import has_clifford_angles
from ...circuits.instructions import labels_of, names_inside
from ..device.basis import WIDE_GATES
from ..device.working_part import Place
from ..settings import Settings

_ROUNDING = 1 + 1e-9
_WORTH_NEW_LAYERS = 0.9
"""Above this share of Qiskit's depth, a result may have no more distinct layers than Qiskit's."""
_LIMITED = {"errors": ("depth", "errors"), "depth": ("depth",), "gates": ("gates",)}
"""For each objective, these metrics may not exceed Qiskit's. No objective is like "errors"."""
_TIE_BREAKERS = {"errors": "depth", "depth": "errors", "gates": "depth"}


@dataclass(eq=False)
class Result:
    """A result is a compiled circuit with the metrics by which it is ranked."""

    circuit: QuantumCircuit
    depth: int
    gates: int
    errors: float
    """These are the expected visible faults, or with no calibration the `uncalibrated_errors`."""
    uncalibrated_errors: float = 0.0
    depth_as_qiskit_counts: int = 0
    t_count: int = 0
    """T gates are counted in a Clifford+T basis only."""
    hides_clifford: bool = False
    """The input was a Clifford circuit, but this has angles that a stabilizer simulator refuses."""
    dead: Collection[Place] = ()
    joining: Sequence[metrics.Event] = ()
    """These are its events that join wires."""
    spares: Sequence[int] = ()
    """These qubits of the device, beside the circuit's own, must start in |0>."""
    infidelity: float = 0.0
    """An approximation loses this much. The errors include it."""
    most_errors: float = math.inf
    """An approximation is held to the errors of the best exact result, and not to Qiskit's."""

    avoids_dead: bool = False
    """It stands for a result of Qiskit's that used a dead edge or qubit."""
    name: str = "Qiskit"
    seconds: float = 0.0

    @cached_property
    def layers(self) -> list[int]:
        """Count its distinct layers, which error mitigation learns, without and with barriers."""
        return [metrics.distinct_layers(self.joining, split) for split in (False, True)]

    @cached_property
    def labels(self) -> Counter[str]:
        """Count the labels on its gates."""
        return labels_of(self.circuit)


def measure(circuit: QuantumCircuit, settings: Settings, is_clifford: bool) -> Result:
    """Measure a circuit that is compiled for the settings."""
    calibration, names = settings.calibration, names_inside(circuit)
    events = metrics.read_events(circuit, calibration is not None or settings.is_clifford_t)
    # Most of a compiled circuit is one-qubit gates, which only errors and T gates need.
    as_left = [e for e in events if len(e.qubits) != 1 or e.clbits or e.blocks is not None]
    joining = as_left
    if wide := (names & WIDE_GATES) - settings.basis:  # Qiskit leaves them if no basis is given
        joining = metrics.read_events(circuit, False, lambda instruction: instruction.name in wide)
    errors = metrics.uncalibrated_errors(joining)
    result = Result(circuit, *metrics.depth_and_gates(joining), errors, errors, joining=joining)
    result.depth_as_qiskit_counts = result.depth
    if wide or any(event.layers != (len(event.qubits) > 1) for event in as_left):
        result.depth_as_qiskit_counts = metrics.depth_as_qiskit_counts(as_left)
    result.hides_clifford = is_clifford and not has_clifford_angles(circuit)
    if calibration is not None:
        result.errors = calibration.expected_errors(events)
        result.dead = settings.dead_places(events)
    if settings.is_clifford_t:
        result.t_count = sum(event.name in ("t", "tdg") for event in metrics.operations(events))
    return result


def flaw_of(result: Result, baseline: Result, settings: Settings) -> str | None:
    """Say in what way a result is worse than Qiskit's, or return None if it is admissible."""
    if result.errors > result.most_errors:
        return "it loses more than it saves"
    limited = () if result.infidelity else _LIMITED[settings.objective or "errors"]
    for metric in limited:
        if getattr(result, metric) > getattr(baseline, metric) * _ROUNDING:
            return f"it has more {metric} than Qiskit's result"
    # Qiskit counts a whole loop as one layer, which says nothing once it is written out.
    is_counted = "depth" in limited and all(event.name != "for_loop" for event in baseline.joining)
    if is_counted and result.depth_as_qiskit_counts > baseline.depth_as_qiskit_counts:
        return "it has more depth than Qiskit's result, as Qiskit counts it"
    if result.t_count > baseline.t_count:
        return "it has more T gates than Qiskit's result"
    if result.dead and not baseline.dead:
        return "it uses a dead edge or qubit"
    if "errors" in limited and result.depth > _WORTH_NEW_LAYERS * baseline.depth:
        if any(ours > theirs for ours, theirs in zip(result.layers, baseline.layers, strict=True)):
            return "it has more distinct layers than Qiskit's result, at nearly its depth"
    if baseline.labels and not baseline.labels <= result.labels:
        return "it loses the label of a gate"
    return None


def merits_of(result: Result, settings: Settings) -> tuple[float, float]:
    """Return the metric that the settings rank by, and the one that breaks its ties."""
    return getattr(result, settings.ranked_by), getattr(result, _TIE_BREAKERS[settings.ranked_by])


def best_of(results: Sequence[Result], baseline: Result, settings: Settings) -> Result:
    """Return the admissible result with the least of the metric that the settings rank by.

    Before that, a Clifford circuit should stay one. Of equals, the one with fewer distinct layers
    wins, and then the shorter and the earlier.
    """

    def rank(result: Result) -> tuple[float, ...]:
        return (result.hides_clifford, *merits_of(result, settings))

    others = (r for r in results if r is not baseline and not flaw_of(r, baseline, settings))
    admissible = [baseline, *others]
    least = min(map(rank, admissible))
    first, *equals = (result for result in admissible if rank(result) == least)
    if not equals:
        return first
    return min(first, *equals, key=lambda result: (result.layers[0], len(result.circuit.data)))

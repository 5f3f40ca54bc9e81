"""Which of several compiled circuits a user is best served by."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from ..circuit.clifford_angles import has_clifford_angles
from ..circuit.instructions import labels_of
from ..circuit.timeline import (
    Event,
    depth_of,
    distinct_layers,
    gates_and_errors,
    operations,
    read_events,
)
from ..device.working_part import Place, dead_places
from ..request import Request

_ROUNDING = 1 + 1e-9
WORTH_NEW_LAYERS = 0.9
"""Above this share of Qiskit's depth, a result may have no more distinct layers than Qiskit's."""


@dataclass(eq=False)
class Result:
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
    dead: Collection[Place]
    """The dead edges and qubits that it uses."""
    joining: list[Event]

    @cached_property
    def layers(self) -> tuple[int, int]:
        """Its distinct layers, without and with barriers. Error mitigation must learn each."""
        return distinct_layers(self.joining, False), distinct_layers(self.joining, True)

    @cached_property
    def labels(self) -> Counter[str]:
        """Those of its gates."""
        return labels_of(self.circuit)


def measure(circuit: QuantumCircuit, request: Request, is_clifford: bool) -> Result:
    """Measure a circuit that is compiled for the request."""
    calibration = request.calibration
    events = read_events(circuit, one_qubit_gates=calibration is not None or request.is_clifford_t)
    # Most of a compiled circuit is one-qubit gates, which only errors and T gates need.
    joining = [e for e in events if len(e.qubits) != 1 or e.clbits or e.blocks is not None]
    gates, plain_errors = gates_and_errors(joining)
    errors = plain_errors if calibration is None else calibration.expected_errors(events)
    t_count = 0
    if request.is_clifford_t:
        t_count = sum(event.name in ("t", "tdg") for event in operations(events))
    depth = plain_depth = depth_of(joining)
    if any(event.layers != (len(event.qubits) > 1) for event in joining):
        plain_depth = depth_of(joining, as_qiskit_counts=True)
    hides_clifford = is_clifford and not has_clifford_angles(circuit)
    dead = () if calibration is None else dead_places(events, request.config.target)
    return Result(
        circuit,
        depth,
        plain_depth,
        gates,
        errors,
        plain_errors,
        t_count,
        hides_clifford,
        dead,
        joining,
    )


def best_of(results: Sequence[Result], stock: Result, calibrated: bool) -> Result:
    """The best result that is in no way worse than Qiskit's own, `stock`.

    That is the one with the fewest expected errors on a calibrated device, and else the shallowest.
    Before that, a Clifford circuit should stay one. Of equals, the one with fewer distinct layers
    wins, and then the shorter and the earlier.
    """

    def has_few_layers(result: Result) -> bool:
        return all(a <= b for a, b in zip(result.layers, stock.layers, strict=True))

    def is_admissible(result: Result) -> bool:
        return (
            result.depth <= stock.depth
            and result.plain_depth <= stock.plain_depth
            and result.errors <= stock.errors * _ROUNDING
            and result.t_count <= stock.t_count
            and bool(result.dead) <= bool(stock.dead)
            and (result.depth <= WORTH_NEW_LAYERS * stock.depth or has_few_layers(result))
            and (not stock.labels or stock.labels <= result.labels)
        )

    def rank(result: Result) -> tuple[float, ...]:
        merits = (result.errors, result.depth) if calibrated else (result.depth, result.errors)
        return (result.hides_clifford, *merits)

    admitted = [
        stock,
        *(result for result in results if result is not stock and is_admissible(result)),
    ]
    least = min(map(rank, admitted))
    first, *equals = (result for result in admitted if rank(result) == least)
    if not equals:
        return first
    return min(first, *equals, key=lambda result: (result.layers[0], len(result.circuit.data)))

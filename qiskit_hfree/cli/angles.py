"""Finds Clifford angles that are written with too few digits, such as 1.570796."""

import math
from collections.abc import Iterator

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..algebra.unitary import TOLERANCE
from ..formats.common.circuits import keep, rewrite

_QUARTER_TURN = math.pi / 2
_ALWAYS_NEAR = 1e-5
"""This distance covers single precision, and sums or halves of angles that had six digits."""
_SHORT_FORMS = (3, 4)
"""Further off, an angle counts if it is the exact one cut to this many decimals: 1.571, 1.5707."""


def rounding_errors(circuit: QuantumCircuit) -> Iterator[float]:
    """Yield the distance from a multiple of pi/2 of each angle that has too few digits."""
    for instruction in circuit.data:
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from rounding_errors(block)
        elif instruction.is_standard_gate():
            for angle in instruction.params:
                if (exact := _meant(angle)) is not None:
                    yield abs(exact - angle)


def round_angles(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with each Clifford angle that has too few digits made exact."""

    def rule(instruction: CircuitInstruction, result: QuantumCircuit) -> None:
        if instruction.is_standard_gate() and any(map(_meant, instruction.params)):
            angles = [_meant(angle) or angle for angle in instruction.params]
            instruction = instruction.replace(operation=instruction.operation.base_class(*angles))
        keep(instruction, result)

    return rewrite(circuit, rule)


def _meant(angle: object) -> float | None:
    """Return the multiple of pi/2 that the angle nearly is, unless that is 0: it may be meant."""
    if not isinstance(angle, float) or not math.isfinite(angle):
        return None
    exact = round(angle / _QUARTER_TURN) * _QUARTER_TURN
    error = abs(exact - angle)
    if exact == 0 or error <= TOLERANCE:
        return None
    is_short_form = any(
        round(angle, decimals) == angle and error < 10.0**-decimals for decimals in _SHORT_FORMS
    )
    return exact if is_short_form or error <= _ALWAYS_NEAR else None

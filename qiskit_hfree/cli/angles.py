"""Finds Clifford angles that are written with too few digits, such as 1.570796."""

import math
from collections.abc import Iterator

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit

from ..algebra.unitary import TOLERANCE
from ..circuits.instructions import walk
from ..circuits.rewriting import rewritten

_QUARTER_TURN = math.pi / 2
_ALWAYS_NEAR = 1e-5
"""This distance covers single precision, and sums or halves of angles that had six digits."""
_SHORT_FORMS = (3, 4)
"""Further off, an angle counts if it is the exact one cut to this many decimals: 1.571, 1.5707."""


def rounding_errors(circuit: QuantumCircuit) -> Iterator[float]:
    """Yield the distance from a multiple of pi/2 of each angle that has too few digits."""
    angles = (angle for each in walk(circuit) if each.is_standard_gate() for angle in each.params)
    return (abs(exact - angle) for angle in angles if (exact := _meant(angle)) is not None)


def round_angles(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with each Clifford angle that has too few digits made exact."""

    def rounded(instruction: CircuitInstruction) -> Gate | None:
        if not (instruction.is_standard_gate() and any(map(_meant, instruction.params))):
            return None
        return instruction.operation.base_class(*(_meant(a) or a for a in instruction.params))

    return rewritten(circuit, rounded, asks_for_all=True)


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

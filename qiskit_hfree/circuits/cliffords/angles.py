"""Keeps a Clifford circuit's angles exact, as a stabilizer simulator needs them."""

import math

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import RZGate

from ...algebra.gates import NAMES
from ...options import CLIFFORD_OPERATORS
from ..instructions import is_no_gate, walk
from ..metrics import quarter_turns
from ..rewriting import rewritten
from .regions import iterate_pieces

WITHOUT_ROTATIONS = {*NAMES.values(), *CLIFFORD_OPERATORS}.union(
    ("cy", "swap", "iswap", "ecr", "dcx", "id", "measure", "reset", "barrier")
)
"""These are Qiskit's names for Cliffords without angles, measurements, resets and barriers."""
_ROUNDING = 1e-12
"""Qiskit's arithmetic may leave an angle this far from a multiple of a quarter turn."""


def _is_clifford_by_name(instruction: CircuitInstruction) -> bool:
    """Say whether it is one of Qiskit's Clifford gates without an angle, or is no gate at all."""
    is_qiskits = instruction.is_standard_gate() or is_no_gate(instruction)
    return instruction.name in WITHOUT_ROTATIONS and is_qiskits


def is_clifford(circuit: QuantumCircuit) -> bool:
    """Say whether every gate is a Clifford, in blocks of control flow too."""
    if all(map(_is_clifford_by_name, circuit.data)):
        return True
    for other in (piece.source[0] for piece in iterate_pieces(circuit) if piece.rows is None):
        if other.is_control_flow():
            if not all(map(is_clifford, other.operation.blocks)):
                return False
        elif not is_no_gate(other):
            return False
    return True


def has_quarter_turns(instruction: CircuitInstruction) -> bool:
    """Say whether all of a gate's angles are quarter turns, up to rounding."""
    return all(quarter_turns(angle, _ROUNDING) is not None for angle in instruction.params)


def has_clifford_angles(circuit: QuantumCircuit) -> bool:
    """Say whether the angles of all standard gates are quarter turns, up to rounding."""
    return all(has_quarter_turns(each) for each in walk(circuit) if each.is_standard_gate())


def _snapped(instruction: CircuitInstruction) -> RZGate | None:
    if instruction.name == "rz" and instruction.is_standard_gate():
        (angle,) = instruction.params
        if (count := quarter_turns(angle, _ROUNDING)) is not None and angle != count * math.pi / 2:
            return RZGate(count * math.pi / 2, label=instruction.label)
    return None


def with_exact_angles(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit, or a copy with each RZ angle that is nearly a quarter turn made exact."""
    return rewritten(circuit, _snapped, asks_for_all=True)

"""Holds instructions on numbered qubits, and says which qubits each one may change."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import AnnotatedOperation, ControlledGate
from qiskit.circuit.library import RCCXGate

from .gate_kinds import STANDARD_GATES, is_instance_as_defined, is_users_own

DIAGONAL_NAMES = "id z s sdg t tdg rz p u1 rzz cz cs csdg cp cu1 crz ccz".split()
_DIAGONAL = {STANDARD_GATES[name].base_class for name in DIAGONAL_NAMES}


class PlacedOperation(NamedTuple):
    """This holds an operation, the indices of its qubits, and its classical bits."""

    operation: Any
    qubits: Sequence[int]
    clbits: Sequence[Any] = ()


class Start(NamedTuple):
    """What may be assumed of a circuit's qubits before its first gate."""

    zeros: Collection[int] = ()
    """These qubits are in |0>."""
    trusts_gates: bool = False
    """A qubit is in |0> too if its first gate is defined so, as a state preparation is."""

    def unused(self, num_qubits: int) -> set[int]:
        """Return the qubits that a gate which is defined on |0> may take to be in |0>."""
        return set(range(num_qubits) if self.trusts_gates else self.zeros)


class Control(NamedTuple):
    """A control is the condition that a qubit has a given value."""

    qubit: int
    value: int = 1

    def negated(self) -> "Control":
        """Return the opposite condition on the same qubit."""
        return Control(self.qubit, 1 - self.value)


def changed_qubits(operation: Any, qubits: Sequence[int]) -> Sequence[int]:
    """Return the qubits whose values the operation may change. It commutes with Z on the others."""
    if getattr(operation, "base_class", None) in _DIAGONAL:
        return ()
    if isinstance(operation, AnnotatedOperation):
        return qubits[operation.num_qubits - operation.base_op.num_qubits :]
    if is_instance_as_defined(operation, ControlledGate) and not is_users_own(operation):
        return qubits[operation.num_ctrl_qubits :]
    return qubits[2:] if isinstance(operation, RCCXGate) else qubits

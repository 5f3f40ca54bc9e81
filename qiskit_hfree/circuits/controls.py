"""Splits a gate into its controls and its base gate, where that is certain."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlledGate,
    ControlModifier,
    Gate,
    InverseModifier,
    QuantumCircuit,
    library,
)
from qiskit.exceptions import QiskitError

from .gate_kinds import (
    STANDARD_GATES,
    is_instance_as_defined,
    is_redefined,
    is_users_own,
    with_closed_controls,
    with_fresh_definition,
)
from .wires import Control

_SAME_AS_DEFINED = (library.MCXGate, library.MCPhaseGate, library.UnitaryGate)
"""Qiskit's transpiler gives each of these the operator of its definition."""


class Controlled(NamedTuple):
    """This holds a gate that acts on its targets when all the controls hold."""

    gate: Any
    controls: list[Control]
    targets: Sequence[int]


def is_elementary(gate: Any) -> bool:
    """Say whether a gate is a standard gate or a matrix, whose `inverse` is exact."""
    is_matrix = is_instance_as_defined(gate, library.UnitaryGate)
    return is_matrix or CircuitInstruction(gate).is_standard_gate()


def _as_defined(gate: Any) -> Gate | None:
    """Return the gate decomposed by its definitions at every depth, as `Gate.control` reads it.

    The transpiler would build a multiplier, for one, as another operator than its definition.
    Return None if that reading is in doubt, as it is for a gate that borrows a standard name.
    """
    if is_elementary(gate) or is_instance_as_defined(gate, _SAME_AS_DEFINED):
        return gate
    if gate.name in STANDARD_GATES or getattr(gate, "definition", None) is None:
        return None
    inside: QuantumCircuit = gate.definition.copy_empty_like()
    for instruction in gate.definition.data:
        if (part := _as_defined(instruction.operation)) is None:
            return None
        inside.append(part, instruction.qubits, copy=False)
    decomposed = Gate("base_gate", gate.num_qubits, list(inside.parameters))
    decomposed.definition = inside
    return decomposed


def _base_gate_of(operation: ControlledGate) -> Gate | None:
    """Return the gate of which the operation is certainly the controlled form, if there is one."""
    base, count = operation.base_gate, operation.num_ctrl_qubits
    if not isinstance(base, Gate) or operation.num_qubits != count + base.num_qubits:
        return None  # it has ancillas, or several targets
    if isinstance(base, library.UGate) and len(operation.params) > 3:
        return None  # CU has a fourth angle, for a phase that its base gate lacks
    if is_redefined(operation) or is_redefined(base):
        return None
    if not is_users_own(base):
        base = with_fresh_definition(base)
    if not is_users_own(operation):
        return base if is_elementary(base) else None
    # Anyone may give a plain `ControlledGate` any definition, and that is what Qiskit compiles.
    try:
        rebuilt = base.control(count, ctrl_state=operation.ctrl_state, annotated=False)
    except QiskitError:
        return None
    if not isinstance(rebuilt, ControlledGate) or rebuilt.ctrl_state != operation.ctrl_state:
        return None
    is_same = with_closed_controls(rebuilt).definition == with_closed_controls(operation).definition
    return _as_defined(base) if is_same else None


class ControlReader:
    """This reader splits operations into controls and a gate. It caches each, to save time."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, Controlled]] = {}
        """This maps an operation's `id` to the operation, which keeps it alive, and its reading."""

    def read(self, operation: Any, qubits: Sequence[int]) -> Controlled:
        """Split an operation into its controls, nested to any depth or none, and its base gate."""
        if not isinstance(operation, (AnnotatedOperation, ControlledGate)):
            return Controlled(operation, [], qubits)
        if id(operation) not in self._known:
            self._known[id(operation)] = operation, self._read(operation)
        gate, controls, targets = self._known[id(operation)][1]
        placed = [Control(qubits[k], value) for k, value in controls]
        return Controlled(gate, placed, [qubits[k] for k in targets])

    def _read(self, operation: AnnotatedOperation | ControlledGate) -> Controlled:
        qubits = range(operation.num_qubits)
        if isinstance(operation, ControlledGate):
            if (base := _base_gate_of(operation)) is not None:
                return self._under(operation, base, qubits)
        elif operation.modifiers:
            *others, last = operation.modifiers
            inner = AnnotatedOperation(operation.base_op, others) if others else operation.base_op
            if isinstance(last, ControlModifier):
                return self._under(last, inner, qubits)
            if (found := self.read(inner, qubits)).controls:  # they commute with any other modifier
                if isinstance(last, InverseModifier) and is_elementary(found.gate):
                    return found._replace(gate=found.gate.inverse())
                return found._replace(gate=AnnotatedOperation(found.gate, last))
        return Controlled(operation, [], qubits)

    def _under(
        self, control: ControlledGate | ControlModifier, inner: Any, qubits: Sequence[int]
    ) -> Controlled:
        count, state = control.num_ctrl_qubits, int(control.ctrl_state)
        if is_elementary(inner):
            inner = with_fresh_definition(inner)
        found = self.read(inner, qubits[count:])
        own = [Control(qubits[k], (state >> k) & 1) for k in range(count)]
        return found._replace(controls=own + found.controls)

"""Checks whether two circuits do the same thing, step by step, at any size.

Each circuit becomes, for each qubit, the list of what happens to it. Formats differ in how they
spell things, so the lists leave the spelling out:

- A run of one-qubit gates is its product, up to a phase. Barriers are left out.
- A larger gate other than CX and CZ is its definition.
- An `if` is a *guard* on each step inside it.
- A classical bit is its number, and how often it has been written so far.
"""

import math
import zlib
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import (
    CircuitInstruction,
    ForLoopOp,
    IfElseOp,
    Measure,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.classical import expr
from qiskit.utils import apply_prefix

from ...errors import HFreeError
from .circuits import as_equality

_TOLERANCE = 1e-7
"""Two one-qubit matrices count as equal within this tolerance.

It allows for a run of gates that were each taken for Cliffords, or printed as fractions of pi.
"""


class _Fact(NamedTuple):
    """A fact states that a classical bit has this value after it was written `writes` times."""

    bit: int
    writes: int
    value: int


_Guard = frozenset[Hashable]
"""A guard holds the conditions that must all be true for a step to run. Most are a `_Fact`."""
_ALWAYS: _Guard = frozenset()


class _Step(NamedTuple):
    guard: _Guard
    what: Hashable
    """This holds all that identifies the step, unless the step is a one-qubit gate."""
    matrix: np.ndarray | None = None


class _Scope(NamedTuple):
    """A scope is the context of a block: the numbers of its bits, its guard and loop variables."""

    numbers: dict[Any, int]
    guard: _Guard
    variables: dict[Any, float]


class WrongFileError(HFreeError):
    """A file that was about to be written does not read back as its circuit, in the way named."""


def check_same(
    wanted: QuantumCircuit, actual: QuantumCircuit, clbits: Sequence[int] | None = None
) -> None:
    """Raise a WrongFileError that names the first difference, if the two circuits differ.

    `clbits` says which of `wanted`'s classical bits each of `actual`'s stands for.
    """
    if wanted.num_qubits != actual.num_qubits:
        raise WrongFileError(f"it has {actual.num_qubits} qubits, not {wanted.num_qubits}")
    if clbits is None and wanted.num_clbits != actual.num_clbits:
        raise WrongFileError(f"it has {actual.num_clbits} classical bits, not {wanted.num_clbits}")
    histories = zip(_histories(wanted, None), _histories(actual, clbits), strict=True)
    for qubit, (one, other) in enumerate(histories):
        if len(one) != len(other) or not all(map(_is_same_step, one, other)):
            raise WrongFileError(f"it differs on qubit {qubit}")


def _is_same_step(one: _Step, other: _Step) -> bool:
    if (one.guard, one.what) != (other.guard, other.what):
        return False
    if one.matrix is None or other.matrix is None:
        return one.matrix is other.matrix
    return _is_identity(one.matrix.conj().T @ other.matrix)


def _is_identity(matrix: np.ndarray) -> bool:
    """Say whether a one-qubit unitary matrix is the identity up to a phase."""
    (a, b), (c, d) = matrix.tolist()
    return bool(max(abs(b), abs(c), abs(a - d)) <= _TOLERANCE)


def _histories(circuit: QuantumCircuit, clbits: Sequence[int] | None) -> list[list[_Step]]:
    walk = _Walk(circuit.num_qubits)
    numbers = [*range(circuit.num_qubits), *(clbits or range(circuit.num_clbits))]
    walk.block(circuit, numbers, _Scope({}, _ALWAYS, {}))
    return [_without_guards_on_zero(history) for history in walk.histories]


def _add_gate(history: list[_Step], guard: _Guard, matrix: np.ndarray) -> None:
    if history and history[-1].matrix is not None and history[-1].guard == guard:
        matrix = matrix @ history.pop().matrix
    if not _is_identity(matrix):
        history.append(_Step(guard, None, matrix))


def _without_guards_on_zero(history: list[_Step]) -> list[_Step]:
    """Return a qubit's steps with one-qubit gates conditioned on a bit being 1, and not 0.

    A gate that runs if a bit is 0 becomes that gate, and then its inverse if the bit is 1.
    """
    result: list[_Step] = []
    for step in history:
        fact = next(iter(step.guard)) if len(step.guard) == 1 else None
        if step.matrix is None:
            result.append(step)
        elif isinstance(fact, _Fact) and fact.value == 0:
            _add_gate(result, _ALWAYS, step.matrix)
            _add_gate(result, frozenset({fact._replace(value=1)}), step.matrix.conj().T)
        else:
            _add_gate(result, step.guard, step.matrix)
    return result


class _Walk:
    """A walk goes through a circuit in order, and notes what happens to each qubit."""

    def __init__(self, num_qubits: int) -> None:
        self.histories: list[list[_Step]] = [[] for _ in range(num_qubits)]
        self.writes: Counter[int] = Counter()

    def block(self, block: QuantumCircuit, numbers: Sequence[int], outer: _Scope) -> None:
        own = dict(zip([*block.qubits, *block.clbits], numbers, strict=True))
        scope = outer._replace(numbers=own)
        for instruction in block.data:
            if instruction.qubits and instruction.name != "barrier":
                self._instruction(instruction, scope)

    def _instruction(self, instruction: CircuitInstruction, scope: _Scope) -> None:
        qubits = tuple([scope.numbers[qubit] for qubit in instruction.qubits])
        clbits = tuple([scope.numbers[clbit] for clbit in instruction.clbits])
        if instruction.is_standard_gate():
            return self._gate(instruction, qubits, scope)
        operation = instruction.operation
        if isinstance(operation, IfElseOp):
            holds = self._condition(operation.condition, scope)
            for block, guard in zip(operation.blocks, (holds, _negation(holds)), strict=False):
                self.block(block, qubits + clbits, scope._replace(guard=scope.guard | guard))
        elif instruction.is_control_flow():
            self._loop_or_box(operation, qubits, clbits, scope)
        elif isinstance(operation, Measure):
            self.writes.update(clbits)
            self._note(qubits, scope, ("measure", clbits, self.writes[clbits[0]]))
        elif operation.name == "delay":
            time, unit = operation.duration, operation.unit
            if unit.endswith("s") and isinstance(time, (int, float)):
                time, unit = f"{apply_prefix(time, unit):.9g}", "s"
            self._note(qubits, scope, ("delay", str(time), unit))
        else:
            self._note(qubits, scope, operation.name)

    def _gate(self, gate: CircuitInstruction, qubits: tuple[int, ...], scope: _Scope) -> None:
        if gate.is_parameterized():  # bind it to numbers that both circuits agree on
            angles = [sample_value(angle, scope.variables) for angle in gate.params]
            gate = gate.replace(operation=gate.operation.base_class(*angles))
        if len(qubits) == 1:
            _add_gate(self.histories[qubits[0]], scope.guard, gate.matrix)
        elif gate.name in ("cx", "cz"):
            self._note(qubits, scope, (gate.name, qubits))
        else:
            self.block(gate.operation.definition, qubits, scope)

    def _loop_or_box(
        self, operation: Any, qubits: tuple[int, ...], clbits: tuple[int, ...], scope: _Scope
    ) -> None:
        heading: Hashable = None
        if isinstance(operation, ForLoopOp):
            values, variable, _ = operation.params
            heading = tuple(values)
            stand_in = math.sqrt(2 + len(scope.variables)) / 7  # one for each depth of nesting
            scope = scope._replace(variables={**scope.variables, variable: stand_in})
        elif hasattr(operation, "condition"):
            heading = self._condition(operation.condition, scope)
        # A format may list a qubit in a block that does nothing to it, so mark only those used.
        for number, block in enumerate(operation.blocks):
            used = {qubit for instruction in block.data for qubit in instruction.qubits}
            marked = [q for q, qubit in zip(qubits, block.qubits, strict=True) if qubit in used]
            self._note(marked, scope, (operation.name, number, heading))
            self.block(block, qubits + clbits, scope)
            self._note(marked, scope, "end")

    def _condition(self, condition: Any, scope: _Scope) -> _Guard:
        equality = as_equality(condition)
        if equality is None:
            return frozenset({self._spelled(condition, scope)})
        if equality.value >> len(equality.bits):
            return frozenset({"never"})
        bits = [scope.numbers[bit] for bit in equality.bits]
        return frozenset(
            _Fact(bit, self.writes[bit], (equality.value >> k) & 1) for k, bit in enumerate(bits)
        )

    def _spelled(self, node: Any, scope: _Scope) -> Hashable:
        """Return an expression as nested tuples of its operators and facts, without its casts."""
        if as_equality(node) is not None:
            return self._condition(node, scope)
        if isinstance(node, expr.Var):
            return tuple((scope.numbers[bit], self.writes[scope.numbers[bit]]) for bit in node.var)
        parts = [name for name in ("operand", "left", "right") if hasattr(node, name)]
        spelled = [self._spelled(getattr(node, part), scope) for part in parts]
        if isinstance(node, expr.Cast):
            return spelled[0]
        return (node.op.name, *spelled) if parts else str(getattr(node, "value", node))

    def _note(self, qubits: Sequence[int], scope: _Scope, what: Hashable) -> None:
        for qubit in qubits:
            self.histories[qubit].append(_Step(scope.guard, what))


def _negation(guard: _Guard) -> _Guard:
    if len(guard) == 1 and isinstance(fact := next(iter(guard)), _Fact):
        return frozenset({fact._replace(value=1 - fact.value)})
    return frozenset({("not", guard)})


def sample_value(angle: Any, variables: dict[Any, float]) -> float:
    """Return an angle with the `variables` bound, and each other parameter bound by its name."""
    if isinstance(angle, ParameterExpression):
        by_name = {p: zlib.crc32(p.name.encode()) / 2**32 for p in angle.parameters}
        angle = angle.bind({p: variables.get(p, value) for p, value in by_name.items()})
    return float(angle)

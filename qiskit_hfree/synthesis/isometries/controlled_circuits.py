"""Takes the controls off those parts of a controlled circuit that need none.

A control on U, V, U^-1 is a control on V alone. And a control on a small matrix is a control on its
eigenvalues, between changes to its eigenbasis that commuting matrices share.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, QuantumCircuit, library

from ...algebra.unitary import Matrix
from ...circuits.controls import Controlled, is_elementary
from ...circuits.gate_kinds import is_users_own
from ...circuits.instructions import alone
from ...circuits.rewriting import rewritten
from ...circuits.simulation import evolved
from ...circuits.wires import Control
from ...matrices.entries import EXACT
from .structured import diagonal_circuit


def _flattened(gate: Any) -> QuantumCircuit | None:
    """Return the definition of a user's own gate, with such gates inside it decomposed too."""
    if not isinstance(gate, Gate) or not is_users_own(gate) or gate.definition is None:
        return None
    return rewritten(gate.definition, lambda instruction: _flattened(instruction.operation))


def _add_with_controls(
    result: QuantumCircuit, body: QuantumCircuit, controls: Sequence[Control], on: Sequence[int]
) -> None:
    """Append a circuit on some qubits, under controls."""
    state = sum(value << k for k, (_, value) in enumerate(controls))
    qubits, modifier = [qubit for qubit, _ in controls], ControlModifier(len(controls), state)
    if body.global_phase != 0:
        phase = library.GlobalPhaseGate(body.global_phase)
        result.append(AnnotatedOperation(phase, modifier), qubits)
    used = [q for q in body.qubits if any(q in each.qubits for each in body.data)]
    if body.data:
        gate = Gate("controlled_part", len(used), [])
        gate.definition = QuantumCircuit.from_instructions(body.data, qubits=used)
        is_single = len(body.data) == 1
        gate, used = (body.data[0].operation, body.data[0].qubits) if is_single else (gate, used)
        targets = [on[body.find_bit(q).index] for q in used]
        result.append(AnnotatedOperation(gate, modifier), qubits + targets)


def without_conjugation(what: Controlled, size: int) -> QuantumCircuit | None:
    """Return a controlled U, V, U^-1 with its controls on V alone, or None if there is no U."""
    if not what.controls or (body := _flattened(what.gate)) is None or body.parameters:
        return None
    gates, wires = list(body.data), defaultdict[Any, deque[int]](deque)
    for k, gate in enumerate(gates):
        for qubit in gate.qubits:
            wires[qubit].append(k)
    pairs, waiting = [], list(wires)
    while waiting:
        wire = wires[waiting.pop()]
        if len(wire) < 2:
            continue
        first, last = gates[wire[0]], gates[wire[-1]]
        ends = {(wires[qubit][0], wires[qubit][-1]) for qubit in first.qubits}
        if len(ends) == 1 and first.qubits == last.qubits and is_elementary(first.operation):
            if first.operation.inverse() == last.operation:
                pairs.append(ends.pop())
                for qubit in first.qubits:
                    wires[qubit].pop(), wires[qubit].popleft()
                waiting += first.qubits
    if not any(len(gates[first].qubits) > 1 for first, _ in pairs):
        return None
    result, middle = QuantumCircuit(size), body.copy_empty_like()
    place = dict(zip(body.qubits, what.targets, strict=True))
    for k in sorted(set(range(len(gates))).difference(*pairs)):
        middle.append(gates[k])
    for k, _ in pairs:
        result.append(gates[k].operation, [place[qubit] for qubit in gates[k].qubits])
    _add_with_controls(result, middle, what.controls, what.targets)
    for _, k in reversed(pairs):
        result.append(gates[k].operation, [place[qubit] for qubit in gates[k].qubits])
    return result


def matrix_of(gate: Any) -> Matrix:
    """Return the matrix that Qiskit's transpiler gives a small gate."""
    return evolved(alone(gate), np.eye(1 << gate.num_qubits, dtype=complex))


def controlled_eigenvalues(what: Controlled, diagonal: Matrix, size: int) -> QuantumCircuit | None:
    """Return a diagonal matrix under the controls, or None if the matrix is not diagonal."""
    if np.abs(diagonal - np.diag(np.diag(diagonal))).max() > EXACT:
        return None
    result, phases = QuantumCircuit(size), np.angle(np.diag(diagonal))
    if len(what.controls) > 1:
        _add_with_controls(result, diagonal_circuit(phases), what.controls, what.targets)
        return result
    ((control, value),) = what.controls
    both = np.concatenate([phases * (1 - value), phases * value])
    return result.compose(diagonal_circuit(both), [*what.targets, control])

"""Keeps only the gates that can change what is read of a circuit: its *light cone*.

Going backwards, all that is read is a polynomial in a growing set of Paulis. A gate that commutes
with each of them changes nothing, and is dropped. Going forwards, the same holds of the state,
which starts as a polynomial in Z on each qubit.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit
from qiskit.quantum_info import PauliList

from ...algebra.gates import AXIS, PAULI, PAULI_X, PAULI_Z, SX, axes, exact_inverse, gate_list
from ...rotations.form import ROTATE
from ..instructions import peel_named, saves_state, walk, with_indices
from ..metrics import quarter_turns
from ..rewriting import filled
from ..wires import changed_qubits
from .networks import Finished, write_network
from .steps import Angle, Row, Steps, has_plain_formula, is_read_whole

_INVERSE = exact_inverse(gate_list((kind, 0, 0) for kind in range(ROTATE)))[::-1, 0].tolist()


class _Paulis:
    """A set of Paulis, without signs. Bit k of `x[q]` and `z[q]` is the k-th one's on qubit q."""

    def __init__(self, paulis: PauliList) -> None:
        packed = (np.packbits(bits.T, 1, bitorder="little") for bits in (paulis.x, paulis.z))
        self.x, self.z = ([int.from_bytes(row, "little") for row in rows] for rows in packed)
        self.count = len(paulis)

    def against(self, q: int, axis: int) -> int:
        """Return a mask of those that anticommute with a Pauli on one qubit."""
        return (self.x[q] if axis & PAULI_Z else 0) ^ (self.z[q] if axis & PAULI_X else 0)

    def multiply(self, q: int, axis: int, mask: int) -> None:
        self.x[q] ^= mask if axis & PAULI_X else 0
        self.z[q] ^= mask if axis & PAULI_Z else 0

    def add(self, qubits: Iterable[int], axis: int) -> None:
        for q in qubits:
            self.multiply(q, axis, 1 << self.count)
            self.count += 1

    def pass_step(self, kind: int, a: int, b: int, angle: Angle) -> bool:
        """Move the set past one step, and say whether that changes any of it."""
        if kind < SX:
            on_a, on_b = axes(kind)
            gain_a, gain_b = self.against(b, on_b), self.against(a, on_a)
            self.multiply(a, on_a, gain_a)
            self.multiply(b, on_b, gain_b)
            return bool(gain_a or gain_b)
        if kind != ROTATE:  # H changes the sign of its own axis
            changed = self.x[a] | self.z[a] if AXIS[kind] else self.against(a, kind - PAULI)
            self.multiply(a, int(AXIS[kind]), self.against(a, int(AXIS[kind])))
            return bool(changed)
        if (quarters := quarter_turns(angle)) is None:
            self.add([a] if self.x[a] else [], PAULI_Z)
        elif quarters % 2:
            self.multiply(a, PAULI_Z, self.x[a])
        return bool(self.x[a])

    def pass_steps(self, steps: Steps, way: int) -> list[tuple[Row, Angle]]:
        """Return the steps that matter, without the Cliffords that then undo each other."""
        angles = iter(steps.angles[::way])
        kept: dict[int, tuple[Row, Angle]] = {}
        latest: dict[int, list[int]] = {q: [-1] for row in steps.rows for q in row[1:]}
        for number, (kind, a, b) in enumerate(steps.rows[::way]):
            angle = next(angles) if kind == ROTATE else None
            if not self.pass_step(kind, a, b, angle):
                continue
            before = latest[a][-1]
            is_next = kind != ROTATE and before >= 0 and before == latest[b][-1]
            if is_next and kept[before][0] == (_INVERSE[kind], a, b):
                del kept[before]
            else:
                kept[number] = (kind, a, b), angle
            for q in {a, b}:
                latest[q].append(number) if number in kept else latest[q].pop()
        return list(kept.values())[::way]

    def pass_other(self, instruction: CircuitInstruction, qubits: Sequence[int]) -> bool:
        """Move the set past an operation that is not read as steps, and say whether it matters."""
        is_gate, changed = isinstance(instruction.operation, Gate), qubits
        if is_gate:
            changed = changed_qubits(instruction.operation, qubits)
            if not (any(self.x[q] for q in qubits) or any(self.z[q] for q in changed)):
                return False
        elif instruction.name == "barrier":
            return True
        elif instruction.name == "reset":
            self.x[qubits[0]] = self.z[qubits[0]] = 0
        self.add(qubits, PAULI_Z)
        self.add(() if instruction.name in ("measure", "reset") else changed, PAULI_X)
        return True


def _within_cone(circuit: QuantumCircuit, start: PauliList, way: int) -> QuantumCircuit:
    paulis = _Paulis(start)
    kept: list[CircuitInstruction] = []
    for instruction, qubits in list(with_indices(circuit))[::way]:
        is_standard = instruction.is_standard_gate()
        if not (len(qubits) < 3 if is_standard else is_read_whole(instruction.operation)):
            kept += [instruction] * paulis.pass_other(instruction, qubits)
            continue
        steps = Steps()
        steps.add(instruction, qubits)
        needed = paulis.pass_steps(steps, way)
        angles = [angle for _, angle in needed if angle is not None]
        if len(angles) < len(steps.angles) and has_plain_formula(instruction.operation):
            rest = Finished(gate_list(row for row, _ in needed), angles, 0.0)
            kept += write_network(rest, circuit.qubits, with_t=False)[0][::way]
        elif needed:
            kept.append(instruction)
    return filled(circuit.copy_empty_like(), kept[::way])


def is_fenced(circuit: QuantumCircuit) -> bool:
    """Say whether every gate must stay: for a barrier, but not `measure_all`'s, or a simulator."""
    if saves_state(circuit):
        return True
    barriers = sum(each.name == "barrier" for each in walk(circuit))
    backwards = reversed(circuit.data) if barriers == 1 else ()
    last, others = peel_named(circuit, backwards, "measure", "barrier")
    if not any(each.name == "barrier" for each in last):
        return barriers > 0
    measured = {each.qubits[0] for each in last if each.name == "measure"}
    return not all(measured.issuperset(each.qubits) for each in last + others)


def light_cone(circuit: QuantumCircuit, read: PauliList, from_zero: bool) -> QuantumCircuit:
    """Return a circuit with the same measured bits, and the same values of the Paulis in `read`.

    Its global phase is 0. With `from_zero` that need hold only if every qubit starts in |0>.
    """
    circuit = _within_cone(circuit, read, -1)
    circuit.global_phase, each = 0, np.eye(circuit.num_qubits, dtype=bool)
    zeros = PauliList.from_symplectic(each, each & False)
    return _within_cone(circuit, zeros, 1) if from_zero else circuit

"""Cuts a circuit into stretches: runs of gates that can be read as Pauli rotations."""

from collections.abc import Collection
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ...rotations.form import to_form
from ..cliffords.regions import in_stages
from ..instructions import classical_wires, is_no_gate, keeps_zeros, peel
from .steps import Steps, UnreadableError, is_read_whole


class PlacedInstruction(NamedTuple):
    """This pairs an instruction with the indices of its qubits."""

    instruction: CircuitInstruction
    qubits: tuple[int, ...]

    @property
    def needs_an_edge(self) -> bool:
        """Say whether the instruction is on several qubits and is not a directive."""
        return len(self.qubits) > 1 and not self.instruction.is_directive()


class Stretch(NamedTuple):
    """A stretch holds readable `gates`, then a `boundary` of others, such as measurements."""

    gates: list[PlacedInstruction]
    boundary: list[PlacedInstruction]
    is_part: bool = False
    """This is true if `cut_into_parts` has cut the stretch out of a longer one."""
    leads: bool = False
    """This is true for the part whose rotation network should choose the layout."""

    def steps(self) -> Steps:
        """Return the gates as Clifford steps and rotations, on the circuit's own qubits."""
        steps = Steps()
        for gate in self.gates:
            steps.add(gate.instruction, gate.qubits)
        return steps


def _is_readable(instruction: CircuitInstruction, whole: Collection[str]) -> bool:
    if instruction.name in whole and len(instruction.qubits) > 1:
        return False
    if instruction.is_standard_gate() or is_read_whole(instruction.operation):
        return True
    if instruction.is_control_flow() or is_no_gate(instruction):
        return False
    try:
        Steps().add(instruction, range(len(instruction.qubits)))
    except UnreadableError:
        return False
    return True


def placed_instructions(circuit: QuantumCircuit) -> list[PlacedInstruction]:
    """Return a circuit's instructions, each with the indices of its qubits."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    return [PlacedInstruction(i, tuple([index[qubit] for qubit in i.qubits])) for i in circuit.data]


def split(circuit: QuantumCircuit, whole: Collection[str]) -> list[Stretch]:
    """Cut a circuit into as few stretches as possible. Operations named in `whole` end a stretch.

    Boundary instructions that no gate follows all come last, so a final measurement stays final.
    """
    items = placed_instructions(circuit)
    stops = [not _is_readable(item.instruction, whole) for item in items]
    if not any(stops):
        return [Stretch(items, [])]
    wires = [item.qubits + classical_wires(item.instruction, circuit) for item in items]
    numbers = [stage // 2 for stage, _ in in_stages(wires, stops)]
    stretches = [Stretch([], []) for _ in range(max(numbers) + 1)]
    followed: set[object] = set()
    for k in reversed(range(len(items))):
        if stops[k] and followed.isdisjoint(wires[k]):
            numbers[k] = len(stretches) - 1
        else:
            followed.update(wires[k])
    for item, is_stop, number in zip(items, stops, numbers, strict=True):
        (stretches[number].boundary if is_stop else stretches[number].gates).append(item)
    return stretches


def is_clifford_gate(gate: PlacedInstruction) -> bool:
    """Say whether a gate is a Clifford, judged by the angles of the rotations in it."""
    steps, n = Steps(), len(gate.qubits)
    steps.add(gate.instruction, range(n))
    if not steps.angles:
        return True
    return n > 0 and len(to_form(steps.gates(), steps.numbers(), n).paulis) == 0


def split_clifford_prefix(stretches: list[Stretch]) -> tuple[list[Stretch], int | None]:
    """Give the first Cliffords, which act on |0...0>, a stretch of their own.

    Return the stretches and the index of that one, which is None if they entangle no qubits.
    """
    number = 0 if stretches[0].gates else 1
    leaves_zeros = all(keeps_zeros(item.instruction) for item in stretches[0].boundary)
    if number >= len(stretches) or (number == 1 and not leaves_zeros):
        return stretches, None
    prefix, rest = peel(stretches[number].gates, is_clifford_gate, lambda gate: gate.qubits)
    if not any(gate.needs_an_edge for gate in prefix):
        return stretches, None
    both = [Stretch(prefix, []), Stretch(rest, stretches[number].boundary)]
    return stretches[:number] + both + stretches[number + 1 :], number

"""Compresses the gates of free fermions in each stretch of a circuit."""

from collections.abc import Collection

import numpy as np
from qiskit.circuit import QuantumCircuit

from ..circuits.cliffords.problem import internal_check
from ..circuits.rewriting import filled
from ..circuits.rotations.local_rotations import as_local_rotations, is_kept_whole, written
from ..circuits.rotations.stretches import PlacedInstruction, Stretch, is_clifford_gate, split
from ..fermions.compress import compressed

Preparations = dict[int, list[PlacedInstruction]]
"""For each qubit whose state is known, this holds the Cliffords that have made it from |0>."""


def _note_what_is_known(known: Preparations, stretch: Stretch) -> None:
    for gate in stretch.gates:
        if len(gate.qubits) == 1 and gate.qubits[0] in known and is_clifford_gate(gate):
            known[gate.qubits[0]].append(gate)
        else:
            for qubit in gate.qubits:
                known.pop(qubit, None)
    for instruction, qubits in stretch.boundary:
        if instruction.name == "reset":
            known[qubits[0]] = []
        elif instruction.name not in ("barrier", "delay"):
            for qubit in qubits:
                known.pop(qubit, None)


def _add_compressed(result: QuantumCircuit, stretch: Stretch, known: Preparations) -> bool:
    """Append a stretch's gates if some of them can be compressed, and say whether they could."""
    used = sorted({qubit for gate in stretch.gates for qubit in gate.qubits})
    # Known qubits are taken back to |0>, and prepared again as part of the stretch.
    preparing = [gate for qubit in used for gate in known.get(qubit, ())]
    place = {qubit: k for k, qubit in enumerate(used)}
    gates = ((gate, [place[q] for q in on]) for gate, on in preparing + stretch.gates)
    local = as_local_rotations(gates, len(used))
    with internal_check():
        rotations = compressed(local.rotations, np.array([qubit in known for qubit in used]))
    if rotations is local.rotations:
        return False
    for instruction, _ in reversed(preparing):
        result.append(instruction.operation.inverse(), instruction.qubits)
    bits = [result.qubits[qubit] for qubit in used]
    instructions, phase = written(local._replace(rotations=rotations), bits)
    filled(result, instructions).global_phase += phase
    return True


def with_free_fermions_compressed(
    circuit: QuantumCircuit, whole: Collection[str], zeros: Collection[int]
) -> QuantumCircuit | None:
    """Return the circuit with its long free runs compressed, or None if it has none.

    The operations named in `whole` stay as they are. The qubits in `zeros` start in |0>.
    """
    whole = {*whole, *(each.name for each in circuit.data if is_kept_whole(each))}
    result, has_changed = circuit.copy_empty_like(), False
    known: Preparations = {qubit: [] for qubit in zeros}
    for stretch in split(circuit, whole):
        is_entangling = any(gate.needs_an_edge for gate in stretch.gates)
        is_added = is_entangling and _add_compressed(result, stretch, known)
        rest = stretch.boundary if is_added else stretch.gates + stretch.boundary
        filled(result, (item.instruction for item in rest))
        has_changed |= is_added
        _note_what_is_known(known, stretch)
    return result if has_changed else None

"""Keeps Qiskit from borrowing an ancilla that lies on another piece of a split device.

Qiskit borrows ancillas from any qubits, which can join two parts of a circuit that must lie on
separate pieces. Its layout then fails.
"""

from collections.abc import Callable

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit

from ...circuits.instructions import joined_qubits
from ...synthesis.gates.builder import has_high_level_gate
from ..device.basis import SMALL_GATES
from ..settings import Settings


def expand_within_components(
    circuit: QuantumCircuit, settings: Settings, init: Callable[[QuantumCircuit], QuantumCircuit]
) -> QuantumCircuit:
    """Let each wide gate borrow within its own part, if Qiskit's `init` stage would not fit."""
    device = settings.device
    if device is None or len(device.live_parts) < 2 or not has_high_level_gate(circuit):
        return circuit
    has_room = not settings.is_placed and circuit.num_qubits <= len(device.live_parts[0])
    if has_room or not settings.fits(circuit):
        return circuit
    basis = {*SMALL_GATES, *settings.basis, *CONTROL_FLOW_OP_NAMES, "unitary"}
    synthesis = settings.synthesis_to(basis, are_zero=False)
    part_of = {q: part for part in joined_qubits(circuit) for q in part}
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        is_wide = len(instruction.qubits) > 2 and not instruction.is_directive()
        if not is_wide or instruction.is_control_flow() or instruction.clbits:
            result.append(instruction)  # Qiskit lends no qubit to a block
            continue
        qubits = [circuit.qubits[q] for q in part_of[circuit.find_bit(instruction.qubits[0]).index]]
        alone = QuantumCircuit.from_instructions([instruction], qubits=qubits)
        result.compose(synthesis(alone), qubits, inplace=True)
    return circuit if settings.fits(init(circuit)) else result

"""Replaces some of a circuit's instructions, in blocks of control flow too."""

from collections.abc import Callable, Mapping
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..private_api import appender


def rewritten(
    circuit: QuantumCircuit, replacement_for: Callable[[CircuitInstruction], Any]
) -> QuantumCircuit:
    """Return a copy with some instructions replaced, or the circuit itself if none is.

    `replacement_for` gets each instruction that is no standard gate. It returns an operation, a
    circuit, or None to keep the instruction.
    """
    replacements = {}
    for number, instruction in enumerate(circuit.data):
        if instruction.is_control_flow():
            blocks = instruction.operation.blocks
            new = [rewritten(block, replacement_for) for block in blocks]
            if any(one is not other for one, other in zip(new, blocks, strict=True)):
                replacements[number] = instruction.operation.replace_blocks(new)
        elif not instruction.is_standard_gate():
            if (replacement := replacement_for(instruction)) is not None:
                replacements[number] = replacement
    return with_replacements(circuit, replacements)


def with_replacements(circuit: QuantumCircuit, replacements: Mapping[int, Any]) -> QuantumCircuit:
    """Return a copy with an operation or a circuit in place of the instructions with these numbers.

    With no replacements, return the circuit itself.
    """
    if not replacements:
        return circuit
    result = circuit.copy_empty_like()
    append = appender(result)
    for number, instruction in enumerate(circuit.data):
        replacement = replacements.get(number)
        if isinstance(replacement, QuantumCircuit):
            result.compose(replacement, instruction.qubits, instruction.clbits, inplace=True)
        else:
            append(instruction if replacement is None else instruction.replace(replacement))
    return result

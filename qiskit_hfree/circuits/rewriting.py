"""Replaces some of a circuit's instructions, in blocks of control flow too."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..private_api import appender


def filled(empty: QuantumCircuit, instructions: Iterable[CircuitInstruction]) -> QuantumCircuit:
    """Append the instructions to the circuit `empty`, and return that same object."""
    append = appender(empty)
    for instruction in instructions:
        append(instruction)
    return empty


def rewritten(
    circuit: QuantumCircuit,
    replacement_for: Callable[[CircuitInstruction], Any],
    asks_for_all: bool = False,
) -> QuantumCircuit:
    """Return a copy with some instructions replaced, or the circuit itself if none is.

    `replacement_for` returns an operation, a circuit, a list of instructions, or None to keep it.
    With `asks_for_all` it also gets standard gates, and control flow after its blocks.
    """
    replacements = {}
    for number, instruction in enumerate(circuit.data):
        if instruction.is_control_flow():
            blocks = instruction.operation.blocks
            new = [rewritten(block, replacement_for, asks_for_all) for block in blocks]
            if any(one is not other for one, other in zip(new, blocks, strict=True)):
                replacements[number] = instruction.operation.replace_blocks(new)
                instruction = instruction.replace(replacements[number])
        if asks_for_all or not (instruction.is_standard_gate() or instruction.is_control_flow()):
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
        elif isinstance(replacement, list):
            filled(result, replacement)
        else:
            append(instruction if replacement is None else instruction.replace(replacement))
    return result

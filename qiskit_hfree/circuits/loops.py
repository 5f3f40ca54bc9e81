"""Writes out counted loops, turn by turn."""

from qiskit.circuit import ForLoopOp, Parameter, QuantumCircuit

from .instructions import has_jump
from .rewriting import with_replacements


def _can_be_written_out(loop: ForLoopOp) -> bool:
    _, counter, body = loop.params
    has_variables = body.num_vars > 0 or body.num_stretches > 0
    return isinstance(counter, Parameter | None) and not has_jump(body) and not has_variables


def _size(circuit: QuantumCircuit) -> int:
    """Count the instructions, and those of a counted loop once for each turn."""
    total = len(circuit.data)
    for operation in (each.operation for each in circuit.data if each.is_control_flow()):
        turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
        total += turns * sum(1 + _size(block) for block in operation.blocks)
    return total


def written_out(circuit: QuantumCircuit, most: int) -> QuantumCircuit:
    """Return the circuit with its counted loops written out, or itself if none can be.

    A loop stays if it has a jump or variables, or would add more than what is left of `most`
    instructions.
    """
    replacements = {}
    for number, instruction in enumerate(circuit.data):
        if not instruction.is_control_flow():
            continue
        operation = instruction.operation
        blocks = [written_out(block, most) for block in operation.blocks]
        if any(new is not old for new, old in zip(blocks, operation.blocks, strict=True)):
            replacements[number] = operation = operation.replace_blocks(blocks)
        if isinstance(operation, ForLoopOp) and _can_be_written_out(operation):
            values, counter, body = operation.params
            if (size := len(values) * (1 + _size(body))) <= most:
                most -= size
                replacements[number] = turns = body.copy_empty_like()
                turns.global_phase = 0
                is_read = counter is not None and counter in body.parameters
                for value in values:
                    turn = body.assign_parameters({counter: value}) if is_read else body
                    turns.compose(turn, inplace=True)
    return with_replacements(circuit, replacements)

"""Writes out counted loops, turn by turn."""

from qiskit.circuit import CircuitInstruction, ForLoopOp, Parameter, QuantumCircuit

from .instructions import has_jump
from .rewriting import rewritten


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

    def turns_of(instruction: CircuitInstruction) -> QuantumCircuit | None:
        nonlocal most
        if not isinstance(loop := instruction.operation, ForLoopOp):
            return None
        values, counter, body = loop.params
        has_variables = body.num_vars > 0 or body.num_stretches > 0
        if not isinstance(counter, Parameter | None) or has_jump(body) or has_variables:
            return None
        if (size := len(values) * (1 + _size(body))) > most:
            return None
        most -= size
        turns, is_read = body.copy_empty_like(), counter is not None and counter in body.parameters
        turns.global_phase = 0
        for value in values:
            turn = body.assign_parameters({counter: value}) if is_read else body
            turns.compose(turn, inplace=True)
        return turns

    return rewritten(circuit, turns_of, True) if circuit.has_control_flow_op() else circuit

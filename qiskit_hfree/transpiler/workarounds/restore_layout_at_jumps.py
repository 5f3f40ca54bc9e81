"""Keeps jumps, which are `break` and `continue`, correct through routing.

A router ends the body of a loop with SWAP gates that restore the layout, and a jump skips them.
So the SWAP gates that have run are undone before each jump. To tell the router's SWAP gates from
the circuit's own, the circuit's are first written as CX gates.
See https://github.com/Qiskit/qiskit/issues/16857.
"""

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit, Qubit
from qiskit.circuit.library import SwapGate

from ...circuits.instructions import has_jump
from ...circuits.rewriting import rewritten

_JUMPS, _LOOPS = ("break_loop", "continue_loop"), ("for_loop", "while_loop")
Swaps = list[Sequence[Qubit]]


def _may_jump(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction may leave the body of the loop that it is in."""
    if instruction.name in _LOOPS or not instruction.is_control_flow():
        return instruction.name in _JUMPS
    return any(_may_jump(inner) for block in instruction.operation.blocks for inner in block.data)


def _loop_without_swaps(instruction: CircuitInstruction) -> ControlFlowOp | None:
    def opened(gate: CircuitInstruction) -> QuantumCircuit | None:
        return SwapGate().definition if gate.name == "swap" else None

    if instruction.name not in _LOOPS:
        return None
    loop = instruction.operation
    return loop.replace_blocks([rewritten(block, opened, True) for block in loop.blocks])


def _undoing(swaps: Swaps) -> Swaps:
    """Return, last first, the SWAP gates since the last time that every qubit was in its place."""
    holds: dict[Qubit, Qubit] = {}
    start = 0
    for k, (a, b) in enumerate(swaps):
        holds[a], holds[b] = holds.get(b, b), holds.get(a, a)
        if all(wire == qubit for wire, qubit in holds.items()):
            start = k + 1
    return swaps[start:][::-1]


def _on_all_qubits(
    instruction: CircuitInstruction, every: Sequence[Qubit], swaps: Swaps
) -> CircuitInstruction:
    """Widen a jump, or a branch with one, to all of the loop's qubits so that no gate passes it."""
    operation, added = instruction.operation, [q for q in every if q not in instruction.qubits]
    qubits, blocks = [*instruction.qubits, *added], []
    if not isinstance(operation, ControlFlowOp):
        jump = operation.base_class(len(qubits), operation.num_clbits, label=operation.label)
        return CircuitInstruction(jump, qubits, instruction.clbits)
    for block in map(QuantumCircuit.copy, operation.blocks):
        block.add_bits([Qubit() for _ in added])
        inner = dict(zip(qubits, block.qubits, strict=True))
        blocks.append(_mended(block, [(inner[a], inner[b]) for a, b in swaps]))
    return CircuitInstruction(operation.replace_blocks(blocks), qubits, instruction.clbits)


def _mended(circuit: QuantumCircuit, earlier: Swaps) -> QuantumCircuit:
    """Undo the SWAPs before each jump. `earlier` lists those of the loop body before this block."""
    result, swaps = circuit.copy_empty_like(), list(earlier)
    for instruction in circuit.data:
        if instruction.name == "swap":
            swaps.append(instruction.qubits)
        elif _may_jump(instruction):
            for pair in _undoing(swaps) if instruction.name in _JUMPS else ():
                result.append(SwapGate(), pair)
            instruction = _on_all_qubits(instruction, circuit.qubits, swaps)
        elif instruction.is_control_flow():
            blocks = [_mended(block, []) for block in instruction.operation.blocks]
            instruction = instruction.replace(instruction.operation.replace_blocks(blocks))
        result.append(instruction)
    return result


def with_swaps_opened(circuit: QuantumCircuit) -> QuantumCircuit:
    """Write each SWAP in a loop as three CX gates, before a circuit that has jumps is routed."""
    return rewritten(circuit, _loop_without_swaps, True) if has_jump(circuit) else circuit


def with_layout_restored(circuit: QuantumCircuit) -> QuantumCircuit:
    """Undo, before each jump of a routed circuit, the SWAP gates since its loop body began."""
    return _mended(circuit, []) if has_jump(circuit) else circuit

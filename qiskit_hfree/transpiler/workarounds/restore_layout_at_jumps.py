"""Keeps jumps, which are `break` and `continue`, correct through routing.

A router ends the body of a loop with SWAP gates that restore the layout, and a jump skips them.
So the SWAP gates that have run are undone before each jump. To tell the router's SWAP gates from
the circuit's own, the circuit's are first written as CX gates.
See https://github.com/Qiskit/qiskit/issues/16857.
"""

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit, Qubit
from qiskit.circuit.library import CXGate, SwapGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

_JUMPS, _LOOPS = ("break_loop", "continue_loop"), ("for_loop", "while_loop")
Swaps = list[Sequence[Qubit]]


def _has_jumps(dag: DAGCircuit) -> bool:
    return not dag.count_ops(recurse=True).keys().isdisjoint(_JUMPS)


def _may_jump(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction may leave the body of the loop that it is in."""
    if instruction.name in _LOOPS or not instruction.is_control_flow():
        return instruction.name in _JUMPS
    return any(_may_jump(inner) for block in instruction.operation.blocks for inner in block.data)


def _without_swaps(circuit: QuantumCircuit, is_in_loop: bool) -> QuantumCircuit:
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_control_flow():
            is_inside = is_in_loop or instruction.name in _LOOPS
            blocks = [_without_swaps(block, is_inside) for block in instruction.operation.blocks]
            instruction = instruction.replace(instruction.operation.replace_blocks(blocks))
        if is_in_loop and instruction.name == "swap":
            for way in (1, -1, 1):
                result.append(CXGate(), instruction.qubits[::way])
        else:
            result.append(instruction)
    return result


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


class OpenSwapsInLoops(TransformationPass):
    """Write each SWAP in a loop as three CX gates, before a circuit that has jumps is routed."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the rewritten circuit, or the same one if it has no jumps."""
        if not _has_jumps(dag):
            return dag
        return circuit_to_dag(_without_swaps(dag_to_circuit(dag), is_in_loop=False))


class RestoreLayoutAtJumps(TransformationPass):
    """Undo, before each jump of a routed circuit, the SWAP gates since its loop body began."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the rewritten circuit, or the same one if it has no jumps."""
        return circuit_to_dag(_mended(dag_to_circuit(dag), [])) if _has_jumps(dag) else dag

"""Routes the blocks of a branch or a loop by rotation networks that end where they began.

No qubit has moved between a block's stretches, so a measurement there needs no care.
"""

from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.transpiler.passes import ContractIdleWiresInControlFlow

from ...circuits.instructions import has_jump
from ...circuits.rotations.steps import Steps
from ...circuits.rotations.stretches import PlacedInstruction, split
from ...graph.sites import Sites
from ...rotations.goal import Goal
from .routed_circuit import RoutedCircuit
from .solving import TIED, Solver

_ROUTED = ("if_else", "switch_case", "for_loop", "while_loop")
"""A `box` keeps its qubits and its gates, since its annotations speak of them."""


def has_blocks_to_route(item: PlacedInstruction) -> bool:
    """Say whether it is a branch or a loop on several qubits, with no jump that spans a loop."""
    if not (item.needs_an_edge and item.instruction.is_control_flow()):
        return False
    blocks = item.instruction.operation.blocks
    return item.instruction.name in _ROUTED and not any(map(has_jump, blocks))


def steps_inside(item: PlacedInstruction, routed: RoutedCircuit) -> Steps:
    """Return the steps of the longest stretch in any of an instruction's blocks."""
    blocks, whole = item.instruction.operation.blocks, routed.settings.whole
    gates = max((stretch.gates for block in blocks for stretch in split(block, whole)), key=len)
    placed = [gate._replace(qubits=tuple(item.qubits[q] for q in gate.qubits)) for gate in gates]
    return routed.read(placed)


def _routed_block(
    block: QuantumCircuit, wires: list[int], outer: RoutedCircuit, solver: Solver
) -> QuantumCircuit | None:
    """Return a block on `wires`, which are its own and then the other members of `outer`."""
    wide = block.copy()
    wide.add_bits([Qubit() for _ in wires[block.num_qubits :]])
    inner = RoutedCircuit(wide, [wires.index(wire) for wire in outer.members], [], outer.settings)
    inner.settle_on(outer.site, outer.vertices)
    sites, n = Sites(outer.site._replace(starts=outer.vertices)), len(outer.members)
    for gates, boundary, *_ in split(wide, outer.settings.whole):
        if not any(gate.needs_an_edge for gate in gates):
            inner.copy(gates)
        elif solved := solver.network(inner.read(gates), n, sites, TIED, Goal()):
            inner.replace(gates, solved.finished, solved.ends)
        else:
            return None
        for item in boundary:
            if item.needs_an_edge:
                if (nested := with_blocks_routed(item, inner, solver)) is None:
                    return None
                item = nested
            inner.copy([item])
    return inner.result


def with_blocks_routed(
    item: PlacedInstruction, routed: RoutedCircuit, solver: Solver
) -> PlacedInstruction | None:
    """Return a branch or a loop that fits where the qubits now are, or None if none is found."""
    if not has_blocks_to_route(item):
        return None
    instruction, source = item.instruction, routed.source
    wires = list(dict.fromkeys([*item.qubits, *routed.members]))
    blocks = [_routed_block(b, wires, routed, solver) for b in instruction.operation.blocks]
    if any(block is None for block in blocks):
        return None
    alone = source.copy_empty_like()
    operation = instruction.operation.replace_blocks(blocks)
    alone.append(operation, wires, instruction.clbits, copy=False)
    (narrowed,) = ContractIdleWiresInControlFlow()(alone).data
    return PlacedInstruction(narrowed, tuple(source.find_bit(q).index for q in narrowed.qubits))

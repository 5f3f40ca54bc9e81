"""Two-qubit depth and gate count of any circuit."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    ForLoopOp,
    Gate,
    QuantumCircuit,
)
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import HighLevelSynthesis

_JUMPS = (BreakLoopOp, ContinueLoopOp)


class Step(NamedTuple):
    """Something that holds some wires together for `depth` layers."""

    wires: tuple[Hashable, ...]
    depth: int
    pairs: tuple[tuple[Hashable, Hashable, int], ...] = ()
    """Its two-qubit gates, as (qubit, qubit, how many)."""
    opaque: str = ""
    """The name of an operation in it whose gates cannot be known."""


def gate_step(a: Hashable, b: Hashable, count: int = 1) -> Step:
    """`count` two-qubit gates in a row on one pair."""
    return Step((a, b), count, ((a, b, count),))


def steps(instruction: Any, qubits: Sequence[Hashable], clbits: Sequence[Hashable]) -> list[Step]:
    """What a CircuitInstruction costs, placed on these wires."""
    if instruction.is_standard_gate() and len(qubits) <= 2:
        if len(qubits) < 2:
            return []
        return [gate_step(qubits[0], qubits[1], 3 if instruction.name == "swap" else 1)]
    operation, wires = instruction.operation, (*qubits, *clbits)
    if isinstance(operation, ControlFlowOp):
        turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
        blocks = [list(circuit_steps(block, qubits, clbits)) for block in operation.blocks]
        pairs = tuple((a, b, turns * k) for block in blocks for s in block for a, b, k in s.pairs)
        opaque = max((s.opaque for block in blocks for s in block), default="")
        return [Step(wires, turns * max(map(depth_of, blocks), default=0), pairs, opaque)]
    if len(qubits) < 2 or instruction.is_directive() or isinstance(operation, _JUMPS):
        return [Step(wires, 0)]
    inside = getattr(operation, "definition", None)
    if inside is None:
        inside = _default_synthesis(operation)
    if inside is not None:
        return list(circuit_steps(inside, qubits, clbits))
    if len(qubits) == 2 and isinstance(operation, Gate):  # a device's own gate
        return [gate_step(qubits[0], qubits[1])]
    return [Step(wires, 0, opaque=operation.name)]


def _default_synthesis(operation: Any) -> QuantumCircuit | None:
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    try:
        built = PassManager(HighLevelSynthesis(qubits_initially_zero=False)).run(circuit)
    except QiskitError:
        return None
    return None if operation.name in built.count_ops() else built


def circuit_steps(
    circuit: QuantumCircuit,
    qubits: Sequence[Hashable] | None = None,
    clbits: Sequence[Hashable] | None = None,
) -> Iterator[Step]:
    """The steps of a circuit. By default a qubit's wire is its index."""
    qubits = range(circuit.num_qubits) if qubits is None else qubits
    wire = dict(zip(circuit.qubits, qubits, strict=True))
    wire.update(zip(circuit.clbits, circuit.clbits if clbits is None else clbits, strict=True))
    for instruction in circuit.data:
        if len(instruction.qubits) > 1 or not instruction.is_standard_gate():
            on = [wire[q] for q in instruction.qubits]
            yield from steps(instruction, on, [wire[c] for c in instruction.clbits])


def advance(sequence: Iterable[Step], busy: dict[Hashable, int]) -> dict[Hashable, int]:
    """Start each step as early as it can. `busy`, the layers used on each wire, is updated."""
    for wires, depth, _, _ in sequence:
        end = depth + max([busy.get(wire, 0) for wire in wires], default=0)
        for wire in wires:
            busy[wire] = end
    return busy


def depth_of(sequence: Iterable[Step]) -> int:
    """The two-qubit depth of some steps."""
    return max(advance(sequence, {}).values(), default=0)


def count_of(sequence: Iterable[Step]) -> int:
    """The two-qubit gates in some steps."""
    return sum(k for step in sequence for _, _, k in step.pairs)


def circuit_cost(circuit: QuantumCircuit) -> tuple[int, int]:
    """Two-qubit depth and two-qubit gate count."""
    sequence = list(circuit_steps(circuit))
    return depth_of(sequence), count_of(sequence)

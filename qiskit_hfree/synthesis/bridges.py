"""*Bridges* gates: it applies them to distant qubits, and permutes no qubits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit, Qubit
from qiskit.circuit.library import CXGate, UnitaryGate

from ..algebra.gates import CX, CZ, gate_list
from ..circuits.cliffords.problem import Problem, internal_check
from ..circuits.rewriting import filled
from ..circuits.wires import changed_qubits
from ..circuits.writing import instructions
from ..graph.graphs import Graph
from ..rotations.methods.gadgets import bridge, shortest_path

Run = list[CircuitInstruction]
_ROUNDING = 1e-14


def _only_reads(run: Run, qubit: Qubit) -> bool:
    """Say whether every gate of the run commutes with Z on the qubit."""
    for instruction in (each for each in run if qubit in each.qubits):
        operation, k = instruction.operation, instruction.qubits.index(qubit)
        if isinstance(operation, UnitaryGate):
            values = (np.arange(len(instruction.matrix)) >> k) & 1
            if np.abs(instruction.matrix[values[:, None] != values]).max() > _ROUNDING:
                return False
        elif k in changed_qubits(operation, range(len(instruction.qubits))):
            return False
    return True


@internal_check()
def _check_moves(
    moves: Run, path: list[Qubit], place: dict[Qubit, Qubit], is_read: list[bool]
) -> None:
    """Check that each end's value is on its new place, and nowhere else unless it is only read."""
    holds = {qubit: {qubit} for qubit in path}  # the inputs whose sum is on each qubit
    for control, target in (gate.qubits for gate in moves):
        holds[target] = holds[target] ^ holds[control]
    for (end, there), reads in zip(place.items(), is_read, strict=True):
        copies = sum(end in inputs for inputs in holds.values())
        if holds[there] != {end} or (copies > 1 and not reads):
            raise ArithmeticError("a bridge does not bring a qubit to its gate")


def _bridged(run: Run, path: list[Qubit]) -> Run:
    """Rewrite gates on a path's two ends as gates on its edges.

    The qubits in between may be in any state, and end as they began.
    """
    if len(run) == 1 and run[0].name in ("cx", "cz"):
        kind, n = CX if run[0].name == "cx" else CZ, len(path)
        gates, wanted = gate_list(bridge(kind, range(n))), gate_list([(kind, 0, n - 1)])
        Problem.from_gates(gates, 0, n).check_equals(Problem.from_gates(wanted, 0, n))
        return list(instructions(gates, path))
    # Two CX carry a qubit's value one step, which will do if it is only read. A SWAP takes three.
    is_read = [_only_reads(run, end) for end in (path[0], path[-1])]
    middle = (len(path) - 1) // 2 if is_read[0] == is_read[1] else (len(path) - 2) * is_read[0]
    moves: Run = []
    for way, reads in zip((path[: middle + 1], path[:middle:-1]), is_read, strict=True):
        for here, there in pairwise(way):
            swap = [(there, here), (here, there), (there, here)]
            moves += [CircuitInstruction(CXGate(), pair) for pair in (swap[:2] if reads else swap)]
    place = {path[0]: path[middle], path[-1]: path[middle + 1]}
    _check_moves(moves, path, place, is_read)
    moved = [each.replace(qubits=[place[qubit] for qubit in each.qubits]) for each in run]
    return moves + moved + moves[::-1]


def _runs_on_distant_pairs(
    instructions: Sequence[CircuitInstruction], distant: set[frozenset[Qubit]]
) -> Iterator[Run]:
    """Yield runs: consecutive gates on a distant pair together, and other instructions alone."""
    runs: dict[Qubit, Run] = {}

    def close(qubit: Qubit) -> Iterator[Run]:
        run = runs[qubit]
        for each in run[0].qubits:
            del runs[each]
        last = max(k for k, each in enumerate(run) if len(each.qubits) == 2)
        yield run[: last + 1]
        yield from ([each] for each in run[last + 1 :])

    for instruction in instructions:
        qubits, is_gate = instruction.qubits, isinstance(instruction.operation, Gate)
        run = runs.get(qubits[0]) if qubits else None
        if is_gate and run is not None and set(qubits) <= set(run[0].qubits):
            run.append(instruction)
            continue
        for qubit in qubits:
            yield from close(qubit) if qubit in runs else ()
        if is_gate and frozenset(qubits) in distant:
            runs |= dict.fromkeys(qubits, [instruction])
        else:
            yield [instruction]
    while runs:
        yield from close(next(iter(runs)))


def with_bridges(circuit: QuantumCircuit, graph: Graph) -> QuantumCircuit:
    """Return the circuit with its two-qubit gates on the graph's edges, or itself if they are."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    pairs = {i.qubits for i in circuit.data if len(i.qubits) == 2 and not i.is_directive()}
    distant = {frozenset((a, b)) for a, b in pairs if index[b] not in graph[index[a]]}
    if not distant:
        return circuit
    result = circuit.copy_empty_like()
    for run in _runs_on_distant_pairs(circuit.data, distant):
        if frozenset(run[0].qubits) in distant and isinstance(run[0].operation, Gate):
            path = shortest_path(graph, *(index[qubit] for qubit in run[0].qubits))
            run = _bridged(run, [circuit.qubits[q] for q in path])
        filled(result, run)
    return result

"""The pass that replaces Clifford regions where that makes the whole circuit better."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass
from qiskit.transpiler.passes import GatesInBasis

from ..algebra.gates import CX, CZ, Gates, H, cost, entanglers, gate_list
from ..convert.problem import Problem
from ..errors import HFreeError
from ..options import DEFAULT_EFFORT, MAX_QUBITS, check_options
from ..solve import best_gates, is_feasible, own_gates
from .choice import choose
from .depth import Step, circuit_cost, count_of, depth_of, gate_step
from .device import read_device, to_native
from .regions import (
    Piece,
    is_entangling_clifford,
    make_pieces,
    partition,
    read_pieces,
    to_problem,
    write_pieces,
)

_Memo = dict[tuple[bytes, str], Gates]
"""The gates found so far in one run, by tableau and graph."""
_SWEEPS = ((MAX_QUBITS, 1), (4, -1), (MAX_QUBITS, -1), (8, 1), (6, -1), (4, 1))
"""The widest region of each sweep, and its direction in time. Effort sets how many run."""
_SHALLOW = 8
"""Up to this depth the quick search is about as good as the long one."""


class ResynthesizeCliffords(TransformationPass):
    """Replace Clifford regions so that two-qubit depth falls, or stays with fewer gates.

    A region is made of named Clifford gates, rotations by multiples of pi/2, Clifford unitaries
    and runs of one-qubit gates whose product is a Clifford. None crosses a barrier, delay,
    measurement, reset or unbound parameter. Blocks of control flow are searched too. The global
    phase is kept.

    Args:
        coupling_map: The device, for a routed circuit. New gates lie on its edges, in their
            directions. With no device every pair is coupled.
        target: Stands in for `coupling_map`. A circuit in the target's gates stays in them.
        effort: As for `synthesize`.
        seed: As for `synthesize`.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | None = None,
        *,
        target: Target | None = None,
        effort: int = DEFAULT_EFFORT,
        seed: int = 0,
    ) -> None:
        super().__init__()
        check_options(effort, seed)
        self.target = coupling_map if isinstance(coupling_map, Target) else target
        self.device = read_device(coupling_map, self.target)
        self.effort, self.seed = int(effort), int(seed)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The improved circuit, or the same one."""
        if self.device is not None and dag.num_qubits() > self.device.size:
            raise HFreeError(
                f"the circuit has {dag.num_qubits()} qubits but the device has {self.device.size}"
            )
        circuit = dag_to_circuit(dag, copy_operations=False)
        better = self._improve(circuit, range(circuit.num_qubits), {})
        if better is circuit:
            return dag
        result = circuit_to_dag(better, copy_operations=False)
        if self.target is None or not _is_native(dag, self.target):
            return result
        result = to_native(result, None, self.target.build_coupling_map(), self.target)
        # A device's own gate can be one that a CZ takes two of.
        return result if circuit_cost(dag_to_circuit(result)) < circuit_cost(circuit) else dag

    def _improve(
        self, circuit: QuantumCircuit, places: Sequence[int], memo: _Memo
    ) -> QuantumCircuit:
        """`places` are the circuit's physical qubits."""
        pieces, changed = read_pieces(circuit), False
        for number, (width, way) in enumerate((_SWEEPS * 2)[: (1, 2, 6, 12)[self.effort]]):
            regions = [region[::way] for region in partition(pieces[::way], width)][::way]
            better = self._sweep(regions, places, memo, number == 0)
            pieces, changed = better or pieces, changed or better is not None
        return write_pieces(pieces, circuit) if changed else circuit

    def _sweep(
        self, regions: list[list[Piece]], places: Sequence[int], memo: _Memo, blocks: bool
    ) -> list[Piece] | None:
        """The pieces after the best choice of replacements, or None if there are none."""
        offers: list[list[Any]] = []
        versions: list[list[list[Step]]] = []
        for region in regions:
            standing = [step for piece in region for step in piece.steps]
            offers.append([region])
            versions.append([standing])
            if blocks and region[0].source and region[0].source[0].is_control_flow():
                offers[-1].append([self._improve_blocks(region[0], places, memo)])
                versions[-1].append(offers[-1][1][0].steps)
            elif is_entangling_clifford(region) and not _is_tree(region, standing):
                problem, qubits = to_problem(region)
                physical = [places[q] for q in qubits]
                for gates in self._candidates(problem, physical, depth_of(standing), memo):
                    offers[-1].append((problem, qubits, physical, gates))
                    pairs = entanglers(gates)[:, 1:].tolist()
                    versions[-1].append([gate_step(qubits[a], qubits[b]) for a, b in pairs])
        picks = choose(versions)
        if not any(picks):
            return None
        pieces: list[Piece] = []
        for offer in (found[pick] for found, pick in zip(offers, picks, strict=True)):
            pieces += offer if isinstance(offer, list) else self._finish(*offer)
        return pieces

    def _improve_blocks(self, piece: Piece, places: Sequence[int], memo: _Memo) -> Piece:
        instruction, inner = piece.source[0], [places[q] for q in piece.qubits]
        blocks = [self._improve(block, inner, memo) for block in instruction.operation.blocks]
        operation = instruction.operation.replace_blocks(blocks)
        return replace(piece, source=[instruction.replace(operation=operation)])

    def _candidates(
        self, problem: Problem, physical: list[int], depth: int, memo: _Memo
    ) -> list[Gates]:
        graph = None if self.device is None else self.device.on(physical)
        if problem.tableau.n > MAX_QUBITS or not is_feasible(problem.tableau, graph):
            return []
        key = problem.tableau.matrix.tobytes(), str(graph)
        if key not in memo:
            # A quick search says whether the long one has a chance.
            memo[key] = best_gates(problem.tableau, graph, min(self.effort, 1), self.seed, depth)
            quick = cost(memo[key])[0]
            if self.effort > 1 and problem.tableau.n > 4 and _SHALLOW < quick <= 1.25 * depth:
                memo[key] = best_gates(problem.tableau, graph, self.effort, self.seed, depth)
        return [memo[key], *own_gates(problem, graph)]

    def _finish(
        self, problem: Problem, qubits: list[int], physical: list[int], gates: Gates
    ) -> list[Piece]:
        gates, phase = problem.finish(gates)
        if self.device is not None:
            gates = _orient(gates, physical, self.device.edges)
        return make_pieces(gates, phase, qubits)


def _is_tree(region: list[Piece], steps: list[Step]) -> bool:
    """Whether a region has just the gates that it takes to join its qubits."""
    return count_of(steps) < len({q for piece in region for q in piece.qubits})


def _is_native(dag: DAGCircuit, target: Target) -> bool:
    check = GatesInBasis(target=target)
    check.run(dag)
    return bool(check.property_set["all_gates_in_basis"])


def _orient(gates: Gates, physical: list[int], edges: set[tuple[int, int]]) -> Gates:
    """Turn round each CX or CZ that runs against its edge."""
    rows = []
    for kind, a, b in gates.tolist():
        if a == b or (physical[a], physical[b]) in edges:
            rows.append((kind, a, b))
        else:
            rows += [(H, b, b), (CZ, b, a), (H, b, b)] if kind == CX else [(CZ, b, a)]
    return gate_list(rows)

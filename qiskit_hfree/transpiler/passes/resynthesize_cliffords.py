"""Replaces Clifford regions where that makes the whole circuit better."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass, TranspilerError

from ...algebra.gates import CX, CZ, Gates, H, cost, entanglers, errors_of, gate_list
from ...circuits.cliffords.problem import Problem
from ...circuits.cliffords.region_versions import choose
from ...circuits.cliffords.regions import (
    Piece,
    is_entangling_clifford,
    make_pieces,
    partition,
    read_pieces,
    to_problem,
    write_pieces,
)
from ...circuits.metrics import Event, depth_and_gates, depth_of, gates_by_qubits, read_events
from ...errors import HFreeError
from ...options import DEFAULT_EFFORT, MAX_QUBITS, check_options
from ...runtime.compiling import compiling_ahead
from ...synthesis.cliffords import Options, best_gates, is_feasible, own_gates
from ..control import KeepLayout, in_turn
from ..device.basis import beyond_standard, has_hadamard, is_native, to_native
from ..device.coupling import Device, coupling_of, read_coupling, read_device
from ..settings import Settings

_Memo = dict[tuple[bytes, str], Gates]
"""A memo holds the gates found so far in one run, by tableau and graph."""
_CYCLE = ((MAX_QUBITS, 1), (4, -1), (MAX_QUBITS, -1), (8, 1), (6, -1), (4, 1))
"""A sweep grows regions of at most so many qubits, forwards (1) or backwards (-1) in time."""
_SWEEPS = (_CYCLE[:1], _CYCLE[:2], _CYCLE, 2 * _CYCLE)
"""Entry e has the sweeps of effort e. Narrow sweeps improve the places where wide regions meet."""
_SHALLOW = 8
"""Up to this depth the quick search is about as good as the long one."""
_PROMISING = 1.25
"""The long search runs only if the quick one came within this factor of the depth to beat."""


class ResynthesizeCliffords(TransformationPass):
    """Replace Clifford regions so that two-qubit depth falls, or stays with fewer gates.

    A region is made of named Clifford gates, rotations by multiples of pi/2, Clifford unitaries
    and runs of one-qubit gates whose product is a Clifford. None crosses a barrier, delay,
    measurement, reset or unbound parameter. Blocks of control flow are searched too. The global
    phase and the layout are kept, and the pass writes no key to the property set.

    Args:
        coupling_map: The device's map, for a routed circuit. New gates lie on its edges, in their
            directions. With no map and no target, every pair is coupled.
        target: The device, in place of ``coupling_map``. A circuit in its gates stays in them.
        effort: 0 for the paper's constructions alone, then 1, 2 or 3 for longer searches.
        seed: An integer that breaks ties in the searches. The same seed gives the same circuit.

    Raises:
        HFreeError: An argument is not valid, or the circuit has more qubits than the device.
    """

    __module__ = "qiskit_hfree"
    keep: Collection[str] = ()
    """Operations with these names are left as they are."""
    objective: str | None = None
    limits_errors = False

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
        self.coupling_map = read_coupling(coupling_map, self.target)
        self.device = read_device(self.coupling_map, self.target)
        self.effort, self.seed = int(effort), int(seed)
        if self.target is not None:
            self.keep = beyond_standard(self.target.operation_names)
            if not has_hadamard(frozenset(self.target.operation_names)):
                self.effort = 0  # the searches use H even for a linear function

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to pickle, which leaves out the device because its class is private."""
        return {name: value for name, value in vars(self).items() if name != "device"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "device" not in state:
            self.device = read_device(self.coupling_map, self.target)
        elif "coupling_map" not in state:  # an old pickle may hold only the device
            self.coupling_map = self.device and coupling_of(self.device.size, self.device.edges)

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Return the improved circuit, with the same layout: no qubit starts or ends elsewhere."""
        manager = in_turn(KeepLayout(circuit.layout), self)
        improved = manager.run(circuit, property_set=property_set)
        if property_set is not None:
            property_set.update(manager.property_set)
        return improved

    @compiling_ahead("line")
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the improved circuit, or the same one if no replacement improves it."""
        if self.device is not None and dag.num_qubits() > self.device.size:
            raise HFreeError(
                f"the circuit has {dag.num_qubits()} qubits but the device has {self.device.size}"
            )
        circuit = dag_to_circuit(dag, copy_operations=False)
        better = self._improve(circuit, range(circuit.num_qubits), {})
        if better is circuit:
            return dag
        result = circuit_to_dag(better, copy_operations=False)
        if self.target is None or not is_native(dag, self.target):
            return result
        try:
            result = to_native(result, None, self.target.build_coupling_map(), self.target)
        except TranspilerError:  # the target's gates do not make every Clifford
            return dag
        # Compare again after translation, because a CZ may take two of the device's own gates.
        is_better = _native_cost(dag_to_circuit(result)) < _native_cost(circuit)
        return result if (is_better and is_native(result, self.target)) else dag

    def _improve(
        self, circuit: QuantumCircuit, places: Sequence[int], memo: _Memo
    ) -> QuantumCircuit:
        """Run all sweeps on a circuit whose qubit k is on the physical qubit `places[k]`."""
        pieces, changed = read_pieces(circuit, self.keep), False
        for number, (width, way) in enumerate(_SWEEPS[self.effort]):
            regions = [region[::way] for region in partition(pieces[::way], width)][::way]
            better = self._sweep(regions, places, memo, number == 0)
            pieces, changed = better or pieces, changed or better is not None
        return write_pieces(pieces, circuit) if changed else circuit

    def _sweep(
        self, regions: list[list[Piece]], places: Sequence[int], memo: _Memo, blocks: bool
    ) -> list[Piece] | None:
        """Return the pieces after the best choice of replacements, or None if none helps."""
        # New gates have their signs and phase corrected only if they are picked.
        offers: list[list[list[Piece] | Callable[[], list[Piece]]]] = []
        versions: list[list[list[Event]]] = []
        for region in regions:
            standing = [event for piece in region for event in piece.events]
            offers.append([region])
            versions.append([standing])
            if blocks and region[0].source and region[0].source[0].is_control_flow():
                improved = self._improve_blocks(region[0], places, memo)
                offers[-1].append([improved])
                versions[-1].append(improved.events)
            elif is_entangling_clifford(region) and not self._is_tight(region, standing):
                problem, qubits = to_problem(region)
                physical = [places[q] for q in qubits]
                for gates in self._candidates(problem, physical, depth_of(standing), memo):
                    offers[-1].append(partial(self._finish, problem, qubits, physical, gates))
                    pairs = entanglers(gates)[:, 1:].tolist()
                    versions[-1].append([Event("cx", (qubits[a], qubits[b]), 1) for a, b in pairs])
        picks = choose(versions, self.objective)
        if not any(picks):
            return None
        pieces: list[Piece] = []
        for offer in (found[pick] for found, pick in zip(offers, picks, strict=True)):
            pieces += offer if isinstance(offer, list) else offer()
        return pieces

    def _is_tight(self, region: list[Piece], events: list[Event]) -> bool:
        """Say whether a region has only as many gates as it takes to connect its qubits.

        If all pairs are coupled, a long chain is not tight: more gates make its depth logarithmic.
        """
        depth, gates = depth_and_gates(events)
        is_tree = gates < len({q for piece in region for q in piece.qubits})
        is_on_all_pairs = self.device is None or self.device.is_complete
        return is_tree and not (is_on_all_pairs and depth > _SHALLOW)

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
        tableau, own = problem.tableau, own_gates(problem, graph)
        key = tableau.matrix.tobytes(), str(graph)
        if key not in memo:
            # A quick search says whether the long one has a chance.
            options = Options(self.effort, self.seed, objective=self.objective)
            best = best_gates(tableau, graph, options._replace(effort=min(self.effort, 1)), depth)
            quick = cost(best).depth
            if self.effort > 1 and tableau.n > 4 and _SHALLOW < quick <= _PROMISING * depth:
                best = best_gates(tableau, graph, options, depth)
            # The shallowest circuit is of no use if it has too many gates to be admissible.
            if self.limits_errors and graph is None and errors_of(best) > errors_of(own[0]):
                leaner = best_gates(tableau, None, Options(1, self.seed, objective="errors"))
                best = leaner if cost(leaner).depth < depth else best
            memo[key] = best
        return [memo[key], *own]

    def _finish(
        self, problem: Problem, qubits: list[int], physical: list[int], gates: Gates
    ) -> list[Piece]:
        gates, phase = problem.finish(gates)
        if self.device is not None:
            gates = _orient(gates, physical, self.device.edges)
        return make_pieces(gates, phase, qubits)


class ResynthesizeWithSettings(ResynthesizeCliffords):
    """Resynthesise within a stage: on the device's edges if `routed`, and else on any pairs."""

    def __init__(self, settings: Settings, routed: bool) -> None:
        super().__init__(effort=settings.effort, seed=settings.seed)
        if routed:
            self.target, self.device = settings.target, settings.device
        self.keep, self.objective = settings.operations_to_keep, settings.objective
        self.limits_errors = settings.objective is None and settings.effort > 0
        # With no map, `routing_method="none"` says that the circuit is routed already.
        self.on_own_pairs = settings.device is None and settings.routing_method == "none"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the improved circuit, or the same one if no replacement improves it."""
        if self.on_own_pairs:
            events = read_events(dag_to_circuit(dag, copy_operations=False), one_qubit_gates=False)
            pairs = [qubits for qubits in gates_by_qubits(events) if len(qubits) == 2]
            self.device = Device(coupling_of(dag.num_qubits(), pairs))
        return super().run(dag)


def _native_cost(circuit: QuantumCircuit) -> tuple[int, int]:
    return depth_and_gates(read_events(circuit, one_qubit_gates=False))


def _orient(gates: Gates, physical: list[int], edges: set[tuple[int, int]]) -> Gates:
    """Rewrite each CX or CZ that runs against its edge's direction so that it runs along it."""
    rows = []
    for kind, a, b in gates.tolist():
        if a == b or (physical[a], physical[b]) in edges:
            rows.append((kind, a, b))
        else:
            rows += [(H, b, b), (CZ, b, a), (H, b, b)] if kind == CX else [(CZ, b, a)]
    return gate_list(rows)

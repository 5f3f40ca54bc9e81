"""Synthesises Clifford regions before layout, as chains: circuits on a line of qubits."""

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import LinearFunction, PermutationGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import PassManager, TransformationPass
from qiskit.transpiler.passes import SabreLayout

from ...algebra.gates import Gates, cost, entanglers, join, relabel
from ...algebra.tableau import Tableau
from ...circuits.cliffords.problem import Problem
from ...circuits.cliffords.reading import read_instruction
from ...circuits.cliffords.regions import (
    Piece,
    is_entangling_clifford,
    make_pieces,
    partition,
    read_pieces,
    to_problem,
    write_pieces,
)
from ...circuits.metrics import circuit_cost, depth_of
from ...circuits.writing import to_circuit
from ...clifford.any_graph.descent import on_edges
from ...clifford.line.ordering import on_line_in_any_order
from ...graph import graphs
from ...graph.graphs import Graph
from ...options import MAX_QUBITS
from ...runtime.compiling import compiling_ahead
from ...synthesis.cliffords import Options, best_gates, is_feasible
from ..device.coupling import coupling_of, line_before_layout
from ..device.pattern_layout import find_path
from ..settings import Settings
from .layouts import SITE

PERMUTED = "_hfree_permuted"
"""This property-set key says that the circuit holds a permutation to move into the layout."""
_OPERATORS = (Clifford, LinearFunction)
_SHALLOW_SHARE = 4
"""An n-qubit operator is not tried on a path if its depth on the device is at most n / this."""
_DENSE_GATES = 16
"""With this many gates for each qubit, routing a region cannot beat synthesising it."""


class ChainCliffords(TransformationPass):
    """Replace Clifford regions by circuits that need no routing, where that looks shallower.

    If each region holds all the entangling gates on its qubits, its qubit order and final
    permutation are free, and it is compared with routing its own gates. Otherwise the regions share
    one line in the circuit's qubit order (or the device's edges, given a layout), and a region is
    replaced if that is no deeper than it was before routing.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        assert settings.device is not None
        self.settings, self.device = settings, settings.device
        self.layout = settings.initial_layout
        self.effort, self.seed = settings.effort, settings.seed

    @compiling_ahead("line")
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit with its regions replaced."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        self._found: dict[tuple[bytes, str, int, int | None], Gates] = {}
        if circuit.num_qubits > self.device.size:
            return dag  # the layout stage reports the error
        regions = partition(read_pieces(circuit, self.settings.operations_to_keep), MAX_QUBITS)
        entangling = [r for r in regions if is_entangling_clifford(r) or _needs_routing(r[0])]
        qubits = [q for region in entangling for q in {q for p in region for q in p.qubits}]
        alone = all(map(is_entangling_clifford, entangling)) and len(qubits) == len(set(qubits))
        free = alone and self.settings.for_circuit(circuit).may_permute and self.layout is None
        path = find_path(self.device, len(qubits)) if (free and len(entangling) == 1) else qubits
        pieces = []
        for region in regions:
            if not is_entangling_clifford(region):
                pieces += region
            elif not free:
                pieces += self._in_place(circuit, region)
            elif len(entangling) == 1 and (native := self._as_numbered(region)):
                pieces += native
            elif len(path) < len(qubits):
                pieces += self._on_branches(circuit, region, path)
            else:
                pieces += self._reordered(circuit, region)
        return circuit_to_dag(write_pieces(pieces, circuit), copy_operations=False)

    def _as_numbered(self, region: list[Piece]) -> list[Piece] | None:
        """Synthesise an operator with qubit q on physical qubit q, if it is shallow there."""
        if not any(isinstance(piece.source[0].operation, _OPERATORS) for piece in region):
            return None  # gates show their own pairs, and Qiskit's layout finds those
        problem, qubits = to_problem(region)
        graph = graphs.induced(self.device.alive, qubits)
        if len(graphs.components(graph)) > 1 or graphs.is_path(graph):
            return None
        effort, ceiling = max(self.effort, 1), len(qubits) // _SHALLOW_SHARE
        if not (found := on_edges(problem.tableau, graph, effort, self.seed, ceiling)):
            return None
        self.property_set[SITE] = {q: q for q in qubits}
        return make_pieces(*problem.finish(min(found, key=cost)), qubits)

    def _on_branches(
        self, circuit: QuantumCircuit, region: list[Piece], path: list[int]
    ) -> list[Piece]:
        """Synthesise a region too wide for any path, on the longest one and its neighbours."""
        problem, qubits = to_problem(region)
        site = list(graphs.search_tree(self.device.alive, path))[: len(qubits)]
        if len(site) < len(qubits):  # the device is disconnected
            return self._in_place(circuit, region)
        gates = best_gates(problem.tableau, self.device.on(site), Options(self.effort, self.seed))
        if self._is_routed_in_less(problem, cost(gates).depth):
            return region
        self.property_set[SITE] = dict(zip(qubits, site, strict=True))
        return make_pieces(*problem.finish(gates), qubits)

    def _reordered(self, circuit: QuantumCircuit, region: list[Piece]) -> list[Piece]:
        problem, qubits = to_problem(region)
        gates, inputs, outputs = on_line_in_any_order(problem.tableau, self.effort, self.seed)
        if self._is_routed_in_less(problem, cost(gates).depth):
            return region
        # The gates leave on qubit inputs[k] what belongs on outputs[k].
        pattern = inputs[np.argsort(outputs)]
        permutation = PermutationGate(pattern.tolist())
        back, _ = read_instruction(CircuitInstruction(permutation.inverse()))
        assert problem.reference is not None
        moved = Problem.from_gates(join(problem.reference, back), problem.phase, len(qubits))
        pieces = make_pieces(*moved.finish(relabel(gates, inputs)), qubits)
        if (inputs == outputs).all():
            return pieces
        self.property_set[PERMUTED] = True
        instruction = CircuitInstruction(permutation, [circuit.qubits[q] for q in qubits])
        return [*pieces, Piece(tuple(qubits), [instruction])]

    def _is_routed_in_less(self, problem: Problem, depth: int) -> bool:
        """Estimate whether the region's own gates take less than this depth after routing."""
        assert problem.reference is not None
        n, own = problem.tableau.n, entanglers(problem.reference)
        if len(own) > _DENSE_GATES * n or cost(own).depth >= depth:
            return False
        edges = ((a, b) for a, near in enumerate(self.device.graph) for b in near)
        coupling = coupling_of(self.device.size, edges)
        router = SabreLayout(coupling, seed=self.seed, swap_trials=4, layout_trials=4)
        return circuit_cost(PassManager(router).run(to_circuit(own, 0, n)))[0] < depth

    def _in_place(self, circuit: QuantumCircuit, region: list[Piece]) -> list[Piece]:
        problem, qubits = to_problem(region)
        graph = self._graph(circuit, problem, qubits)
        if len(qubits) < 3 or not is_feasible(problem.tableau, graph):
            return region
        if not any(isinstance(piece.source[0].operation, _OPERATORS) for piece in region):
            depth = depth_of(event for piece in region for event in piece.events)
            if cost(self._best(problem.tableau, graph, 1, depth)).depth > depth:
                return region
        gates = self._best(problem.tableau, graph, self.effort, None)
        return make_pieces(*problem.finish(gates), qubits)

    def _best(self, tableau: Tableau, graph: Graph, effort: int, ceiling: int | None) -> Gates:
        """Return the best gates for an operator on a graph, cached for regions that repeat."""
        key = tableau.matrix.tobytes(), str(graph), effort, ceiling
        if key not in self._found:
            self._found[key] = best_gates(tableau, graph, Options(effort, self.seed), ceiling)
        return self._found[key]

    def _graph(self, circuit: QuantumCircuit, problem: Problem, qubits: list[int]) -> Graph:
        if self.layout is None:
            return line_before_layout(qubits, problem.tableau.parts, self.device)
        given = self.settings.given_layout(circuit)
        if given is None or not set(given) <= set(range(self.device.size)):
            return graphs.from_edges(len(qubits), ())  # the layout stage reports the bad layout
        return self.device.on([given[q] for q in qubits])


def _needs_routing(piece: Piece) -> bool:
    return len(piece.qubits) > 1 and not piece.source[0].is_directive()

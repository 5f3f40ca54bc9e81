"""synthesize(): gather candidates for the input, pick the shallowest, finish it."""

from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from .algebra import graphs
from .algebra.bounds import line_lower_bound
from .algebra.frames import fuse
from .algebra.gates import Gates, cost, entanglers, gate_list, join, relabel
from .algebra.graphs import Graph
from .algebra.tableau import Tableau
from .convert import Problem, read_operator, to_circuit
from .errors import HFreeError
from .line.branches import on_graph
from .options import DEFAULT_EFFORT, check_options


def synthesize(
    operator: Any,
    *,
    connectivity: str | CouplingMap = "line",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
) -> QuantumCircuit:
    """Compile a Clifford operator to a flat circuit of low two-qubit depth.

    Args:
        operator: A `Clifford`, `LinearFunction`, `PermutationGate`, Clifford `QuantumCircuit` or
            `stim.Tableau`, on at most 4096 qubits. It is not changed.
        connectivity: `"line"`, `"full"`, or a `CouplingMap` over the operator's qubits, whose
            edges are used in either direction.
        effort: 0 for the paper's constructions alone, then 1, 2 or 3 for longer searches.
        seed: Breaks ties in the searches. The same arguments give the same circuit.

    Returns:
        Exactly the operator, with `cx` and `cz` as its only entangling gates. The global phase is
        exact too, except that a `Clifford` or `stim.Tableau` has one only up to 32 qubits.

    Raises:
        HFreeError: The operator or an option is not valid.

    >>> from qiskit.quantum_info import Clifford, random_clifford
    >>> clifford = random_clifford(8, seed=1)
    >>> Clifford(synthesize(clifford)) == clifford
    True
    """
    check_options(effort, seed)
    problem = read_operator(operator)
    graph = read_connectivity(connectivity, problem.tableau.n)
    if not is_feasible(problem.tableau, graph):
        raise HFreeError("the coupling map is not connected, and the operator joins its parts")
    return solve(problem, graph, effort, seed)


def depth_lower_bound(operator: Any) -> int:
    """A two-qubit depth that no circuit for the operator can beat on a line.

    It is proved for circuits of CX, CZ and one-qubit Cliffords on the operator's own qubits.

    >>> from qiskit.circuit.library import PermutationGate
    >>> depth_lower_bound(PermutationGate([5, 4, 3, 2, 1, 0]))
    10
    """
    return line_lower_bound(read_operator(operator).tableau)


def read_connectivity(connectivity: object, n: int) -> Graph | None:
    """The coupling graph that an option names, or None if every pair is coupled."""
    if isinstance(connectivity, CouplingMap):
        if connectivity.size() != n and (n > 1 or connectivity.size() > 1):
            raise HFreeError(
                f"the coupling map has {connectivity.size()} qubits but the operator has {n}"
            )
        return graphs.from_edges(n, connectivity.get_edges())
    if not isinstance(connectivity, str) or connectivity not in ("line", "full"):
        raise HFreeError(
            f"connectivity must be 'line', 'full' or a CouplingMap, not {connectivity!r}"
        )
    return graphs.line_graph(range(n)) if connectivity == "line" else None


def is_feasible(tableau: Tableau, graph: Graph | None) -> bool:
    """Whether the operator keeps within each connected part of the graph."""
    parts = [] if graph is None else graphs.components(graph)
    if len(parts) < 2:
        return True
    support = tableau.support()
    return sum(int(support[np.ix_(part, part)].sum()) for part in parts) == support.sum()


def solve(problem: Problem, graph: Graph | None, effort: int, seed: int) -> QuantumCircuit:
    """The finished circuit for a feasible problem."""
    gates = best_gates(problem, graph, int(effort), int(seed))
    return to_circuit(*problem.finish(gates), problem.tableau.n)


def best_gates(problem: Problem, graph: Graph | None, effort: int, seed: int) -> Gates:
    """The shallowest gates found that implement a feasible problem's tableau on the graph."""
    tableau = problem.tableau
    if tableau.n < 2:
        return gate_list()
    candidates = []
    if effort and problem.own and problem.reference is not None:
        own = fuse(problem.reference, tableau.n)
        if graph is None or _fits(own, graph):
            candidates.append(own)
    ceiling = cost(candidates[0])[0] if candidates else None
    if ceiling == 0:
        return candidates[0]
    assert graph is not None
    parts = graphs.components(graph)
    solved = [
        relabel(
            on_graph(tableau.on(part), graphs.induced(graph, part), effort, seed, ceiling), part
        )
        for part in parts
    ]
    candidates.append(join(*solved))
    return min(candidates, key=cost)


def _fits(gates: Gates, graph: Graph) -> bool:
    return all(b in graph[a] for a, b in set(map(tuple, entanglers(gates)[:, 1:].tolist())))

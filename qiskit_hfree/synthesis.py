"""synthesize(): gather candidates for the input, pick the shallowest, finish it."""

from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from .algebra import graphs
from .algebra.bounds import line_lower_bound
from .algebra.frames import fuse
from .algebra.gates import Gates, cost, gate_list, join, relabel
from .algebra.gf2 import Ints
from .algebra.graphs import Graph
from .algebra.layers import plain_diagonal
from .algebra.tableau import Tableau
from .convert import Problem, read_operator, to_circuit
from .errors import HFreeError
from .full.candidates import on_all_pairs
from .full.insert_cz import insert_cz
from .full.on_edges import on_edges
from .line.branches import on_graph
from .line.candidates import on_line
from .line.ordering import on_line_in_any_order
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
    >>> print(Clifford(synthesize(clifford)) == clifford)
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


def absorb_diagonal(cnot_circuit: QuantumCircuit, diagonal: Any) -> QuantumCircuit:
    """A CNOT circuit followed by a diagonal Clifford, with the diagonal hidden inside the CNOTs.

    This is the paper's InsertCZ, for all-to-all connectivity. The CX gates all stay. S gates go
    between them, and the CZ gates that are still needed go into idle slots before a layer is
    added. Above 200 qubits the diagonal stays a separate stage.

    Args:
        cnot_circuit: A circuit of `cx` gates only.
        diagonal: A `Clifford` or Clifford circuit on as many qubits, whose matrix is diagonal.

    Returns:
        Exactly `cnot_circuit` and then `diagonal`.

    >>> cnots, diagonal = QuantumCircuit(2), QuantumCircuit(2)
    >>> _ = cnots.cx(0, 1), diagonal.cz(0, 1)
    >>> "cz" in absorb_diagonal(cnots, diagonal).count_ops()
    False
    """
    if not isinstance(cnot_circuit, QuantumCircuit):
        raise HFreeError(
            f"cnot_circuit must be a QuantumCircuit, not {type(cnot_circuit).__name__}"
        )
    if others := sorted(set(cnot_circuit.count_ops()) - {"cx"}):
        raise HFreeError(f"cnot_circuit may hold only cx gates, but it has {', '.join(others)}")
    linear, wanted = read_operator(cnot_circuit), read_operator(diagonal)
    n, tableau = linear.tableau.n, wanted.tableau
    if tableau.n != n:
        raise HFreeError(f"cnot_circuit has {n} qubits but the diagonal has {tableau.n}")
    if (
        tableau.signs[1::2].any()
        or (tableau.matrix[1::2] != Tableau.identity(n).matrix[1::2]).any()
    ):
        raise HFreeError("the operator passed as the diagonal is not diagonal")
    graph = tableau.matrix[::2, 1::2]
    gates, phase = wanted.finish(plain_diagonal(graph))
    assert linear.reference is not None
    whole = Problem.from_gates(join(linear.reference, gates), linear.phase + phase, n)
    return to_circuit(*whole.finish(insert_cz(linear.reference, graph)), n)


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
    candidates = own_gates(problem, graph) if effort else []
    ceiling = cost(candidates[0])[0] if candidates else None
    if ceiling != 0:
        candidates.append(best_gates(problem.tableau, graph, int(effort), int(seed), ceiling))
    return to_circuit(*problem.finish(min(candidates, key=cost)), problem.tableau.n)


def own_gates(problem: Problem, graph: Graph | None) -> list[Gates]:
    """The user's own circuit, tidied, if there is one and it fits the graph."""
    if not problem.own or problem.reference is None:
        return []
    own = fuse(problem.reference, problem.tableau.n)
    pairs = set(map(tuple, own[:, 1:].tolist()))
    return [own] if graph is None or all(b in graph[a] for a, b in pairs) else []


def best_gates(
    tableau: Tableau, graph: Graph | None, effort: int, seed: int, ceiling: int | None = None
) -> Gates:
    """The shallowest gates found that implement a tableau on a graph where that is feasible.

    `ceiling` is a depth that the caller has in hand; searches that run far past it give up.
    """
    if tableau.n < 2:
        return gate_list()
    if graph is None or tableau.n > 2 and graphs.is_complete(graph):
        return _on_all_pairs(tableau, effort, seed, ceiling)
    parts = graphs.components(graph)
    if len(parts) > 1:
        return _apart(tableau, graph, parts, effort, seed, ceiling)
    if effort == 0 or graphs.is_path(graph):
        return on_graph(tableau, graph, effort, seed, ceiling)
    return _on_any_edges(tableau, graph, effort, seed, ceiling)


def _apart(
    tableau: Tableau,
    graph: Graph,
    parts: list[list[int]],
    effort: int,
    seed: int,
    ceiling: int | None,
) -> Gates:
    solved = (
        best_gates(tableau.on(q), graphs.induced(graph, q), effort, seed, ceiling) for q in parts
    )
    return join(*map(relabel, solved, parts))


def _on_any_edges(
    tableau: Tableau, graph: Graph, effort: int, seed: int, ceiling: int | None
) -> Gates:
    """A long path suits a dense operator, but a shallow one needs the edges that it leaves out."""
    found = [on_graph(tableau, graph, effort, seed, ceiling)]
    parts = graphs.link(graph, tableau.parts())
    if len(parts) > 1:
        found.append(_apart(tableau, graph, parts, effort, seed, ceiling))
    depth = min(cost(gates)[0] for gates in found)
    if depth > 1:
        found += on_edges(tableau, graph, effort, seed, min(depth, ceiling or depth))
    return min(found, key=cost)


def _on_all_pairs(tableau: Tableau, effort: int, seed: int, ceiling: int | None) -> Gates:
    gates = on_all_pairs(tableau, effort, seed)
    depth = cost(gates)[0]
    if effort and line_lower_bound(tableau) <= min(depth, ceiling or depth):
        return min(gates, on_line(tableau, effort, seed), key=cost)  # a line is all-to-all too
    return gates


def best_order(tableau: Tableau, effort: int, seed: int) -> tuple[Gates, Ints, Ints]:
    """Gates on a line, and the orders of its inputs and outputs, when both are free."""
    return on_line_in_any_order(tableau, effort, seed)

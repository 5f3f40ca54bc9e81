"""Which methods run for a problem on a graph."""

import numpy as np
from qiskit.circuit import QuantumCircuit

from .algebra.bounds import line_lower_bound
from .algebra.frames import fuse
from .algebra.gates import Gates, cost, gate_list, join, relabel
from .algebra.gf2 import Ints
from .algebra.tableau import Tableau
from .convert.problem import Problem
from .convert.writing import to_circuit
from .full.candidates import on_all_pairs
from .graph import graphs
from .graph.branches import on_graph
from .graph.graphs import Graph
from .graph.on_edges import on_edges
from .line.candidates import on_line
from .line.ordering import on_line_in_any_order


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

"""Which methods run for a problem on a graph.

To add a method, write it in a file of its own, as a function from bits to gate lists, and give it
a line in `_METHODS`.
"""

from collections.abc import Callable
from enum import Flag, auto
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from .algebra.bounds import line_lower_bound
from .algebra.frames import fuse
from .algebra.gates import Gates, cost, gate_list, join, relabel
from .algebra.gf2 import Bits, Ints
from .algebra.tableau import Tableau
from .convert.problem import Problem
from .convert.writing import to_circuit
from .errors import HFreeError
from .full.candidates import on_all_pairs
from .graph import graphs
from .graph.branches import on_graph
from .graph.graphs import Graph
from .graph.on_edges import on_edges
from .line.candidates import on_line
from .line.ordering import on_line_in_any_order
from .paper.insert_cz import insert_cz


class _Shape(Flag):
    """The kinds of connected graph."""

    PATH = auto()
    SPARSE = auto()
    COMPLETE = auto()


class _Task(NamedTuple):
    """What a method is given."""

    tableau: Tableau
    graph: Graph
    """Connected. Methods for the complete graph must not read it: it may be left empty."""
    effort: int
    seed: int
    ceiling: int | None
    """A depth that the caller has in hand."""
    depth: int = 0
    """The least depth that the methods before this one found."""

    @property
    def to_beat(self) -> int:
        """The lesser of the two depths."""
        return min(self.depth, self.ceiling or self.depth)


class _Method(NamedTuple):
    """A way to find circuits. It may find none, unless it is the first for a shape."""

    shapes: _Shape
    least_effort: int
    run: Callable[[_Task], list[Gates]]


def _all_pairs(task: _Task) -> list[Gates]:
    return [on_all_pairs(task.tableau, task.effort, task.seed)]


def _line_in_all_pairs(task: _Task) -> list[Gates]:
    if line_lower_bound(task.tableau) > task.to_beat:
        return []
    return [on_line(task.tableau, task.effort, task.seed)]


def _long_path(task: _Task) -> list[Gates]:
    return [on_graph(task.tableau, task.graph, task.effort, task.seed, task.ceiling)]


def _independent_parts(task: _Task) -> list[Gates]:
    parts = graphs.link(task.graph, task.tableau.parts())
    if len(parts) < 2:
        return []
    return [_apart(task.tableau, task.graph, parts, task.effort, task.seed, task.ceiling)]


def _every_edge(task: _Task) -> list[Gates]:
    if task.depth <= 1:
        return []
    return on_edges(task.tableau, task.graph, task.effort, task.seed, task.to_beat)


# They run in this order, and the earlier wins a tie. A long path suits a dense operator, but a
# shallow one needs the edges that the path leaves out.
_METHODS = (
    _Method(_Shape.COMPLETE, least_effort=0, run=_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_line_in_all_pairs),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=0, run=_long_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_independent_parts),
    _Method(_Shape.SPARSE, least_effort=1, run=_every_edge),
)


def _shape_of(graph: Graph | None) -> _Shape:
    if graph is None or (len(graph) > 2 and graphs.is_complete(graph)):
        return _Shape.COMPLETE
    return _Shape.PATH if graphs.is_path(graph) else _Shape.SPARSE


def is_feasible(tableau: Tableau, graph: Graph | None) -> bool:
    """Whether the operator keeps within each connected part of the graph."""
    parts = [] if graph is None else graphs.components(graph)
    if len(parts) < 2:
        return True
    support = tableau.support()
    return sum(int(support[np.ix_(part, part)].sum()) for part in parts) == support.sum()


def solve(problem: Problem, graph: Graph | None, effort: int, seed: int) -> QuantumCircuit:
    """The finished circuit. Raises HFreeError if the problem is not feasible on the graph."""
    if not is_feasible(problem.tableau, graph):
        raise HFreeError("the coupling map is not connected, and the operator joins its parts")
    candidates = own_gates(problem, graph) if effort else []
    ceiling = cost(candidates[0]).depth if candidates else None
    if ceiling != 0:
        candidates.append(best_gates(problem.tableau, graph, int(effort), int(seed), ceiling))
    return to_circuit(*problem.finish(min(candidates, key=cost)), problem.tableau.n)


def solve_with_diagonal(problem: Problem, cnots: Gates, diagonal: Bits) -> QuantumCircuit:
    """The finished circuit for CX gates and then a diagonal, with all of the CX gates kept."""
    return to_circuit(*problem.finish(insert_cz(cnots, diagonal)), problem.tableau.n)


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
    if graph is not None and len(parts := graphs.components(graph)) > 1:
        return _apart(tableau, graph, parts, effort, seed, ceiling)
    shape = _shape_of(graph)
    task = _Task(tableau, graph or [], effort, seed, ceiling)
    found: list[Gates] = []
    for method in _METHODS:
        if shape in method.shapes and effort >= method.least_effort:
            found = [min(found + method.run(task), key=cost)]
            task = task._replace(depth=cost(found[0]).depth)
    return found[0]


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


def best_order(tableau: Tableau, effort: int, seed: int) -> tuple[Gates, Ints, Ints]:
    """Gates on a line, and the orders of its inputs and outputs, when both are free."""
    return on_line_in_any_order(tableau, effort, seed)

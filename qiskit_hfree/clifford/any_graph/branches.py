"""Synthesises a Clifford on any connected graph, by way of a long path.

It decouples the qubits that are off the path, and then solves the path as a line.
"""

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost_for, join, relabel
from ...algebra.gather import gather
from ...algebra.tableau import Tableau, invert
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ..line.candidates import on_line


def _reduce(
    tableau: Tableau, graph: Graph, path: list[int], effort: int, seed: int, construction: str
) -> Gates:
    """Return gates that implement the tableau's inverse: decouple the branches, solve the path."""
    hadamard_free = effort == 0 and tableau.is_hadamard_free()
    rest, parts = [list(near) for near in graph], []
    for q in graphs.leaves_first(graph, path):
        tree, keep = graphs.search_tree(rest, [q]), 0
        for row in (2 * q + 1, 2 * q):  # gather the image of Z, and keep it while X follows
            parts.append(gather(tableau.matrix[row], tree, keep, hadamard_free))
            tableau = tableau.then(parts[-1])
            keep = int(tableau.matrix[row, 2 * q] + 2 * tableau.matrix[row, 2 * q + 1])
        for other in rest[q]:
            rest[other].remove(q)
    on_path = on_line(tableau.on(path).inverse(), effort, seed, None, construction)
    parts.append(relabel(on_path, path))
    return join(*parts) if hadamard_free else fuse(join(*parts), tableau.n)


def on_graph(
    tableau: Tableau,
    graph: Graph,
    effort: int,
    seed: int,
    ceiling: int | None = None,
    construction: str = "paper",
    objective: str | None = None,
) -> Gates:
    """Implement a tableau on the edges of a connected graph."""
    path = paths.long_path(graph, len(graph))
    if len(path) == len(graph):
        gates = on_line(tableau.on(path), effort, seed, ceiling, construction, objective)
        return relabel(gates, path)
    inverse, levels = tableau.inverse(), sorted({0, effort})
    found = [_reduce(inverse, graph, path, level, seed, construction) for level in levels]
    if effort > 1:
        undoing = _reduce(tableau, graph, path[::-1], effort, seed, construction)
        found.append(invert(undoing, inverse))
    return min(found, key=cost_for(objective))

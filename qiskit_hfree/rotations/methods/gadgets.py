"""Builds the small gate sequences that the methods assemble into networks."""

from collections.abc import Sequence

from ...algebra.gates import CX, CZ, PAULI_X, PAULI_Y, PAULI_Z, TURN, H, S, controlled
from ...graph import graphs
from ...graph.graphs import Graph
from ..terms import Term

Row = tuple[int, int, int]


def turns(vertex: int, to_z: int, other: int = 0, goal: int = PAULI_X) -> list[Row]:
    """Return gates that take one letter to Z, and another, if given, to `goal`.

    The same gates in reverse order undo that, up to signs.
    """
    rows = []
    if to_z != PAULI_Z:
        kept = to_z ^ PAULI_Z
        rows.append((TURN + kept, vertex, vertex))
        other = other if other in (0, kept) else other ^ kept
    if other not in (0, PAULI_Z, goal):
        rows.append((S, vertex, vertex))
    return rows


def swap(a: int, b: int) -> list[Row]:
    """Return a SWAP as three CX gates, during which ZZ and XX each stand on one qubit."""
    return [(CX, a, b), (CX, b, a), (CX, a, b)]


def shortest_path(graph: Graph | None, start: int, end: int) -> list[int]:
    """Return the vertices of a shortest path from `start` to `end`, both included."""
    if graph is None or end in graph[start]:
        return [start, end]
    return graphs.way_to_root(graphs.search_tree(graph, [end]), start)


def _gathering(graph: Graph | None, vertices: Sequence[int]) -> list[Row]:
    """Return CX gates that bring the product of Z on these vertices to one near their middle."""
    if graph is None:
        return [(CX, v, vertices[-1]) for v in vertices[:-1]]
    for root in reversed(vertices):
        if all(v == root or v in graph[root] for v in vertices):
            return [(CX, v, root) for v in vertices if v != root]
    between = (shortest_path(graph, a, b) for a in vertices for b in vertices if a < b)
    longest = max(between, key=len)
    rows, holding = [], set(vertices)
    for v, parent in reversed(graphs.search_tree(graph, [longest[len(longest) // 2]]).items()):
        if v in holding and v != parent:
            rows += [(CX, v, parent)] if parent in holding else [(CX, parent, v), (CX, v, parent)]
            holding.add(parent)
    return rows


def _on_neighbours(rotations: int, a: int, b: int, exchange: bool) -> list[Row]:
    """Return gates on two neighbours that carry the first `rotations` of ZZ, XX and YY."""
    if rotations < 3:
        return swap(a, b) if exchange else [(CX, a, b), (CX, a, b)]
    if exchange:
        return [(CX, a, b), (controlled(PAULI_Y, PAULI_Z), a, b), (CX, a, b), (S, a, a), (S, b, b)]
    return [(CX, a, b), (CZ, a, b), (controlled(PAULI_Z, PAULI_Y), a, b), (S, a, a)]


def for_term(
    term: Term, vertices: Sequence[int], graph: Graph | None, exchange: bool = False
) -> list[Row]:
    """Return gates along which a term's rotations fit, when its qubits stand on these vertices.

    The gates leave every qubit as it was, up to signs, unless `exchange` swaps the term's two
    qubits. The vertices may be anywhere, but for `exchange` they must be neighbours.
    """
    first, second = (*term.letters, (0, 0, 0))[:2]

    def into_z(places: Sequence[int]) -> list[Row]:
        return [row for k, v in enumerate(places) for row in turns(v, first[k], second[k])]

    if len(term.letters) == 1 and not exchange:
        rows = into_z(vertices) + _gathering(graph, vertices)
        return rows + rows[::-1]
    path = shortest_path(graph, *vertices)
    middle = (len(path) - 1) // 2
    steps = [*range(middle), *range(len(path) - 2, middle, -1)]
    before = into_z(vertices) + [row for k in steps for row in swap(path[k], path[k + 1])]
    after = into_z(vertices[::-1]) if exchange else before
    meeting = _on_neighbours(len(term.letters), path[middle], path[middle + 1], exchange)
    return before + meeting + after[::-1]


def long_cx(path: Sequence[int]) -> list[Row]:
    """Return a CX from one end of a path to the other, in 4d - 4 gates for a distance d above 1."""
    if len(path) == 2:
        return [(CX, path[0], path[1])]
    middle = len(path) // 2
    # Two CX carry the control's Z one step forwards, or the target's X one step back.
    rows = []
    for k in [*range(middle - 1), *range(len(path) - 2, middle, -1)]:
        rows += [(CX, path[k + 1], path[k]), (CX, path[k], path[k + 1])]
    a, between, b = path[middle - 1 : middle + 2]
    return rows + 2 * [(CX, between, b), (CX, a, between)] + rows[::-1]


def bridge(kind: int, path: Sequence[int]) -> list[Row]:
    """Return exactly a CX or a CZ between the ends of a path, in gates on its edges."""
    turn = [(H, path[-1], path[-1])] * (kind == CZ)
    return turn + long_cx(path) + turn


def fan_out(parents: dict[int, int]) -> list[Row]:
    """Return gates on a tree's edges that amount to a CX from its root to each other vertex.

    `parents` lists each parent before its children, and the root is its own parent. Going inwards
    each vertex takes its difference from its parent, and going outwards those add up.
    """
    root = next(iter(parents))
    outwards = [(CX, parent, v) for v, parent in parents.items() if v != root]
    return [row for row in reversed(outwards) if row[1] != root] + outwards

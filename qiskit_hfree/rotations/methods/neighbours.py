"""Proposes networks for circuits that need a layout and an order, but no search.

Terms whose qubits are all neighbours are ordered by an edge colouring. A circuit with rotations
between all its gates, such as an ansatz, keeps those gates, and bridges the few that lie on no
edge.
"""

from collections.abc import Iterator

import numpy as np

from ...algebra.gates import Gates, entanglers, gate_list, relabel
from ...algebra.gf2 import Ints
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...graph.sites import Site
from ..search import Search
from ..terms import Terms
from .gadgets import Row, bridge, for_term, shortest_path

_WIDE = 30
"""From this many qubits, no search has been seen to improve on terms that fit a lattice."""
_ROTATIONS_PER_GATE = 2
"""With this many rotations a gate, none can be saved: each brings at most four new Paulis."""


def _by_colours(terms: Terms) -> list[int]:
    """Return the terms' numbers level by level, ordered in each level by an edge colouring."""
    levels: dict[int, dict[tuple[int, ...], list[int]]] = {}
    for k, level in enumerate(terms.levels()):
        levels.setdefault(level, {}).setdefault(terms.terms[k].qubits[:2], []).append(k)
    order = []
    for _, on_pair in sorted(levels.items()):
        colours = graphs.edge_colours(on_pair)
        order += [k for pair in sorted(colours, key=colours.__getitem__) for k in on_pair[pair]]
    return order


def _layouts(search: Search, pattern: Graph) -> Iterator[tuple[Site, Ints]]:
    """Yield sites with layouts: a chain or a ring laid along a path, and the circuit's own."""
    here = search.sites.here
    if here is not None and here.graph is None:
        yield here, np.arange(search.n)
        return
    if search.freedom.start and max(map(len, pattern)) <= 2:
        site = search.sites.long()
        assert site.graph is not None
        vertices = graphs.along(site.graph, list(range(site.path))) if site.path else None
        yield site, np.array(vertices or paths.walk(site.graph))[np.argsort(_chained(pattern))]
    if here is not None and here.starts is not None:
        yield here, here.starts


def _chained(pattern: Graph) -> list[int]:
    """Return the vertices of a graph of paths and rings, in order along each of those."""
    order: dict[int, None] = {}
    for vertex in sorted(range(len(pattern)), key=lambda v: len(pattern[v])):
        following: int | None = vertex
        while following is not None and following not in order:
            order[following] = None
            following = next((v for v in pattern[following] if v not in order), None)
    return list(order)


def _fits(pattern: Graph, graph: Graph | None, starts: Ints) -> bool:
    pairs = ((starts[a], starts[b]) for a, near in enumerate(pattern) for b in near)
    return graph is None or all(b in graph[a] for a, b in pairs)


def propose_terms(search: Search) -> None:
    """Offer the terms in place, on each layout that makes all of them neighbours."""
    terms = search.terms
    if terms is None or any(len(term.qubits) > 2 for term in terms.terms):
        return
    pattern = graphs.from_edges(search.n, (term.qubits for term in terms.terms))
    # No search improves on a chain, or on terms that take three gates however they are done.
    is_tight = max(map(len, pattern)) <= 2 or all(len(term.letters) == 3 for term in terms.terms)
    for site, starts in _layouts(search, pattern):
        if _fits(pattern, site.graph, starts):
            rows: list[Row] = []
            for term in (terms.terms[k] for k in _by_colours(terms)):
                rows += for_term(term, [int(starts[q]) for q in term.qubits], site.graph)
            found = search.offer(head := gate_list(rows), starts, site)
            is_all = found is not None and len(found.network.gates) == len(head)
            is_wide_lattice = site.graph is not None and search.n >= _WIDE
            search.is_settled |= is_all and (is_tight or is_wide_lattice)


def _bridged(gates: Gates, graph: Graph | None) -> Gates:
    rows: list[Row] = []
    for kind, a, b in gates.tolist():
        if a == b or graph is None or b in graph[a]:
            rows.append((kind, a, b))
        else:
            rows += bridge(kind, shortest_path(graph, a, b))
    return gate_list(rows)


def propose_own_gates(search: Search) -> None:
    """Offer the circuit's own Clifford gates, if it has too many rotations for any to be saved."""
    gates = search.form.cliffords
    pairs = entanglers(gates)[:, 1:].tolist()
    if search.any_order or len(search.form.paulis) < _ROTATIONS_PER_GATE * len(pairs):
        return
    pattern = graphs.from_edges(search.n, pairs)
    is_chain = search.freedom.start and max(map(len, pattern)) <= 2
    for site, starts in _layouts(search, pattern):
        fits = _fits(pattern, site.graph, starts)
        if fits or (is_chain and site.starts is None):
            found = search.offer(_bridged(relabel(gates, starts), site.graph), starts, site)
            if found is not None:
                search.is_settled |= fits or (search.n >= _WIDE and not found.rank.misses)

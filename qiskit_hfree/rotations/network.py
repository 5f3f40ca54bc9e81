"""Completes gates that carry the rotations to a *network*, which also makes the tail.

`form.py` defines the tail, and `insertion.py` says how gates carry a rotation.
"""

from typing import NamedTuple

import numpy as np

from ..algebra.gates import Gates, busy_until, cost, cost_for, join
from ..algebra.gf2 import Ints
from ..algebra.tableau import Tableau, complete
from ..clifford.any_graph.branches import on_graph
from ..clifford.any_graph.descent import on_edges
from ..clifford.any_graph.free_outputs import up_to_permutation
from ..clifford.full.candidates import search_all_pairs
from ..graph import graphs
from ..graph.graphs import Graph
from ..graph.sites import Site


class Network(NamedTuple):
    """A network is gates on a site that implement the tail, and along which the rotations fit.

    Qubit q goes in on vertex `starts[q]` and comes out on `ends[q]`.
    """

    gates: Gates
    starts: Ints
    ends: Ints
    site: Site = Site(None, None)


def undoing(tail: Tableau, starts: Ints) -> Tableau:
    """Return the tail's inverse with qubit q coming out on vertex `starts[q]`.

    A network undoes this tableau.
    """
    return tail.inverse().on(np.arange(tail.n), np.argsort(starts))


def completed(
    head: Gates,
    tail: Tableau,
    starts: Ints,
    graph: Graph | None,
    ends: Ints | None,
    effort: int,
    seed: int,
    ceiling: int | None,
    objective: str | None = None,
) -> Network | None:
    """Return the network made of `head` and the gates that it lacks to implement the tail.

    With `ends` None the qubits may come out anywhere, and the result is None if the gates to add
    would run past `ceiling`. With `ends` given, `ceiling` is not used.
    """
    rest, n = undoing(tail, starts).then(head).inverse(), tail.n
    support = rest.support()
    if np.count_nonzero(support) == n:
        reached = support.argmax(axis=0)
        if ends is None or np.array_equal(reached, ends):
            return Network(head, starts, reached)
    if ends is None:
        busy = busy_until(head, n)
        placed = up_to_permutation(rest, graph, effort, seed, ceiling, busy, objective)
        return None if placed is None else Network(join(head, placed.gates), starts, placed.ends)
    rest = rest.on(np.arange(n), np.argsort(ends))
    if graph is None:
        found = [search_all_pairs(rest, max(effort, 1), seed, objective)]
    else:
        found = [on_graph(rest, graph, effort, seed, objective=objective)]
        if not graphs.is_path(graph):
            found += on_edges(rest, graph, effort, seed, cost(found[0]).depth)
    best = min((join(head, gates) for gates in found), key=cost_for(objective))
    return Network(best, starts, ends)


def reversed_network(network: Network, inverse_tail: Tableau) -> Network:
    """Turn a network for the circuit run backwards into a network for the circuit itself."""
    placed = inverse_tail.on(np.argsort(network.starts), np.argsort(network.ends))
    gates = complete(network.gates, placed)[::-1]
    return Network(gates, network.ends, network.starts, network.site)

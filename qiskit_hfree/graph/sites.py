"""Describes the qubits that a circuit may be compiled for, and what they cost.

A *site* is a connected set of physical qubits with its coupling graph, numbered from 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import graphs
from .graphs import Graph


class Costs(NamedTuple):
    """Holds the expected errors of gates, idling and readout on a graph's vertices."""

    gates: NDArray[np.float64]
    """Entry (a, b) is the expected error of a gate on that edge, with its usual one-qubit gates."""
    waits: NDArray[np.float64]
    """Entry v is the expected error of vertex v when it idles for one layer."""
    readouts: NDArray[np.float64]

    def on(self, vertices: Sequence[int]) -> "Costs":
        """Return the costs of these vertices alone, with `vertices[k]` as vertex k."""
        chosen = np.asarray(vertices)
        return Costs(self.gates[np.ix_(chosen, chosen)], self.waits[chosen], self.readouts[chosen])

    def usual_gate(self) -> float:
        """Return the median cost of a gate, or 1 if no gate has a cost."""
        known = self.gates[self.gates > 0]
        return float(np.median(known)) if len(known) else 1.0


class Site(NamedTuple):
    """A site is a connected graph to compile for. Its `graph` is None for all-to-all coupling.

    A path is numbered from end to end. A site may have more vertices than the circuit has qubits,
    and then spare qubits stand on the others.
    """

    graph: Graph | None
    starts: NDArray[np.int64] | None
    """Entry q is the vertex on which qubit q starts, or may start if the layout is free.

    None leaves the choice open.
    """
    qubits: Sequence[int] = ()
    """Entry v is the physical qubit of vertex v."""
    costs: Costs | None = None
    path: int = 0
    """If this is not 0, that many of the first vertices form a long path, from end to end."""

    @property
    def is_line(self) -> bool:
        """Say whether the graph is a path, numbered from end to end."""
        near = enumerate(self.graph or ())
        return self.graph is not None and all(abs(a - b) == 1 for a, some in near for b in some)


class Sites:
    """Offers sites for a circuit. The base class offers only the one it stands on."""

    here: Site | None

    def __init__(self, here: Site) -> None:
        self.here = self._only = here

    def usual(self) -> list[Site]:
        """Return sites with one vertex for each qubit, the quickest to search first."""
        return [self._only]

    def long(self) -> Site:
        """Return a site that is a path, or that is as near to a path as can be found."""
        return self._only

    def compact(self, spares: int) -> Site:
        """Return a site with short distances, and up to `spares` spare vertices."""
        return self._only

    def star(self, size: int) -> Site | None:
        """Return a shallow tree, or None if none is offered.

        Vertex 0 is its root, and the other vertices follow in chains of `size`.
        """
        return None


def site_in_place(graph: Graph, qubits: Sequence[int]) -> Site:
    """Return the site of these qubits and their graph, with circuit qubit k on `qubits[k]`."""
    order = graphs.depth_first(graph)
    return Site(graphs.induced(graph, order), np.argsort(order), [qubits[k] for k in order])

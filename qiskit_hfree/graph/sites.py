"""The sets of qubits that a circuit may be compiled for, and what using them costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import graphs
from .graphs import Graph

WAITS_PER_GATE = 6
"""With no calibration, a two-qubit gate costs as much as this many layers of one qubit waiting."""


class Costs(NamedTuple):
    """Expected errors on each vertex of a graph."""

    gates: NDArray[np.float64]
    """Entry (a, b) is for a gate on that edge, with its usual one-qubit gates."""
    waits: NDArray[np.float64]
    """For one layer of waiting."""
    readouts: NDArray[np.float64]

    def on(self, vertices: Sequence[int]) -> "Costs":
        """Those of some vertices, numbered by their places."""
        chosen = np.asarray(vertices)
        return Costs(self.gates[np.ix_(chosen, chosen)], self.waits[chosen], self.readouts[chosen])

    def usual_gate(self) -> float:
        """The cost of the median gate."""
        known = self.gates[self.gates > 0]
        return float(np.median(known)) if len(known) else 1.0


class Site(NamedTuple):
    """A connected graph to compile for, or None for all pairs. A path is numbered end to end.

    It may have more vertices than the circuit has qubits. Spare qubits stand on the others.
    """

    graph: Graph | None
    starts: NDArray[np.int64] | None
    """The vertex on which each qubit starts, or may start if that is free. None leaves it open."""
    qubits: Sequence[int] = ()
    """The physical qubit that each vertex is."""
    costs: Costs | None = None
    path: int = 0
    """If not 0, this many of the first vertices are a long path, from end to end."""

    @property
    def is_line(self) -> bool:
        """Whether it is a path."""
        near = enumerate(self.graph or ())
        return self.graph is not None and all(abs(a - b) == 1 for a, some in near for b in some)


class Sites:
    """Where a circuit may go. This kind offers only the site on which it stands."""

    here: Site | None

    def __init__(self, here: Site) -> None:
        self.here = self._only = here

    def usual(self) -> list[Site]:
        """Sites with one vertex for each qubit, the quickest to search first."""
        return [self._only]

    def long(self) -> Site:
        """One that is a path, or that is as near to a path as can be found."""
        return self._only

    def compact(self, spares: int) -> Site:
        """One with short distances, and up to this many spare vertices."""
        return self._only

    def star(self, size: int) -> Site | None:
        """A shallow tree of a root, vertex 0, and then chains of `size` vertices in turn."""
        return None


def site_in_place(graph: Graph, qubits: Sequence[int]) -> Site:
    """The site of these qubits and their graph, where the circuit's qubit k is `qubits[k]`."""
    order = graphs.depth_first(graph)
    return Site(graphs.induced(graph, order), np.argsort(order), [qubits[k] for k in order])

"""Says what a network has to beat, and how networks are compared."""

import math
from typing import NamedTuple

from ..algebra import WAITS_PER_GATE
from ..algebra.gates import Gates, cost, entanglers, waits_of
from ..algebra.gf2 import Ints
from ..graph.sites import Costs

_GATES_AGAINST_DEPTH = 0.2
"""A network with 10% more gates is preferred only if it is 2% shallower."""
_DEPTH_AGAINST_ERRORS = 0.5
"""Where errors decide, one with 10% more layers is preferred only if it has 5% fewer errors."""
SERIAL = 8
"""A circuit is serial if a layer has, on average, under one gate for so many qubits."""


class Rank(NamedTuple):
    """A rank holds the figures of a network. The lesser rank is the better."""

    misses: bool
    merit: float
    depth: int
    errors: float
    """These come from the calibration, if any. Otherwise one qubit idle for a layer counts 1."""
    figure: float = 0.0
    """This is the depth, the errors or the gates, by which finished circuits are ranked."""


class Goal(NamedTuple):
    """A goal is the most that a network may have of depth, of errors and of gates."""

    depth: float = math.inf
    errors: float = math.inf
    """One qubit idle for a layer counts 1. A network need meet only this limit or the next."""
    calibrated_errors: float = 0.0
    """If this is set in a search for few gates, the errors choose among what that finds."""
    gates: float = math.inf
    objective: str | None = None

    def aimed_at(self, objective: str | None) -> "Goal":
        """Return the goal with only the limits that an objective sets."""
        if objective == "gates":  # a network has no more layers than gates
            return Goal(self.gates, math.inf, self.calibrated_errors, self.gates, objective)
        if objective == "depth":
            return Goal(self.depth, objective=objective)
        return self._replace(gates=math.inf, objective=objective)

    def rank(self, gates: Gates, costs: Costs | None = None, read: Ints | None = None) -> Rank:
        """Rank gates on a site with these costs. The vertices in `read` are then measured."""
        gates = entanglers(gates)
        depth, count = cost(gates)
        size = int(gates[:, 1:].max(initial=0)) + 1 if costs is None else len(costs.waits)
        waits = waits_of(gates, size)
        errors = float(WAITS_PER_GATE * count + waits.sum())
        misses = errors > self.errors
        if costs is not None:
            errors = math.fsum(costs.gates[gates[:, 1], gates[:, 2]])
            errors += math.fsum(costs.waits * waits)
            errors += math.fsum(costs.readouts if read is None else costs.readouts[read])
            misses &= errors > self.calibrated_errors
        figure, merit = {
            "depth": (depth, depth * count**_GATES_AGAINST_DEPTH),
            "errors": (errors, errors * depth**_DEPTH_AGAINST_ERRORS),
            "gates": (count, errors if self.calibrated_errors else count),
        }[self.objective or ("depth" if costs is None else "errors")]
        misses |= depth > self.depth or count > self.gates
        return Rank(misses, round(merit, 9), depth, errors, figure)

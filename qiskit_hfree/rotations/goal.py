"""What a network has to beat, and how networks are compared."""

import math
from typing import NamedTuple

import numpy as np

from ..algebra.gates import Gates, cost, entanglers
from ..algebra.gf2 import Ints
from ..graph.sites import WAITS_PER_GATE, Costs
from .network import busy_until

_GATES_AGAINST_DEPTH = 0.2
"""A network with 10% more gates is preferred only if it is 2% shallower."""
_DEPTH_AGAINST_ERRORS = 0.5
"""With calibration, one with 10% more layers is preferred only if it has 5% fewer errors."""


class Rank(NamedTuple):
    """The figures of a network. The lesser rank is the better."""

    misses: bool
    merit: float
    depth: int
    errors: float
    """By the calibration if there is one, and else in layers of one qubit waiting."""


class Goal(NamedTuple):
    """The most that a network may have of depth, and of errors by one measure or the other."""

    depth: float = math.inf
    errors: float = math.inf
    """In layers of one qubit waiting."""
    calibrated_errors: float = 0.0

    def rank(self, gates: Gates, costs: Costs | None = None, read: Ints | None = None) -> Rank:
        """For gates on a site with these costs, after which the vertices in `read` are measured."""
        gates = entanglers(gates)
        depth, count = cost(gates)
        size = int(gates[:, 1:].max(initial=0)) + 1 if costs is None else len(costs.waits)
        # Run as late as they can be, the gates hold each qubit from its first one to the end.
        waits = busy_until(gates[::-1], size) - np.bincount(gates[:, 1:].ravel(), minlength=size)
        errors = float(WAITS_PER_GATE * count + waits.sum())
        misses, merit = errors > self.errors, depth * count**_GATES_AGAINST_DEPTH
        if costs is not None:
            errors = math.fsum(costs.gates[gates[:, 1], gates[:, 2]]) + math.fsum(
                costs.waits * waits
            )
            errors += math.fsum(costs.readouts if read is None else costs.readouts[read])
            misses &= errors > self.calibrated_errors
            merit = errors * depth**_DEPTH_AGAINST_ERRORS
        return Rank(misses or depth > self.depth, round(merit, 9), depth, errors)

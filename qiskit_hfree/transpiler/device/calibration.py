"""What a target's calibration says that operations and waiting cost.

A cost is a number of expected errors: minus the log of the chance that nothing goes wrong.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from statistics import median

import numpy as np
from numpy.typing import NDArray
from qiskit.transpiler import Target

from ...graph.sites import Costs
from ..circuit.timeline import Event, operations, waiting_times

Floats = NDArray[np.float64]

_LEAST_FIDELITY = 1e-9
DEAD = -math.log(_LEAST_FIDELITY)
"""The cost of an operation whose error rate is 1."""
_USUAL_LIFETIME = 1e-4
"""Seconds, for a qubit whose T1 or T2 is not given."""
VIRTUAL_GATES = ("rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id")
"""Turns about Z, which take no pulse."""
_NOT_PULSES = (*VIRTUAL_GATES, "measure", "reset", "delay")


class Calibration:
    """The error rates, durations and lifetimes of a target."""

    def __init__(self, target: Target) -> None:
        self.size = target.num_qubits
        self.known: dict[tuple[str, tuple[int, ...] | None], tuple[float, float]] = {}
        """The cost and duration of each operation. One that is the same everywhere is on None."""
        for name, places in target.items():
            for qubits, known in places.items():
                error, duration = (known.error, known.duration) if known else (0, 0)
                cost = -math.log(max(1 - (error or 0), _LEAST_FIDELITY))
                self.known[name, qubits] = cost, duration or 0.0
        self.decay = np.zeros(self.size)
        """The cost of each second that a qubit waits."""
        for q, qubit in enumerate(target.qubit_properties or [None] * self.size):
            t1, t2 = (getattr(qubit, name, None) or _USUAL_LIFETIME for name in ("t1", "t2"))
            self.decay[q] = 0.25 / t1 + 0.5 / t2

    def expected_errors(self, events: Iterable[Event]) -> float:
        """The cost of a compiled circuit: its gates, its readout, and the decay of idle qubits."""
        done, total = operations(events), 0.0
        timings = {}
        for (name, qubits), count in Counter(event[:2] for event in done).items():
            known = self.known.get((name, qubits)) or self.known.get((name, None), (0.0, 0.0))
            total += count * known[0]
            timings[name, qubits] = qubits, known[1]
        timed = [timings[event[:2]] for event in done]
        return total + sum(self.decay[q] * time for q, time in waiting_times(timed).items())

    @cached_property
    def edge_costs(self) -> dict[tuple[int, int], float]:
        """The cost of the best gate on each edge, in both directions."""
        costs: dict[tuple[int, int], float] = {}
        for (_, qubits), (cost, _) in self.known.items():
            if qubits is not None and len(qubits) == 2:
                a, b = qubits
                costs[a, b] = costs[b, a] = min(cost, costs.get((a, b), cost))
        return costs

    @cached_property
    def pulse_costs(self) -> Floats:
        """The cost of a one-qubit gate on each qubit."""
        return self._on_each_qubit({name for name, _ in self.known} - set(_NOT_PULSES))

    @cached_property
    def readout_costs(self) -> Floats:
        """The cost of measuring each qubit."""
        return self._on_each_qubit({"measure"})

    @cached_property
    def layer_time(self) -> float:
        """The usual duration of a two-qubit gate and a one-qubit gate."""
        durations: dict[int, list[float]] = {1: [], 2: []}
        for (name, qubits), (_, duration) in self.known.items():
            if len(qubits or ()) in durations and name not in _NOT_PULSES:
                durations[len(qubits or ())].append(duration)
        return sum(median(found) for found in durations.values() if found)

    def costs(self) -> Costs:
        """For a circuit that is not yet in the device's gates, with a pulse beside each gate."""
        gates = np.zeros((self.size, self.size))
        for (a, b), cost in self.edge_costs.items():
            gates[a, b] = cost + self.pulse_costs[a] + self.pulse_costs[b]
        return Costs(gates, self.layer_time * self.decay, self.readout_costs)

    def _on_each_qubit(self, names: set[str]) -> Floats:
        """The least cost of these operations. A qubit that lacks what others have is dead."""
        costs = np.full(self.size, DEAD)
        for (name, qubits), (cost, _) in self.known.items():
            if name in names and qubits is not None and len(qubits) == 1:
                costs[qubits[0]] = min(costs[qubits[0]], cost)
        return costs if (costs < DEAD).any() else np.zeros(self.size)


def read_calibration(target: Target | None) -> Calibration | None:
    """The target's calibration, or None if it gives no error rate."""
    if target is None or not target.num_qubits:
        return None
    rates = (known.error for places in target.values() for known in places.values() if known)
    return Calibration(target) if any(rates) else None

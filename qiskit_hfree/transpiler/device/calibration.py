"""Reads from a target's calibration what operations and idle time cost.

A cost is a number of expected errors: minus the log of the chance that nothing goes wrong.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate
from qiskit.transpiler import Target
from qiskit.utils import apply_prefix

from ...circuits.metrics import Event
from ...circuits.visible_faults import VisibleFaults, visible_faults
from ...graph.sites import Costs
from ...options import VIRTUAL_GATES

Floats = NDArray[np.float64]

_LEAST_FIDELITY = 1e-9
DEAD = -math.log(_LEAST_FIDELITY)
"""This is the cost of an operation whose error rate is 1."""
_USUAL_LIFETIME = 1e-4
"""A qubit whose T1 or T2 is not given is assumed to have this one, in seconds."""


def figure(record: Any, name: str) -> float:
    """Return an error rate, duration or lifetime, or 0 if it is missing, negative or NaN."""
    value = getattr(record, name, None)
    return float(value) if (value is not None and value > 0) else 0.0


def gate_widths(target: Target) -> dict[str, int]:
    """Return the number of qubits of each gate, leaving out measurements, resets and delays."""
    operations = ((name, target.operation_from_name(name)) for name in target.operation_names)
    return {name: gate.num_qubits for name, gate in operations if isinstance(gate, Gate)}


class Calibration:
    """A calibration holds the error rates, durations and qubit lifetimes of a target."""

    def __init__(self, target: Target) -> None:
        self.size, self.widths, self.dt = target.num_qubits, gate_widths(target), target.dt
        self.known: dict[tuple[str, tuple[int, ...] | None], tuple[float, float]] = {}
        """This maps a name and qubits (None for any qubits) to a cost and a duration."""
        for name, places in target.items():
            for qubits, known in places.items():
                cost = -math.log(max(1 - figure(known, "error"), _LEAST_FIDELITY))
                self.known[name, qubits] = cost, figure(known, "duration")
        self._by_name: dict[str, Floats] = {}
        qubits = target.qubit_properties or [None] * self.size
        t1, t2 = (np.array([figure(q, t) or _USUAL_LIFETIME for q in qubits]) for t in ("t1", "t2"))
        self.flip_rates = 0.25 / t1
        """A waiting qubit suffers this many X faults in a second, and as many Y faults."""
        self.phase_rates = np.maximum(0.5 / t2 - self.flip_rates, 0)
        """A waiting qubit suffers this many Z faults in a second."""

    def _cost_and_duration(self, name: str, qubits: tuple[int, ...]) -> tuple[float, float] | None:
        return self.known.get((name, qubits)) or self.known.get((name, None))

    def _duration_of(self, event: Event) -> float:
        """Return an event's seconds. One that the target lacks takes `layer_time` per layer."""
        if event.name == "delay" and event.params is not None:
            duration, unit = event.params
            if not isinstance(duration, (int, float)):  # a parameter or a stretch
                return 0.0
            return duration * (self.dt or 0.0) if unit == "dt" else apply_prefix(duration, unit)
        known = self._cost_and_duration(*event[:2])
        return event.layers * self.layer_time if known is None else known[1]

    def visible_faults(self, events: Sequence[Event], is_parity: bool = False) -> VisibleFaults:
        """Return the weights by which this device's rates count for a circuit."""
        return visible_faults(events, self.size, self._duration_of, is_parity)

    def expected_errors(self, events: Sequence[Event], is_parity: bool = False) -> float:
        """Return how many faults of a compiled circuit are expected to change a measured bit.

        With `is_parity`, only those count that change the parity of all the bits.
        """
        shares, flips, phases = self.visible_faults(events, is_parity)
        costs = (
            share * (self._cost_and_duration(*key) or (0,))[0] for key, share in shares.items()
        )
        decay = (flips[q] * self.flip_rates[q] + phases[q] * self.phase_rates[q] for q in flips)
        return float(sum(costs) + sum(decay))

    @cached_property
    def edge_costs(self) -> dict[tuple[int, int], float]:
        """Return the cost of the best gate on each edge, listed in both directions."""
        costs: dict[tuple[int, int], float] = {}
        on_pairs = [(on, cost) for (k, on), (cost, _) in self.known.items() if self._width(k) == 2]
        anywhere = min((cost for on, cost in on_pairs if on is None), default=math.inf)
        for qubits, cost in on_pairs:
            if qubits is not None:
                a, b = qubits
                costs[a, b] = costs[b, a] = min(cost, costs.get((a, b), anywhere))
        return costs

    @cached_property
    def pulse_costs(self) -> Floats:
        """Return the cost of the best one-qubit gate that is not virtual, on each qubit."""
        return self._on_each_qubit({name for name in self.widths if self._width(name) == 1})

    @cached_property
    def readout_costs(self) -> Floats:
        """Return the cost of measuring each qubit."""
        return self.costs_of("measure")

    def costs_of(self, name: str) -> Floats:
        """Return the cost of one kind of measurement or reset on each qubit."""
        if name not in self._by_name:
            self._by_name[name] = self._on_each_qubit({name})
        return self._by_name[name]

    @cached_property
    def layer_time(self) -> float:
        """Return the median duration of a two-qubit gate plus that of a one-qubit gate."""
        durations: dict[int, list[float]] = {1: [], 2: []}
        for (name, _), (_, duration) in self.known.items():
            if self._width(name) in durations:
                durations[self._width(name)].append(duration)
        return sum(median(found) for found in durations.values() if found)

    def costs(self) -> Costs:
        """Return the costs for the searches. A gate's includes a one-qubit gate on each qubit."""
        gates = np.zeros((self.size, self.size))
        for (a, b), cost in self.edge_costs.items():
            gates[a, b] = cost + self.pulse_costs[a] + self.pulse_costs[b]
        decay = 2 * self.flip_rates + self.phase_rates
        return Costs(gates, self.layer_time * decay, self.readout_costs)

    def _width(self, name: str) -> int:
        """Return a gate's number of qubits, or 0 for a virtual gate or any other operation."""
        return 0 if name in VIRTUAL_GATES else self.widths.get(name, 0)

    def _on_each_qubit(self, names: set[str]) -> Floats:
        """Return each qubit's least cost of these operations: `DEAD` if only others have them."""
        costs = np.full(self.size, DEAD)
        for (name, qubits), (cost, _) in self.known.items():
            if name in names:
                on = slice(None) if qubits is None else list(qubits)
                costs[on] = np.minimum(costs[on], cost)
        return costs if (costs < DEAD).any() else np.zeros(self.size)


def read_calibration(target: Target | None) -> Calibration | None:
    """Return the target's calibration, or None if it gives no error rate."""
    if target is None or not target.num_qubits:
        return None
    rates = (figure(known, "error") for places in target.values() for known in places.values())
    return Calibration(target) if any(rates) else None

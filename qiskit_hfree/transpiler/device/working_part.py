"""Finds the working part of a device: its target without dead pairs and qubits.

An operation is dead if it fails at least half the time. A qubit is dead if one of its one-qubit
gates is. A qubit with only a dead readout or reset can still run gates, so it is left out only if
the circuit fits without it.
"""

import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from qiskit.transpiler import Target

from ...circuits.metrics import Event, operations
from .calibration import figure, gate_widths

Place = tuple[int, ...]

DEAD_RATE = 0.5
_SAME_IN_A_COPY = (
    *("description", "num_qubits", "qubit_properties", "concurrent_measurements"),
    *("dt", "granularity", "min_length", "pulse_alignment", "acquire_alignment"),
)
_TRIED_ANGLES = np.linspace(-2 * math.pi, 2 * math.pi, 257).tolist()
_FARTHEST_BOUND = 1e6
_BISECTIONS = 80


def is_dead(known: Any) -> bool:
    """Say whether an `InstructionProperties`, which may be None, is that of a dead operation."""
    return figure(known, "error") >= DEAD_RATE


def dead_qubits(target: Target) -> set[int]:
    """Return the qubits that have a dead one-qubit gate, or have none while other qubits do."""
    dead: set[int] = set()
    listed: set[int] = set()
    is_everywhere = False
    for name, width in gate_widths(target).items():
        if width == 1:
            places = target[name]
            is_everywhere |= None in places
            listed.update(qubits[0] for qubits in places if qubits)
            dead.update(qubits[0] for qubits, known in places.items() if qubits and is_dead(known))
    if listed and not is_everywhere:
        dead |= set(range(target.num_qubits)) - listed
    return dead


def dead_measurements_and_resets(target: Target) -> dict[str, set[int]]:
    """Map each kind of measurement or reset that is dead somewhere to the qubits where it is."""
    gates, dead = gate_widths(target), {}
    for name in sorted(set(target.operation_names) - set(gates)):
        places = (on for on, known in target[name].items() if on and is_dead(known))
        if qubits := {on[0] for on in places if len(on) == 1}:
            dead[name] = qubits
    return dead


def dead_edges(target: Target) -> set[frozenset[int]]:
    """Return the pairs on which every two-qubit gate is dead, in both directions."""
    dead: set[frozenset[int]] = set()
    alive: set[frozenset[int]] = set()
    for name in (name for name, width in gate_widths(target).items() if width == 2):
        for qubits, known in target[name].items():
            if qubits is not None:
                (dead if is_dead(known) else alive).add(frozenset(qubits))
            elif not is_dead(known):  # this gate works on every pair
                return set()
    return dead - alive


def dead_places(
    events: Iterable[Event], target: Target, qubits: set[int], edges: set[frozenset[int]]
) -> set[Place]:
    """Return the pairs and qubits on which a compiled circuit has an operation that cannot work."""
    found: set[Place] = set()
    distinct = {id(event): event for event in events}.values()
    for name, on in {event[:2] for event in operations(distinct)}:
        found.update((q,) for q in qubits.intersection(on))
        if frozenset(on) in edges or (name in target and is_dead(target[name].get(on))):
            found.add(tuple(sorted(on)))
    return found


def without_dead_pairs(target: Target, qubits: Collection[int]) -> Target | None:
    """Copy a target without the multi-qubit gates that are dead or that touch `qubits`.

    Return None if that removes no gate, or all: Qiskit reads a target with no pairs as all-to-all.
    """
    kept = {
        name: {
            on: known
            for on, known in places.items()
            if on is None or len(on) < 2 or not (is_dead(known) or set(on) & set(qubits))
        }
        for name, places in target.items()
    }
    has_pairs = any(on and len(on) > 1 for places in kept.values() for on in places)
    if not has_pairs or all(len(kept[name]) == len(target[name]) for name in kept):
        return None
    working = Target(**{name: getattr(target, name) for name in _SAME_IN_A_COPY})
    for name, places in kept.items():
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            working.add_instruction(operation, name=name)
        elif places:
            working.add_instruction(operation, places, name, angle_bounds=_bounds(target, name))
    return working


def _bounds(target: Target, name: str) -> list[tuple[float, float]] | None:
    """Find a gate's angle bounds by bisection, because a target only tests angles against them."""
    if not target.gate_has_angle_bounds(name):
        return None
    count = len(target.operation_from_name(name).params)
    tried = ([angle] * count for angle in _TRIED_ANGLES)
    inside = next((angles for angles in tried if target.supported_angle_bound(name, angles)), None)
    if inside is None:
        return None

    def last_allowed(k: int, refused: float) -> float:
        allowed = inside[k]
        for _ in range(_BISECTIONS):
            middle = (allowed + refused) / 2
            if target.supported_angle_bound(name, [*inside[:k], middle, *inside[k + 1 :]]):
                allowed = middle
            else:
                refused = middle
        return allowed

    return [
        (last_allowed(k, -_FARTHEST_BOUND), last_allowed(k, _FARTHEST_BOUND)) for k in range(count)
    ]

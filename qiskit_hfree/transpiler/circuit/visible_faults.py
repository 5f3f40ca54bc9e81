"""This module counts the faults of a circuit that can change a measured bit.

It goes backwards through the circuit with two 64-bit words for each qubit, x and z. Together they
hold 64 random products of the Paulis that the measured bits depend on. A Pauli fault is visible if
it anticommutes with one of the products. For example, dephasing is not visible on a qubit that is
used only as a control until it is measured.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from .figures import EIGHTH_TURN, Event, operations

_STANDARD = get_standard_gate_name_mapping()
_COLLAPSING = ("measure", "reset")
_AXES = {"rx": "X", "ry": "Y", "rz": "Z", "p": "Z"}
_Step = tuple[str, int, int]
"""A step is "cx" or "cz" and two qubits, or an axis, a qubit, and 1 if it is a quarter turn."""


class VisibleFaults(NamedTuple):
    """These are the weights by which a device's error rates and decay rates count."""

    operations: dict[tuple[str, tuple[int, ...]], float]
    """This gives how many times the error rate counts, by an operation's name and qubits."""
    flips: dict[int, float]
    """This gives each qubit's idle time, counted once for each of X and Y that would be visible."""
    phases: dict[int, float]
    """This gives each qubit's idle time during which a Z fault would be visible."""


def _steps_of(gate: Gate, qubits: Sequence[int]) -> list[_Step]:
    if gate.name in ("cx", "cz"):
        return [(gate.name, qubits[0], qubits[1])]
    if gate.name == "sx":
        return [("X", qubits[0], 1)]
    if gate.name in ("u", *_AXES):
        axes = "YZZ" if gate.name == "u" else _AXES[gate.name]
        rotations = list(zip(axes, gate.params, strict=True))
        steps = []
        for axis, angle in [*rotations[2:], *rotations[:2]]:
            quarters = angle / (2 * EIGHTH_TURN)
            is_clifford = abs(quarters - round(quarters)) < 1e-8
            if not is_clifford or round(quarters) % 2:
                steps.append((axis, qubits[0], int(is_clifford)))
        return steps
    inside = gate.definition
    return [
        step
        for part in (inside.data if inside is not None else ())
        for step in _steps_of(
            part.operation, [qubits[inside.find_bit(q).index] for q in part.qubits]
        )
    ]


@cache
def _steps_backwards(name: str, eighth_turns: tuple[int | None, ...]) -> list[_Step]:
    """Return a standard gate's steps, last first. An angle of None stands for a generic one."""
    angles = (0.3 + 0.17 * k if t is None else t * EIGHTH_TURN for k, t in enumerate(eighth_turns))
    return _steps_of(_STANDARD[name].base_class(*angles), range(2))[::-1]


def _visible_share(rank: int, size: int) -> float:
    """Return how much of a gate's error rate is visible, given the rank of its qubits' words.

    A target gives an average infidelity r, which is depolarizing noise of strength r d / (d - 1).
    """
    return (1 - 0.5**rank) / (1 - 0.5**size)


class _Walk:
    """A walk goes backwards through a circuit, in which each event runs as late as it can."""

    def __init__(self, size: int, measures: bool) -> None:
        self.draw = partial(random.Random(0).getrandbits, 64)
        self.x, self.z = ([0 if measures else self.draw() for _ in range(size)] for _ in "xz")
        self.found = VisibleFaults(defaultdict(float), defaultdict(float), defaultdict(float))
        self.to_end, self.delays = [0.0] * size, [0.0] * size
        """These are each qubit's time from its next gate to the end, and its delays before that."""

    def wait(self, qubits: tuple[int, ...], duration: float) -> None:
        """Count the time that the qubits idle between an operation on them and their next ones."""
        x, z, to_end, delays = self.x, self.z, self.to_end, self.delays
        end = max([to_end[q] + delays[q] for q in qubits])
        for q in qubits:
            if (wait := end - to_end[q]) > 0:
                self.found.flips[q] += wait * ((z[q] != 0) + (z[q] != x[q]))
                self.found.phases[q] += wait * (x[q] != 0)
            to_end[q], delays[q] = end + duration, 0.0

    def share_on_pair(self, a: int, b: int) -> float:
        """Return the visible share of a two-qubit gate's error rate."""
        basis: list[int] = []
        for word in (self.x[a], self.z[a], self.x[b], self.z[b]):
            for other in basis:
                if word ^ other < word:
                    word ^= other
            if word:
                basis.append(word)
        return _visible_share(len(basis), 2)

    def pass_other(self, event: Event) -> None:
        """Go back past a measurement, a reset, control flow or a gate that is not standard."""
        x, z, inside = self.x, self.z, list(operations([event]))
        measures = any(each.name.startswith("measure") for each in inside)
        is_visible = measures or any(x[q] | z[q] for q in event.qubits)
        for each in inside:
            size, is_gate = len(each.qubits), not each.name.startswith(_COLLAPSING)
            share = is_visible * _visible_share(2 * size, size) if is_gate else 1
            self.found.operations[each.name, each.qubits] += each.turns * share
        for q in event.qubits:
            if event.name.startswith(_COLLAPSING):
                x[q], z[q] = 0, self.draw() if measures else 0
            elif is_visible:
                x[q], z[q] = self.draw(), self.draw()


def visible_faults(
    events: Sequence[Event], size: int, duration_of: Callable[[Event], float]
) -> VisibleFaults:
    """Return the weight of each error rate and decay rate in a circuit on `size` qubits."""
    walk = _Walk(size, any(each.name.startswith("measure") for each in operations(events[::-1])))
    x, z, to_end, delays, shares = walk.x, walk.z, walk.to_end, walk.delays, walk.found.operations
    known: dict[int, tuple[Any, float, Any]] = {}  # equal gates are one object
    for event in reversed(events):
        if id(event) not in known:
            is_standard = event.params is not None and event.name != "delay"
            steps = _steps_backwards(event.name, event.params) if is_standard else None
            known[id(event)] = event[:2], duration_of(event), steps
        key, duration, steps = known[id(event)]
        name, qubits = key
        if name == "delay":
            delays[qubits[0]] += duration
            continue
        if name == "barrier" or not qubits:
            continue
        a = qubits[0]
        if len(qubits) > 1 or delays[a]:
            walk.wait(qubits, duration)
        else:
            to_end[a] += duration
        if steps is None:
            walk.pass_other(event)
            continue
        if len(qubits) == 2:
            shares[key] += walk.share_on_pair(*qubits)
        elif x[a] or z[a]:  # `_visible_share` on one qubit, for the ranks 2 and 1
            shares[key] += 1.5 if (0 != x[a] != z[a] != 0) else 1.0
        for kind, first, second in steps:
            q = qubits[first]
            # A quarter turn multiplies the products that anticommute with its axis by that axis.
            # Any other rotation, if there are such products, multiplies random ones by its axis.
            if kind == "Z":
                z[q] ^= x[q] and (x[q] if second else walk.draw())
            elif kind == "X":
                x[q] ^= z[q] and (z[q] if second else walk.draw())
            elif kind == "Y":
                changed = (x[q] ^ z[q]) and ((x[q] ^ z[q]) if second else walk.draw())
                x[q], z[q] = x[q] ^ changed, z[q] ^ changed
            elif kind == "cz":
                z[q], z[qubits[second]] = z[q] ^ x[qubits[second]], z[qubits[second]] ^ x[q]
            else:
                z[q], x[qubits[second]] = z[q] ^ z[qubits[second]], x[qubits[second]] ^ x[q]
    return walk.found

"""Counts the faults of a circuit that can change a measured bit.

It goes backwards through the circuit with two 64-bit words for each qubit, x and z. Together they
hold 64 random products of the Paulis that the measured bits depend on. A Pauli fault is visible if
it anticommutes with one of the products. For example, dephasing is not visible on a qubit that is
used only as a control until it is measured.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from qiskit.circuit import Gate

from .gate_kinds import STANDARD_GATES
from .instructions import with_indices
from .metrics import EIGHTH_TURN, Event, operations, quarter_turns

_COLLAPSING = ("measure", "reset")
_AXES = {"rx": "X", "ry": "Y", "rz": "Z", "p": "Z"}
_Durations = Callable[[Event], float]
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
            if (quarters := quarter_turns(angle)) is None or quarters % 2:
                steps.append((axis, qubits[0], int(quarters is not None)))
        return steps
    parts = () if gate.definition is None else with_indices(gate.definition, qubits)
    return [step for part, on in parts for step in _steps_of(part.operation, on)]


@cache
def _steps_backwards(name: str, eighth_turns: tuple[int | None, ...]) -> list[_Step]:
    """Return a standard gate's steps, last first. An angle of None stands for a generic one."""
    angles = (0.3 + 0.17 * k if t is None else t * EIGHTH_TURN for k, t in enumerate(eighth_turns))
    return _steps_of(STANDARD_GATES[name].base_class(*angles), range(2))[::-1]


def _visible_share(rank: int, size: int) -> float:
    """Return how much of a gate's error rate is visible, given the rank of its qubits' words.

    A target gives an average infidelity r, which is depolarizing noise of strength r d / (d - 1).
    """
    return (1 - 0.5**rank) / (1 - 0.5**size)


class _Walk:
    """A walk goes backwards through a circuit, in which each event runs as late as it can."""

    def __init__(
        self, x: list[int], z: list[int], draw: Callable[[], int], duration_of: _Durations
    ) -> None:
        self.parity = 0
        """If only the parity of the measured bits is read, they all share this word."""
        self.x, self.z, self.draw, self.duration_of = x, z, draw, duration_of
        self.found = VisibleFaults(defaultdict(float), defaultdict(float), defaultdict(float))
        self.to_end, self.delays = [0.0] * len(x), [0.0] * len(x)
        """These are each qubit's time from its next gate to the end, and its wait before that."""
        self.clbits_to_end: dict[Hashable, float] = defaultdict(float)

    def latest_end(self, qubits: Sequence[int], clbits: Sequence[Hashable] = ()) -> float:
        """Return how long before the circuit's end an operation on these wires has to end."""
        end = max([self.to_end[q] + self.delays[q] for q in qubits])
        return max(end, *map(self.clbits_to_end.__getitem__, clbits)) if clbits else end

    def wait(self, qubits: Sequence[int], clbits: Sequence[Hashable], duration: float) -> None:
        """Count the time that the qubits idle between an operation on them and their next ones."""
        x, z, to_end, end = self.x, self.z, self.to_end, self.latest_end(qubits, clbits)
        for q in qubits:
            if (wait := end - to_end[q]) > 0:
                self.found.flips[q] += wait * ((z[q] != 0) + (z[q] != x[q]))
                self.found.phases[q] += wait * (x[q] != 0)
            to_end[q], self.delays[q] = end + duration, 0.0
        for clbit in clbits:
            self.clbits_to_end[clbit] = end + duration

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

    def _through_blocks(self, event: Event) -> float:
        """Count the operations of all blocks and the waits of the slowest, and return its time."""
        walks = []
        for block in event.blocks or ():
            walks.append(_Walk(self.x.copy(), self.z.copy(), self.draw, self.duration_of))
            walks[-1].go_through(block)
            walks[-1].wait(event.qubits, (), 0.0)
            for key, share in walks[-1].found.operations.items():
                self.found.operations[key] += event.turns * share
        slowest = max(walks, key=lambda walk: walk.latest_end(event.qubits))
        for total, waits in zip(self.found[1:], slowest.found[1:], strict=True):
            for q, wait in waits.items():
                total[q] += event.turns * wait
        return event.turns * slowest.latest_end(event.qubits)

    def pass_other(self, event: Event, duration: float) -> None:
        """Go back past a measurement, a reset, control flow or a gate that is not standard."""
        x, z, qubits, measures = self.x, self.z, event.qubits, _measures([event])
        self.wait(qubits, event.clbits, 0.0)
        is_visible = measures or any(x[q] | z[q] for q in qubits)
        is_collapsing = event.name.startswith(_COLLAPSING)
        for q in qubits:
            if is_collapsing:
                x[q], z[q] = 0, (self.parity or self.draw()) if measures else 0
            elif is_visible:
                x[q], z[q] = self.draw(), self.draw()
        if event.blocks:
            duration = self._through_blocks(event)
        elif any(operations([event])):
            share = is_visible * _visible_share(2 * len(qubits), len(qubits))
            self.found.operations[event.name, qubits] += 1 if is_collapsing else share
        self.wait(qubits, event.clbits, duration)

    def go_through(self, events: Sequence[Event]) -> None:
        """Go back past some events, from the last to the first."""
        x, z, to_end, delays, draw = self.x, self.z, self.to_end, self.delays, self.draw
        shares = self.found.operations
        known: dict[int, tuple[Any, float, Any]] = {}  # equal gates are one object
        for event in reversed(events):
            if id(event) not in known:
                is_standard = event.params is not None and event.name != "delay"
                steps = _steps_backwards(event.name, event.params) if is_standard else None
                known[id(event)] = event[:2], self.duration_of(event), steps
            key, duration, steps = known[id(event)]
            name, qubits = key
            if not qubits:
                continue
            a = qubits[0]
            if steps is None:
                if name == "delay":
                    delays[a] += duration
                elif name == "barrier":  # the wait counts only if the qubit has an earlier gate
                    end = self.latest_end(qubits)
                    for q in qubits:
                        delays[q] = end - to_end[q]
                else:
                    self.pass_other(event, duration)
                continue
            if len(qubits) > 1 or delays[a]:
                self.wait(qubits, (), duration)
            else:
                to_end[a] += duration
            if len(qubits) == 2:
                shares[key] += self.share_on_pair(*qubits)
            elif x[a] or z[a]:  # `_visible_share` on one qubit, for the ranks 2 and 1
                shares[key] += 1.5 if (0 != x[a] != z[a] != 0) else 1.0
            for kind, first, second in steps:
                q = qubits[first]
                # A quarter turn multiplies the products that anticommute with its axis by it.
                # Any other rotation, if there are such products, multiplies random ones by it.
                if kind == "Z":
                    z[q] ^= x[q] and (x[q] if second else draw())
                elif kind == "X":
                    x[q] ^= z[q] and (z[q] if second else draw())
                elif kind == "Y":
                    changed = (x[q] ^ z[q]) and ((x[q] ^ z[q]) if second else draw())
                    x[q], z[q] = x[q] ^ changed, z[q] ^ changed
                elif kind == "cz":
                    z[q], z[qubits[second]] = z[q] ^ x[qubits[second]], z[qubits[second]] ^ x[q]
                else:
                    z[q], x[qubits[second]] = z[q] ^ z[qubits[second]], x[qubits[second]] ^ x[q]


def _measures(events: Sequence[Event]) -> bool:
    return any(each.name.startswith("measure") for each in operations(events[::-1]))


def visible_faults(
    events: Sequence[Event], size: int, duration_of: _Durations, is_parity: bool = False
) -> VisibleFaults:
    """Return the weight of each error rate and decay rate in a circuit on `size` qubits."""
    draw, measures = partial(random.Random(0).getrandbits, 64), _measures(events)
    x, z = ([0 if measures else draw() for _ in range(size)] for _ in "xz")
    walk = _Walk(x, z, draw, duration_of)
    walk.parity = draw() if is_parity else 0
    walk.go_through(events)
    return walk.found

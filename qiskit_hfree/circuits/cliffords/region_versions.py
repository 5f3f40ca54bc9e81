"""Chooses one version of each region so that the whole circuit is shallow."""

from collections.abc import Hashable, Sequence

from ..metrics import Event, advance, depth_and_gates, gates_by_qubits

Versions = Sequence[Sequence[Event]]
_Times = dict[Hashable, int]


def _sweep(regions: Sequence[Versions], picks: list[int], goal: int) -> list[int]:
    """Choose each region's version again, in order, given the depth before it and after it.

    Of the versions whose longest path is within the goal, take the one with the fewest gates. If
    there is none, take the one whose longest path is shortest. The circuit ends no deeper than the
    greater of the goal and its depth with `picks`.
    """
    after: list[_Times] = []
    tail: _Times = {}
    for versions, pick in zip(regions[::-1], picks[::-1], strict=True):
        wires = {w for each in versions for e in each for w in e.qubits + e.clbits}
        after.append({wire: tail.get(wire, 0) for wire in wires} if versions[1:] else {})
        advance(versions[pick][::-1], tail)
    busy: _Times = {}
    chosen = []
    for versions, rest in zip(regions, after[::-1], strict=True):
        ranks = []
        for events in versions if versions[1:] else ():
            ends = advance(events, {wire: busy.get(wire, 0) for wire in rest})
            longest = max((ends[wire] + rest[wire] for wire in rest), default=0)
            ranks.append((max(goal, longest), gates_by_qubits(events).total(), longest))
        chosen.append(ranks.index(min(ranks)) if ranks else 0)
        advance(versions[chosen[-1]], busy)
    return chosen


def choose(regions: Sequence[Versions], objective: str | None = None) -> list[int]:
    """Return the index of the version to use for each region, where version 0 is the original.

    Unless all indices are 0, the circuit becomes shallower, or stays as deep with fewer gates.
    For the objective "gates", each region takes its leanest version.
    """
    if objective == "gates":
        figures = [[depth_and_gates(each)[::-1] for each in versions] for versions in regions]
        return [each.index(min(each)) for each in figures]

    def price(picks: list[int]) -> tuple[int, int]:
        chosen = (versions[pick] for versions, pick in zip(regions, picks, strict=True))
        return depth_and_gates([event for events in chosen for event in events])

    standing = [0] * len(regions)
    # Regions side by side must all shrink before the depth does, so first shrink all that can.
    # Then undo each change that the lower depth does not need.
    shallow = _sweep(regions, standing, 0)
    depth = price(shallow)[0]
    lean = _sweep(regions, shallow if depth < price(standing)[0] else standing, depth)
    return min(standing, lean, key=price)

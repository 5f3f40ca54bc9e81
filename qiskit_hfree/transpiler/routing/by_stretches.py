"""Routing a circuit stretch by stretch: by a rotation network, as a state, or by SWAP gates."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...algebra.gates import CZ, cost, gate_list, relabel
from ...algebra.gf2 import Ints
from ...convert.networks import Finished, finish_network
from ...convert.problem import Problem
from ...convert.steps import Steps
from ...options import MAX_QUBITS
from ...rotations.form import to_form
from ...rotations.methods.starting_layout import starts_on
from ...rotations.network import Goal, Site
from ...rotations.search import Freedom, find_network
from ...solve import finished_gates, prepare_in_any_order
from ..circuit.stretches import Placed, Stretch, split, split_opening
from ..device.patches import Patch, closure, patches_for
from ..preset.ranking import goal_to_beat
from ..request import Setting
from .routed_circuit import Loom, Routed

_FEW_STRETCHES = 4
"""With more stretches than this, each is searched at one effort less."""
_LEAST_DEPTH = 3
"""A stretch that SWAP gates route in fewer layers is not searched."""


class _Solved(NamedTuple):
    """Steps for a stretch's gates, on which patch they are, and where they start and end."""

    finished: Finished
    patch: int
    starts: Ints
    ends: Ints


class _Weaver:
    """Chooses how each stretch goes onto the loom."""

    def __init__(self, loom: Loom, stretches: list[Stretch], opening: int | None) -> None:
        self.loom, self.setting = loom, loom.setting
        self.stretches, self.opening = stretches, opening
        self.joins = [_joins(stretch) for stretch in stretches]
        self.busy = sum(map(bool, self.joins))
        self.effort = max(1, self.setting.effort - (self.busy > _FEW_STRETCHES))
        self.may_permute = _may_permute(stretches, self.setting)

    def run(self, patches: list[Patch], goal: Goal) -> Routed | None:
        """The whole circuit, or None if it has one stretch of work and that misses the goal."""
        loom, (lead, solved) = self.loom, self._lead(patches, goal)
        if solved is not None:
            loom.settle_on(patches[solved.patch], solved.starts)
        elif self.busy == 1 and self.opening is None:
            return None
        else:
            loom.settle_on(patches[-1], self._seats_for_all(patches[-1].site))
        for number, stretch in enumerate(self.stretches):
            if number == lead and solved is not None:
                loom.replace(stretch.gates, solved.finished, solved.ends)
            elif number == self.opening:
                self._add_state(stretch.gates)
            else:
                self._add_gates(stretch.gates)
            loom.add_as_usual(stretch.fences)
        return loom.finish()

    def _lead(self, patches: list[Patch], goal: Goal) -> tuple[int, _Solved | None]:
        """Solve the stretch that chooses the patch and the starts, if one has most of the work.

        That is the first with any. An opening can be made in any order, so it may be the next.
        """
        sites, everything = [patch.site for patch in patches], sum(map(_weight, self.joins))
        for number, stretch in enumerate(self.stretches):
            if 2 * _weight([gate for gate in stretch.gates if gate.needs_an_edge]) > everything:
                if number == self.opening:
                    return number, self._state_anywhere(stretch.gates, sites)
                return number, self._network(stretch.gates, sites, self.setting.may_place, goal)
            if self.joins[number] and (number != self.opening or stretch.fences):
                break
        return 0, None

    def _seats_for_all(self, site: Site) -> Ints:
        """Starts that suit the whole circuit, where no one stretch decides them."""
        number = self.loom.number
        joined = (item.qubits for items in self.joins for item in items)
        rows = ((CZ, number[qubits[0]], number[q]) for qubits in joined for q in qubits[1:])
        return starts_on(site, gate_list(rows), len(number), self.setting.seed)

    def _network(
        self, gates: list[Placed], sites: Sequence[Site], free_start: bool, goal: Goal
    ) -> _Solved | None:
        steps = self.loom.read(gates)
        form = to_form(steps.gates(), steps.numbers(), len(self.loom.members))
        freedom = Freedom(start=free_start, end=self.may_permute)
        network = find_network(form, sites, freedom, goal, self.effort, self.setting.seed)
        if network is None:
            return None
        finished = finish_network(network, form, steps)
        return _Solved(finished, network.site, network.starts, network.ends)

    def _add_gates(self, gates: list[Placed]) -> None:
        """By the better of a network and SWAP gates."""
        loom = self.loom
        if not any(gate.needs_an_edge for gate in gates):
            loom.copy(gates)
            return
        swapped, solved = loom.swapped(gates), None
        goal = goal_to_beat(swapped.circuit, self.setting)
        if goal.depth >= _LEAST_DEPTH:
            solved = self._network(gates, [Site(loom.patch.site.graph, loom.vertices)], False, goal)
        if solved is None:
            loom.add_swapped(swapped)
        else:
            loom.replace(gates, solved.finished, solved.ends)

    def _state_anywhere(self, gates: list[Placed], sites: Sequence[Site]) -> _Solved | None:
        """The opening's state, on the site and in the order that suit it."""
        if not self.may_permute:
            return None
        steps, n = self.loom.read(gates), len(self.loom.members)
        problem = _clifford_of(steps, n)
        tried = [
            prepare_in_any_order(problem, site.graph, self.effort, self.setting.seed)
            for site in sites
        ]
        rank = Goal(fewest_errors=True).rank if self.setting.calibration else cost
        best = min(range(len(sites)), key=lambda k: rank(tried[k].gates))
        finished = Finished(tried[best].gates, [], steps.phase + tried[best].phase)
        ends, given = np.argsort(tried[best].order), sites[best].starts
        # All qubits start alike, so where the layout is given the order is a final permutation.
        starts = ends if (self.setting.may_place or given is None) else given
        return _Solved(finished, best, starts, ends)

    def _add_state(self, gates: list[Placed]) -> None:
        """The opening's state, with each qubit where it stands."""
        loom, n = self.loom, len(self.loom.members)
        steps = loom.read(gates)
        problem = _clifford_of(steps, n)
        assert problem.reference is not None
        placed = Problem.from_gates(relabel(problem.reference, loom.vertices), problem.phase, n)
        state = replace(placed, ancillas=tuple(range(n)))
        made, phase = finished_gates(state, loom.patch.site.graph, self.effort, self.setting.seed)
        loom.replace(gates, Finished(made, [], steps.phase + phase), loom.vertices)


def _clifford_of(steps: Steps, n: int) -> Problem:
    form = to_form(steps.gates(), steps.numbers(), n)
    assert len(form.paulis) == 0
    return Problem(form.tail, form.cliffords, form.phase, own=True)


def _joins(stretch: Stretch) -> list[Placed]:
    return [item for item in stretch.gates + stretch.fences if item.needs_an_edge]


def _weight(joins: list[Placed]) -> int:
    """About how many two-qubit gates these are."""
    return sum((len(item.qubits) - 1) ** 2 for item in joins)


def _is_wide_gate(fence: Placed) -> bool:
    """A device that runs such a gate has it on certain qubits only."""
    return fence.needs_an_edge and len(fence.qubits) > 2 and not fence.instruction.is_control_flow()


def _may_permute(stretches: list[Stretch], setting: Setting) -> bool:
    """With no coupling map, only where Qiskit would elide a SWAP, and no simulator looks on."""
    if setting.device is not None:
        return setting.may_permute
    fences = (fence.instruction for stretch in stretches for fence in stretch.fences)
    is_watched = any(fence.is_directive() and fence.name != "barrier" for fence in fences)
    return setting.may_permute and setting.level >= 2 and not is_watched


def route_by_networks(
    circuit: QuantumCircuit, setting: Setting, goal: Goal, whole: Collection[str], from_zero: bool
) -> Routed | None:
    """Route a circuit that has been laid out, or return None if there is nothing to offer.

    `goal` is for the whole circuit. Operations named in `whole` are not opened. With `from_zero`,
    the circuit's Clifford opening becomes the state that it makes.
    """
    stretches, opening = split(circuit, whole), None
    if from_zero:
        stretches, opening = split_opening(stretches)
        if opening is None:
            return None
    fences = (fence for stretch in stretches for fence in stretch.fences)
    if setting.device is not None and any(map(_is_wide_gate, fences)):
        return None
    members = sorted({q for stretch in stretches for item in _joins(stretch) for q in item.qubits})
    if members and not setting.may_place:
        members = closure(setting, members)
    patches = patches_for(setting, members) if 0 < len(members) <= MAX_QUBITS else []
    if not patches:
        return None
    return _Weaver(Loom(circuit, members, setting), stretches, opening).run(patches, goal)

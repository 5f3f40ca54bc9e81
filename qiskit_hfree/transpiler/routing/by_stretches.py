"""Routes each stretch of a circuit by a rotation network, as a state, or by SWAPs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ...algebra.gates import CZ, gate_list, relabel
from ...algebra.gf2 import Ints
from ...circuits.cliffords.problem import Problem
from ...circuits.metrics import depth_and_gates, estimated, read_events, uncalibrated_errors
from ...circuits.rotations.networks import Finished
from ...circuits.rotations.parts import cut_into_parts
from ...circuits.rotations.stretches import PlacedInstruction, Stretch, split, split_clifford_prefix
from ...graph.sites import Site, Sites
from ...graph.starting_layout import starts_on
from ...options import MAX_QUBITS
from ...rotations.goal import Goal
from ...rotations.search import Freedom
from ...synthesis.cliffords import finished_gates
from ..device.patches import closure, sites_for
from ..settings import Settings
from .blocks import has_blocks_to_route, steps_inside, with_blocks_routed
from .routed_circuit import Routed, RoutedCircuit
from .solving import TIED, Solved, Solver, clifford_of

_FEW_STRETCHES = 4
"""With more stretches than this, each is searched at one effort less."""
_SHORT = 300
"""A circuit of up to about this many two-qubit gates is searched whole as well as in parts."""
_DENSE, _LIGHT = 4, 0.1
"""A stretch with `_DENSE` pairs per qubit may choose the layout after `_LIGHT` of all the gates."""
_LEAST_DEPTH = 3
"""A stretch that SWAP gates route in fewer layers is not searched."""


def goal_to_beat(circuit: QuantumCircuit, settings: Settings) -> Goal:
    """Estimate the depth, errors and gates that a routed circuit will have after translation."""
    events = read_events(circuit, one_qubit_gates=False)
    events = estimated(events, settings.basis if settings.pair_rotation else ())
    depth, gates = depth_and_gates(events)
    return Goal(depth, uncalibrated_errors(events), gates=gates)


class _Router:
    """A router chooses how each stretch is added to the routed circuit."""

    def __init__(
        self, routed: RoutedCircuit, stretches: list[Stretch], prefix: int | None, goal: Goal
    ) -> None:
        self.keeps_gates = prefix is not None and routed.settings.level == 0
        """If this is true, all gates after the Clifford prefix are routed by SWAP gates."""
        self.routed, self.settings = routed, routed.settings
        self.stretches, self.prefix = stretches, prefix
        self.joins = [_joins(stretch) for stretch in stretches]
        self.busy = sum(map(bool, self.joins))
        effort = max(1, self.settings.effort - (self.busy > _FEW_STRETCHES))
        # With no coupling map, callers do not expect a layout that they must read.
        self.may_permute = self.settings.may_permute and self.settings.device is not None
        self.solver = Solver(self.settings, effort, goal.objective)
        self.goal = goal
        self.last_tied = -1
        """Each stretch up to this index ends with the qubits where they began."""
        self.latest: Solved | None = None
        """This is the latest solution that was added. The next search also tries it backwards."""

    def run(self, sites: Sites) -> Routed | None:
        """Return the routed circuit, or None if its only entangling stretch misses the goal."""
        routed, solved = self.routed, self._lead(sites)
        first = solved[min(solved)] if solved else self._leading_block(sites)
        if solved and (step := self._tied_step(max(solved), solved[max(solved)], sites)):
            first, solved = step, {}
        if first is not None:
            routed.settle_on(first.site, first.starts)
        elif self.busy == 1 and self.prefix is None and not self._with_blocks:
            return None
        else:
            site = sites.compact(0) if self.stretches[0].is_part else sites.usual()[-1]
            routed.settle_on(site, self._starts_for_all(site))
        for number, stretch in enumerate(self.stretches):
            if number in solved:
                self._add_solved(stretch.gates, solved[number])
            elif number == self.prefix:
                self._add_state(stretch.gates)
            else:
                self._add_gates(stretch.gates, number)
            self._add_boundary(stretch.boundary)
        return routed.finish()

    @cached_property
    def _with_blocks(self) -> list[PlacedInstruction]:
        items = (item for items in self.joins for item in items)
        return [] if self.keeps_gates else list(filter(has_blocks_to_route, items))

    def _leading_block(self, sites: Sites) -> Solved | None:
        """Let a block that has most of the gates choose the site and the layout on it."""
        item = max(self._with_blocks, key=lambda item: _weight([item]), default=None)
        if item is None or 2 * _weight([item]) <= sum(map(_weight, self.joins)):
            return None
        steps, n = steps_inside(item, self.routed), len(self.routed.members)
        freedom = Freedom(start=self.settings.may_place, end=False)
        return self.solver.network(steps, n, sites, freedom, Goal())

    def _tied_step(self, lead: int, free: Solved, sites: Sites) -> Solved | None:
        """Solve a repeated stretch as a loop's body, unless moving on in each step does better."""
        shapes = [sorted(item.qubits for item in items) for items in self.joins]
        alike = [number for number, shape in enumerate(shapes) if shape == shapes[lead]]
        if len(alike) <= _FEW_STRETCHES or free.gates is None or not self.may_permute:
            return None
        steps, n = self.routed.read(self.stretches[alike[1]].gates), len(free.ends)

        def figure(solved: Solved | None) -> float:
            if solved is None or solved.gates is None:
                return math.inf
            return self.goal.rank(solved.gates, solved.site.costs).figure

        moved = Sites(free.site._replace(starts=free.ends))
        onwards = Freedom(start=False, end=True, is_followed=True)
        later = figure(self.solver.network(steps, n, moved, onwards, Goal(), after=free))
        solver = Solver(self.settings, max(1, self.settings.effort), self.goal.objective)
        freedom, n = Freedom(self.settings.may_place, end=False), len(self.routed.members)
        tied = solver.network(steps, n, sites, freedom, Goal())
        if tied is None or figure(tied) > later:
            return None
        self.solver, self.last_tied = solver, alike[-1]
        return tied

    def _add_boundary(self, items: list[PlacedInstruction]) -> None:
        """Add instructions as usual, but the blocks among them as networks where that is better."""
        routed = self.routed
        if self.keeps_gates or not any(map(has_blocks_to_route, items)):
            routed.add_as_usual(items)
            return
        for item in items:
            if (ours := with_blocks_routed(item, routed, self.solver)) is None:
                routed.add_as_usual([item])
                continue
            swapped, alone = routed.swapped([item]), routed.source.copy_empty_like()
            alone.append(ours.instruction)
            theirs = goal_to_beat(swapped.circuit, self.settings)
            if goal_to_beat(alone, self.settings).depth < theirs.depth:
                routed.copy([ours])
            else:
                routed.add_swapped(swapped)

    def _leading_stretch(self) -> int | None:
        """Return the index of the stretch that chooses the site and the layout on it, or None.

        That is a part marked `leads`, or a stretch with most of the gates or with all of the pairs.
        Only the Clifford prefix may come before it, or other parts if we may choose the layout. A
        stretch that joins many pairs may also lead after a few gates of any kind.
        """
        everything, before = sum(map(_weight, self.joins)), 0
        pairs = {frozenset(item.qubits) for items in self.joins for item in items}
        has_core, may_place = any(each.leads for each in self.stretches), self.settings.may_place
        is_in_front, n = True, len(self.routed.members)
        for number, stretch in enumerate(self.stretches):
            joins = [gate for gate in stretch.gates if gate.needs_an_edge]
            own_pairs = {frozenset(gate.qubits) for gate in joins}
            has_most = own_pairs == pairs or 2 * _weight(joins) > everything
            if is_in_front and (stretch.leads or (has_most and not has_core)):
                return number
            is_dense = sum(len(pair) == 2 for pair in own_pairs) >= _DENSE * n
            is_early = may_place and self.prefix is None and before <= _LIGHT * everything
            if is_dense and is_early and not (stretch.is_part or has_core):
                return number
            if any(item.needs_an_edge for item in stretch.boundary):
                break
            may_come_first = number == self.prefix or (stretch.is_part and may_place)
            is_in_front &= not joins or (may_come_first and not stretch.boundary)
            before += _weight(joins)
        return None

    def _lead(self, sites: Sites) -> dict[int, Solved]:
        """Solve the leading stretch, and then backwards from it the parts that come before."""
        lead, solver, n = self._leading_stretch(), self.solver, len(self.routed.members)
        if lead is None or (self.keeps_gates and lead != self.prefix):
            return {}
        if not any(gate.needs_an_edge for gate in self.stretches[lead].gates):
            return {}
        steps = self.routed.read(self.stretches[lead].gates)
        if lead == self.prefix:
            found = solver.state_anywhere(steps, n, sites) if self.may_permute else None
        else:
            is_followed = any(self.joins[lead + 1 :])
            freedom = Freedom(self.settings.may_place, self.may_permute, is_followed)
            found = solver.network(steps, n, sites, freedom, self.goal)
        if found is None:
            return {}
        solved = {lead: found}
        for number in reversed(range(lead)):
            if self.joins[number] and number != self.prefix:
                steps = self.routed.read(self.stretches[number].gates)
                here = found.site._replace(starts=found.starts)
                if (found := solver.network_ending_on(steps, here)) is None:
                    return {}
                solved[number] = found
        return solved

    def _starts_for_all(self, site: Site) -> Ints:
        """Return a starting vertex for each qubit, chosen for the gates of all the stretches."""
        number = self.routed.number
        joined = (item.qubits for items in self.joins for item in items)
        rows = ((CZ, number[qubits[0]], number[q]) for qubits in joined for q in qubits[1:])
        return starts_on(site, gate_list(rows), len(number), self.settings.seed)

    def _add_solved(self, gates: list[PlacedInstruction], solved: Solved) -> None:
        self.routed.replace(gates, solved.finished, solved.ends)
        self.latest = solved

    def _add_gates(self, gates: list[PlacedInstruction], number: int) -> None:
        """Add the gates as a rotation network if that beats SWAP routing, and else with SWAPs."""
        routed = self.routed
        if not any(gate.needs_an_edge for gate in gates):
            routed.copy(gates)
            return
        sites, n = Sites(routed.site._replace(starts=routed.vertices)), len(routed.members)
        if number <= self.last_tied:
            if step := self.solver.network(routed.read(gates), n, sites, TIED, Goal()):
                return self._add_solved(gates, step)
        swapped, solved = routed.swapped(gates), None
        goal = goal_to_beat(swapped.circuit, self.settings)
        if goal.depth >= _LEAST_DEPTH and not self.keeps_gates:
            freedom = Freedom(False, self.may_permute, any(self.joins[number + 1 :]))
            solved = self.solver.network(routed.read(gates), n, sites, freedom, goal, self.latest)
        if solved is None:
            routed.add_swapped(swapped)
        else:
            self._add_solved(gates, solved)

    def _add_state(self, gates: list[PlacedInstruction]) -> None:
        """Add a circuit that prepares the Clifford prefix's state, without moving any qubit."""
        routed, n = self.routed, len(self.routed.members)
        steps = routed.read(gates)
        problem = clifford_of(steps, n)
        assert problem.reference is not None
        placed = Problem.from_gates(relabel(problem.reference, routed.vertices), problem.phase, n)
        state = replace(placed, ancillas=tuple(range(n)))
        made, phase = finished_gates(state, routed.site.graph, self.solver.options)
        routed.replace(gates, Finished(made, [], steps.phase + phase), routed.vertices)


def _joins(stretch: Stretch) -> list[PlacedInstruction]:
    return [item for item in stretch.gates + stretch.boundary if item.needs_an_edge]


def _weight(joins: list[PlacedInstruction]) -> int:
    """Estimate how many two-qubit gates these instructions take."""
    return sum(_gates_in(item.instruction) for item in joins)


def _gates_in(instruction: CircuitInstruction) -> int:
    if not instruction.is_control_flow():
        return 0 if instruction.is_directive() else max(len(instruction.qubits) - 1, 0) ** 2
    return sum(_gates_in(each) for block in instruction.operation.blocks for each in block.data)


def _is_wide_gate(item: PlacedInstruction) -> bool:
    """Say whether this is a gate on over two qubits, which a device has only in certain places."""
    return item.needs_an_edge and len(item.qubits) > 2 and not item.instruction.is_control_flow()


def route_by_networks(
    circuit: QuantumCircuit, order: Sequence[int], settings: Settings, goal: Goal, from_zero: bool
) -> Routed | None:
    """Route a circuit that has been laid out, or return None if networks do not help.

    `order` lists its wires as the caller numbered them, which often suits a path. `goal` is for the
    whole circuit. With `from_zero`, the circuit's Clifford prefix is replaced by a preparation of
    the state that it makes from |0...0>.
    """
    stretches, prefix = split(circuit, settings.whole), None
    if from_zero:
        stretches, prefix = split_clifford_prefix(stretches)
        if prefix is None:
            return None
    boundary = (item for stretch in stretches for item in stretch.boundary)
    if settings.device is not None and any(map(_is_wide_gate, boundary)):
        return None
    joined = {q for stretch in stretches for item in _joins(stretch) for q in item.qubits}
    members = [wire for wire in order if wire in joined]
    if members and not settings.may_place:
        members = closure(settings.device, members)
    if not 0 < len(members) <= MAX_QUBITS:
        return None
    items = (item for stretch in stretches for item in stretch.gates + stretch.boundary)
    used = {q for item in items if item.instruction.name != "barrier" for q in item.qubits}
    idle_wires = sorted(set(range(circuit.num_qubits)) - used - set(members))
    room = len(idle_wires) - len(settings.device.dead_qubits if settings.device else ())
    sites = sites_for(settings.device, members, settings.may_place, max(room, 0))
    if sites is None:
        return None

    def routed(stretches: list[Stretch], goal: Goal) -> Routed | None:
        empty = RoutedCircuit(circuit, members, idle_wires, settings)
        return _Router(empty, stretches, prefix, goal).run(sites)

    if settings.device is None or not settings.may_permute:
        return routed(stretches, goal)
    first = 0 if prefix is None else prefix + 1
    parts = stretches[:first] + [part for s in stretches[first:] for part in cut_into_parts(s)]
    by_parts = routed(parts, goal) if len(parts) > len(stretches) else None
    if by_parts is None:
        return routed(stretches, goal)
    weights = [_weight(joins) for joins in map(_joins, stretches) if joins]
    if len(weights) > 1 or weights[0] > _SHORT or prefix is not None:
        return by_parts
    # A short circuit may gain more from a search that sees all of it.
    reached = goal_to_beat(by_parts.circuit, settings).aimed_at(goal.objective)
    return routed(stretches, reached if reached.depth <= goal.depth else goal) or by_parts

"""The results so far for one circuit, and what a route needs to add its own."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager, TranspilerError
from qiskit.transpiler.passes import SetLayout

from ...algebra.gates import NAMES
from ...errors import Declined
from ...graph import graphs
from ..circuit.clifford_angles import is_clifford
from ..circuit.instructions import is_watched
from ..circuit.permutations import ending_on, final_permutation, permutes
from ..circuit.reach import reach_on_chains
from ..device.basis import CLIFFORD_OPERATORS
from ..passes.control import KeepLayout, in_turn
from ..recipes import embedding, off_dead_qubits, to_best_qubits, with_right_jumps
from .baseline import Source, baseline
from .faults import as_declined, describe, must_be_raised
from .qiskit_presets import Presets
from .ranking import Result, best_of, measure

_CLIFFORD_ENTANGLERS = ("cx", "cy", "cz", "swap", "iswap", "ecr", "dcx")
NO_ROTATIONS = {*_CLIFFORD_ENTANGLERS, *NAMES.values(), "id", "measure", "reset", "barrier"}
_ENTANGLERS_PER_ROTATION = 12
"""Ladders of CX for chemistry stay below this."""
_LONG_CHAIN, _NEAR_THE_BOUND = 30, 1.15
"""On that many qubits, no search has been seen to improve on a chain that near its bound."""


class Candidates:
    """A circuit, Qiskit's result for it, and ours."""

    def __init__(self, presets: Presets, source: Source, routes: Sequence["Route"]) -> None:
        self.source, self.circuit, self.routes = source, source.circuit, routes
        self.as_asked = presets
        """For the whole device. `presets` are for the part of it on which the routes run."""
        self.is_clifford, self.is_watched = is_clifford(self.circuit), is_watched(self.circuit)
        self._measure = partial(measure, request=presets.request, is_clifford=self.is_clifford)
        self.stock, self.presets = baseline(presets, source, self._measure)
        if self.is_watched and self.presets.request.device is not None:
            layout = self.stock.circuit.layout.initial_index_layout()[: self.circuit.num_qubits]
            self.presets = self.presets.changed(initial_layout=layout, layout_method=None)
        if self.presets.request.device is None:
            # Callers of a simulator seldom read the layout, so ours is exactly that of Qiskit's.
            self.presets = self.presets.without_permutation
            if permutes(self.stock.circuit):
                self.circuit = ending_on(self.circuit, final_permutation(self.stock.circuit))
                self.source = source._replace(circuit=self.circuit)
        self.request, self.best = self.presets.request, self.stock
        self.results: dict[str, list[Result]] = {}
        """What each route has given, by its name."""
        self.is_settled = False
        """A route sets this if no later search can do better."""
        self.spares: dict[int, list[int]] = {}
        """By the `id` of a result: the spare qubits that it needs in |0>."""

    @cached_property
    def is_mostly_matrices(self) -> bool:
        """Whether general matrices make up the circuit, as in quantum volume: nothing to gain."""
        if self.is_clifford:
            return False
        return 2 * self.circuit.count_ops().get("unitary", 0) > self.circuit.num_nonlocal_gates()

    @cached_property
    def is_mostly_clifford(self) -> bool:
        """Whether the circuit has a Clifford operator, or several Clifford gates to each other."""
        counts = self.circuit.count_ops()
        if any(name in counts for name in CLIFFORD_OPERATORS):
            return True
        entanglers = sum(counts.get(name, 0) for name in _CLIFFORD_ENTANGLERS)
        others = sum(k for name, k in counts.items() if name not in NO_ROTATIONS)
        return entanglers > _ENTANGLERS_PER_ROTATION * others

    @cached_property
    def is_at_its_bound(self) -> bool:
        """Whether Qiskit's result is on chains, unrouted, and about as shallow as chains allow."""
        device, stock = self.request.device, self.stock
        if device is None or device.is_complete or self.is_watched or self.source.from_zero:
            return False
        pairs = {event.qubits for event in stock.joining if event.layers}
        if any(len(qubits) > 2 for qubits in pairs):  # control flow, or a gate that the device runs
            return False
        chain = graphs.as_chain(graphs.from_edges(stock.circuit.num_qubits, pairs))
        if not chain or self.is_mostly_matrices or permutes(stock.circuit):
            return False
        reaches = reach_on_chains(self.circuit, self.request.whole) or [0]
        # A narrow circuit that reaches far may gain from the other edges of a lattice.
        is_bound_to_chains = max(reaches) <= 2 or len(chain) >= _LONG_CHAIN
        return is_bound_to_chains and stock.depth <= _NEAR_THE_BOUND * sum(reaches)

    def try_routes(self) -> QuantumCircuit:
        """Run each route that can win, and return the best circuit."""
        for route in self.routes:
            try:
                self._try(route)
            except Declined:
                continue
            except BaseException as error:
                if must_be_raised(error):
                    raise
                self.source.faults.append(describe(route.name, error))
        if self.request.device is None and permutes(self.stock.circuit):
            return in_turn(KeepLayout(self.stock.circuit.layout)).run(self.best.circuit)
        return self.best.circuit

    def _try(self, route: "Route") -> None:
        if self.request.level not in route.levels or not route.applies(self):
            return
        if route.searches and (self.is_settled or self.is_at_its_bound):
            return
        self.source.report(route.name)
        for compiled in route.run(self):
            self._enter(route.name, compiled)

    def _enter(self, route: str, compiled: QuantumCircuit) -> None:
        """Rank one more result."""
        if self.request.device is None and permutes(compiled):
            return
        # A parameter that cancels is kept, so that the values that bind Qiskit's result bind ours.
        for parameter in set(self.stock.circuit.parameters) - set(compiled.parameters):
            compiled.global_phase += 0 * parameter
        result = self._measure(compiled)
        self.results.setdefault(route, []).append(result)
        calibrated = self.request.calibration is not None
        self.best = best_of([self.best, result], self.stock, calibrated)

    def best_spares(self) -> list[int]:
        """The spare qubits of the best result."""
        return self.spares.get(id(self.best.circuit), [])

    def share(self) -> float:
        """The best depth so far, as a share of Qiskit's."""
        return self.best.depth / max(self.stock.depth, 1)

    def stages(self, seed_step: int = 0) -> StagedPassManager:
        """Qiskit's stages for this circuit.

        A Clifford circuit gets at most those of level 1. Higher levels rewrite two-qubit blocks
        with angles that a stabilizer simulator refuses, and have nothing left to gain. They also
        move SWAP gates into the layout, which a simulator that looks on would not know.
        """
        level = self.request.level
        is_spared = self.is_clifford or self.is_watched
        return self.presets.stages(min(level, 1) if is_spared else level, seed_step)

    def qiskits_layout(self) -> PassManager:
        """A layout stage that starts each qubit where Qiskit's result does."""
        layout = self.stock.circuit.layout.initial_index_layout()[: self.circuit.num_qubits]
        return in_turn(SetLayout(layout), embedding(self.request))

    def compile(self, stages: StagedPassManager, **replaced: PassManager | None) -> QuantumCircuit:
        """Run the stages with some replaced, moving the routed circuit to the best qubits."""
        names = ("init", "layout", "routing", "translation", "optimization")
        init, layout, routing, *finishing = (replaced.get(k, getattr(stages, k)) for k in names)
        if self.request.is_working_part:
            layout = in_turn(layout, off_dead_qubits(self.request))
        move = to_best_qubits(self.request) if self.request.level > 0 else None
        try:
            return self.source.through(init, with_right_jumps(layout, routing), move, *finishing)
        except TranspilerError as error:
            raise as_declined(error) from error


class Route(NamedTuple):
    """One way to compile. `applies` sees what the earlier routes have reached."""

    name: str
    applies: Callable[[Candidates], bool]
    run: Callable[[Candidates], Iterator[QuantumCircuit]]
    levels: Sequence[int] = (1, 2, 3)
    """Level 0 optimises nothing: callers fold gates, or label them, and count on that."""
    searches: bool = True
    """Whether it looks for fewer layers, and so is passed over where there are none to gain."""
    nests: bool = False
    """Whether it runs the other routes itself."""

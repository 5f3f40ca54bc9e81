"""Gets the baseline: a result of Qiskit's that can run, which ours must beat."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, PassManager, StagedPassManager, TranspilerError
from qiskit.transpiler.passes import HighLevelSynthesis

from ...circuits.instructions import joined_qubits, names_of_non_gates, saves_state
from ...circuits.metrics import read_events
from ...synthesis.gates.builder import has_high_level_gate
from ..clean_qubits import may_borrow
from ..control import KeepInputWidth, in_turn
from ..device.basis import SMALL_GATES
from ..device.pattern_layout import spare_qubits
from ..device.working_part import Place, dead_places
from ..passes.unroll import Unroll
from ..passes.warn_of_dead_gates import QUIET
from ..recipes import off_dead_qubits, restoring_layout_at_jumps
from ..request import Request
from .qiskit_presets import Presets
from .ranking import Result

_SURELY_DEAD = 8
"""So many gates on dead edges are not expected to cancel."""


class InputCircuit(NamedTuple):
    """An input circuit is one circuit to compile, and what goes with it through every attempt."""

    circuit: QuantumCircuit
    from_zero: bool
    properties: Mapping[str, Any]
    """The user's `pre_init` stage wrote these to the property set."""
    callback: Callable[..., Any] | None
    fidelity: float = 1.0
    """A rewritten circuit may only approximate the caller's, with this fidelity."""
    zeros: frozenset[int] = frozenset()
    """These qubits start in |0>: all with `from_zero`, and else those that Qiskit borrows."""
    phase: Any = 0.0
    """This symbolic global phase has been taken out of the circuit, and is added to each result."""

    def within(self, presets: Presets) -> Presets:
        """Return presets that borrow no qubit of this circuit unasked. Use them after `lending`."""
        is_safe = self.from_zero or not may_borrow(self.circuit, presets.request)
        return presets if is_safe else presets.without_borrowing

    def lending(self, request: Request) -> PassManager | None:
        """Return a stage that lends the `zeros` to the gates that need ancillas, if any are due."""
        if self.from_zero or not self.zeros:
            return None
        return in_turn(Unroll(request, request.whole, zeros=self.zeros))

    def through(self, *stages: PassManager | None) -> QuantumCircuit:
        """Return the circuit after these stages."""
        properties = {**self.properties, QUIET: True}
        width = properties.get("num_input_qubits", self.circuit.num_qubits)
        manager = in_turn(
            None if width == self.circuit.num_qubits else KeepInputWidth(width), *stages
        )
        compiled = manager.run(self.circuit, callback=self.callback, property_set=properties)
        compiled.global_phase = self.phase + compiled.global_phase
        return compiled


class _UsesDeadPlaces(Exception):
    """Qiskit's result is sure to use something dead."""

    def __init__(self, places: Collection[Place]) -> None:
        self.places = places


class _StopIfDead(AnalysisPass):
    """Stop the stages once routing has used dead places. Below level 3 no qubit moves again."""

    def __init__(self, presets: Presets) -> None:
        super().__init__()
        self.target = presets.request.config.target

    def run(self, dag: DAGCircuit) -> None:
        events = read_events(dag_to_circuit(dag, copy_operations=False), one_qubit_gates=False)
        dead = dead_places(events, self.target)
        on_dead = [event for event in events if tuple(sorted(event.qubits)) in dead]
        if len(on_dead) >= _SURELY_DEAD or any(event.name == "measure" for event in on_dead):
            raise _UsesDeadPlaces(dead)


def by_qiskit(presets: Presets, source: InputCircuit, check: Any = None) -> QuantumCircuit:
    """Run Qiskit's pipeline, at level 1 where a higher one fails, as in a basis of Cliffords.

    `check` is a pass to run after routing.
    """
    request = presets.request
    move = off_dead_qubits(request) if request.is_working_part else None

    def run(stages: StagedPassManager) -> QuantumCircuit:
        finishing = stages.translation, stages.optimization
        routing = restoring_layout_at_jumps(stages.layout, move, stages.routing)
        return source.through(stages.init, routing, check, *finishing)

    try:
        return run(presets.stages(request.level))
    except TranspilerError as error:
        try:
            return run(presets.stages(1))
        except TranspilerError:
            raise error from None


def expand_within_components(circuit: QuantumCircuit, presets: Presets) -> QuantumCircuit:
    """Return the circuit, with its wide gates expanded if Qiskit's expansion would not fit.

    Qiskit borrows ancillas from any qubits, which can join two parts of a circuit that must lie on
    separate pieces of the device. Here each gate borrows within its own part only.
    """
    request, device = presets.request, presets.request.device
    if device is None or len(device.live_parts) < 2 or not has_high_level_gate(circuit):
        return circuit
    has_room = not request.is_placed and circuit.num_qubits <= len(device.live_parts[0])
    if has_room or not request.fits(circuit):
        return circuit
    config = request.config
    synthesis = HighLevelSynthesis(
        config.hls_config,
        basis_gates=sorted({*SMALL_GATES, *request.basis, *CONTROL_FLOW_OP_NAMES, "unitary"}),
        equivalence_library=SessionEquivalenceLibrary,
        qubits_initially_zero=False,
    )
    part_of = {q: part for part in joined_qubits(circuit) for q in part}
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if len(instruction.qubits) < 3 or instruction.is_directive():
            result.append(instruction)
            continue
        qubits = [circuit.qubits[q] for q in part_of[circuit.find_bit(instruction.qubits[0]).index]]
        if instruction.is_control_flow() or instruction.clbits:
            result.append(instruction)  # Qiskit lends no qubit to a block
        else:
            alone = QuantumCircuit.from_instructions([instruction], qubits=qubits)
            result.compose(synthesis(alone), qubits, inplace=True)
    return circuit if request.fits(in_turn(presets.stages(0).init).run(circuit)) else result


def _parts_that_fit(presets: Presets, source: InputCircuit) -> list[Presets]:
    every = presets.working_parts(names_of_non_gates(source.circuit))
    parts = [part for part in every if part.request.fits(source.circuit)]
    if parts or not every:
        return parts
    decomposed = source.through(presets.stages(0).init)  # a wide gate need not join all its qubits
    return [part for part in every if part.request.fits(decomposed)]


def _on_part(part: Presets, source: InputCircuit, check: Any) -> QuantumCircuit:
    """Pack a circuit's parts onto a split device's pieces, where Qiskit's first-fit fails."""
    try:
        return by_qiskit(part, source, check)
    except TranspilerError:
        request, device = part.request, part.request.device
        if device is None or request.is_placed or not request.is_working_part:
            raise
        decomposed = source.through(part.stages(0).init)
        placed = device.place(joined_qubits(decomposed)) or {}
        spare = iter(spare_qubits(device, placed.values()))
        layout = [placed[q] if q in placed else next(spare) for q in range(decomposed.num_qubits)]
        return by_qiskit(part.changed(initial_layout=layout, layout_method=None), source, check)


def baseline(
    presets: Presets, source: InputCircuit, measure: Callable[[QuantumCircuit], Result]
) -> tuple[Result, Presets]:
    """Return Qiskit's result, and the presets for the part of the device that our attempts use.

    If the result uses anything dead, Qiskit runs again on the working part.
    """
    may_elide = presets.request.device is None and not presets.names("routing")
    if may_elide and saves_state(source.circuit):  # Qiskit would hide SWAP gates from the simulator
        return measure(by_qiskit(presets.changed(routing_method="none"), source)), presets
    parts = _parts_that_fit(presets, source)
    # The whole device, then without what is dead, and then without the qubits that cannot be read.
    narrowest, result = parts[0] if parts else presets, None
    dead: Collection[Place] = ()
    for each in (presets, *reversed(parts)):
        left_out = each.request.device.dead_qubits if each.request.device else set()
        if each is not narrowest and any(len(on) == 1 and on[0] not in left_out for on in dead):
            continue  # Qiskit has shown that it will read such a qubit
        check = None if (each is narrowest or each.request.level == 3) else _StopIfDead(presets)
        try:
            result = measure(_on_part(each, source, check))
            dead = result.dead
        except _UsesDeadPlaces as stopped:
            dead = stopped.places
        except TranspilerError:  # as with routing_method="none", if the dead edges are needed
            if each is presets:
                raise
        if not dead:
            break
    return result or measure(by_qiskit(presets, source)), narrowest

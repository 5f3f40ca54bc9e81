"""Gets the baseline: a result of Qiskit's that can run, which ours must beat."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PropertySet, StagedPassManager, TranspilerError

from ...circuits.instructions import joined_qubits, names_of_non_gates, saves_state
from ...circuits.metrics import read_events
from ..control import Analysis, in_turn
from ..device.pattern_layout import spare_qubits
from ..device.working_part import Place
from ..qiskit_stages import qiskit_stages
from ..recipes import off_dead_qubits, restoring_layout_at_jumps
from ..settings import Settings
from .ranking import Result
from .source import Source

STAGES = ("init", "layout", "routing", "translation", "optimization")
"""Each attempt has these stages of its own."""
_SURELY_DEAD = 8
"""So many gates on dead edges are not expected to cancel."""


class _UsesDeadPlaces(Exception):
    """Qiskit's result is sure to use something dead."""

    def __init__(self, places: Collection[Place]) -> None:
        self.places = places


def _stop_if_dead(settings: Settings, dag: DAGCircuit, properties: PropertySet) -> None:
    """Stop the stages once routing has used dead places. Below level 3 no qubit moves again."""
    events = read_events(dag_to_circuit(dag, copy_operations=False), one_qubit_gates=False)
    dead = settings.dead_places(events)
    on_dead = [event for event in events if tuple(sorted(event.qubits)) in dead]
    if len(on_dead) >= _SURELY_DEAD or any(event.name == "measure" for event in on_dead):
        raise _UsesDeadPlaces(dead)


def through_stages(
    source: Source,
    stages: StagedPassManager,
    last: PassManager | None = None,
    **replaced: PassManager | None,
) -> QuantumCircuit:
    """Run the stages from `init` to `optimization`, with some replaced, and then `last`."""
    init, layout, routing, *finishing = (
        source.hooked(name, replaced.get(name, getattr(stages, name))) for name in STAGES
    )
    return source.through(init, restoring_layout_at_jumps(layout, routing), *finishing, last)


def by_qiskit(settings: Settings, source: Source, check: Any = None) -> QuantumCircuit:
    """Run Qiskit's pipeline, at level 1 where a higher one fails, as in a basis of Cliffords.

    `check` is a pass to run after routing.
    """
    move = off_dead_qubits(settings) if settings.is_working_part else None

    def run(stages: StagedPassManager) -> QuantumCircuit:
        layout = in_turn(stages.layout, move)
        return through_stages(source, stages, layout=layout, routing=in_turn(stages.routing, check))

    try:
        return run(qiskit_stages(settings, settings.level))
    except TranspilerError as error:
        try:
            return run(qiskit_stages(settings, 1))
        except TranspilerError:
            raise error from None


def _parts_that_fit(settings: Settings, source: Source) -> list[Settings]:
    every = settings.working_parts(names_of_non_gates(source.circuit))
    parts = [part for part in every if part.fits(source.circuit)]
    if parts or not every:
        return parts
    # A wide gate need not join all its qubits.
    decomposed = source.through(qiskit_stages(settings, 0).init)
    return [part for part in every if part.fits(decomposed)]


def _on_part(part: Settings, source: Source, check: Any) -> QuantumCircuit:
    """Pack a circuit's parts onto a split device's pieces, where Qiskit's first-fit fails."""
    try:
        return by_qiskit(part, source, check)
    except TranspilerError:
        if (device := part.device) is None or part.is_placed or not part.is_working_part:
            raise
        decomposed = source.through(qiskit_stages(part, 0).init)
        placed = device.place(joined_qubits(decomposed)) or {}
        spare = iter(spare_qubits(device, placed.values()))
        layout = [placed[q] if q in placed else next(spare) for q in range(decomposed.num_qubits)]
        return by_qiskit(part.on_layout(layout), source, check)


def baseline(
    settings: Settings, source: Source, measure: Callable[[QuantumCircuit], Result]
) -> tuple[Result, Settings]:
    """Return Qiskit's result, and the settings for the part of the device that our attempts use.

    If the result uses anything dead, Qiskit runs again on the working part.
    """
    may_elide = settings.device is None and not settings.names("routing")
    if may_elide and saves_state(source.circuit):  # Qiskit would hide SWAP gates from the simulator
        return measure(by_qiskit(settings.without_permutation, source)), settings
    parts = _parts_that_fit(settings, source)
    # The whole device, then without what is dead, and then without the qubits that cannot be read.
    narrowest, result = parts[0] if parts else settings, None
    dead: Collection[Place] = ()
    for each in (settings, *reversed(parts)):
        left_out = each.device.dead_qubits if each.device else set()
        if each is not narrowest and any(len(on) == 1 and on[0] not in left_out for on in dead):
            continue  # Qiskit has shown that it will read such a qubit
        is_checked = each is not narrowest and each.level != 3
        check = Analysis(partial(_stop_if_dead, settings)) if is_checked else None
        try:
            result = measure(_on_part(each, source, check))
            dead, result.avoids_dead = result.dead, bool(dead) and not result.dead
        except _UsesDeadPlaces as stopped:
            dead = stopped.places
        except TranspilerError:  # as with routing_method="none", if the dead edges are needed
            if each is settings:
                raise
        if not dead:
            break
    return result or measure(by_qiskit(settings, source)), narrowest

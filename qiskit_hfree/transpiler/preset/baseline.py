"""Qiskit's own result for a circuit, which ours must beat. It has to be one that can run."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager, TranspilerError

from ..circuit.instructions import is_watched
from ..passes.control import in_turn
from ..passes.stage_parts import off_dead_qubits
from ..passes.warn_of_dead_gates import QUIET
from .qiskit_presets import Presets
from .ranking import Result

Report = Callable[[str], None]
"""Is told the name of each route as it starts."""


class Source(NamedTuple):
    """One circuit to compile, and what goes with it through every route."""

    circuit: QuantumCircuit
    from_zero: bool
    properties: Mapping[str, Any]
    """What the user's `pre_init` stage wrote to the property set."""
    callback: Callable[..., Any] | None
    report: Report

    def through(self, *stages: PassManager | None) -> QuantumCircuit:
        """The circuit after these stages."""
        properties = {**self.properties, QUIET: True}
        return in_turn(*stages).run(self.circuit, callback=self.callback, property_set=properties)


def _by_qiskit(presets: Presets, source: Source, move: PassManager | None = None) -> QuantumCircuit:
    """Level 1 stands in where a higher one fails, as it does in a basis of Cliffords alone."""

    def run(stages: StagedPassManager) -> QuantumCircuit:
        finishing = stages.routing, stages.translation, stages.optimization
        return source.through(stages.init, stages.layout, move, *finishing)

    try:
        return run(presets.stages(presets.request.level))
    except TranspilerError as error:
        try:
            return run(presets.stages(1))
        except TranspilerError:
            raise error from None


def _parts_that_fit(presets: Presets, source: Source) -> list[Presets]:
    parts = [part for part in presets.working_parts if part.request.fits(source.circuit)]
    if parts or not presets.working_parts:
        return parts
    opened = source.through(presets.stages(0).init)  # a wide gate need not join all its qubits
    return [part for part in presets.working_parts if part.request.fits(opened)]


def baseline(
    presets: Presets, source: Source, measure: Callable[[QuantumCircuit], Result]
) -> tuple[Result, Presets]:
    """Qiskit's result, and the presets for the part of the device on which our routes run.

    If the result uses anything dead, Qiskit runs again on the working part.
    """
    source.report("Qiskit's own route")
    may_elide = presets.request.device is None and not presets.names("routing")
    if may_elide and is_watched(source.circuit):  # Qiskit would hide SWAP gates from the simulator
        return measure(_by_qiskit(presets.changed(routing_method="none"), source)), presets
    stock, parts = measure(_by_qiskit(presets, source)), _parts_that_fit(presets, source)
    for part in reversed(parts):  # leave out the qubits that cannot be read only if one is read
        device = part.request.device
        assert device is not None
        reads_one = any(len(on) == 1 and on[0] not in device.dead_qubits for on in stock.dead)
        if stock.dead and not (reads_one and part is not parts[0]):
            source.report("Qiskit's own route, on the working part")
            try:
                stock = measure(_by_qiskit(part, source, off_dead_qubits(part.request)))
            except TranspilerError:  # as with routing_method="none", if the edges are needed
                continue
    return stock, parts[0] if parts else presets

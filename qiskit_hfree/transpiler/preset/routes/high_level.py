"""The route that builds high-level gates for the device, and gives that circuit to the others."""

from collections.abc import Iterator
from dataclasses import replace

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, TranspileLayout

from ....gates.builder import Settings, build_gates, has_high_level_gate
from ...circuit.instructions import fence_names
from ...passes.control import KeepLayout, in_turn
from ..candidates import Candidates, Route


def _applies(candidates: Candidates) -> bool:
    request = candidates.request
    is_opened = bool(request.basis) or request.device is not None
    may_change_pairs = request.config.routing_method != "none" and not candidates.is_watched
    return is_opened and may_change_pairs and has_high_level_gate(candidates.circuit)


def _starts_at_zero(candidates: Candidates) -> bool:
    """A circuit that measures nothing may be meant as an operator, unless the caller says not."""
    measures = any(name.startswith("measure") for name in fence_names(candidates.circuit))
    is_allowed = candidates.request.config.qubits_initially_zero
    return candidates.source.from_zero or (measures and is_allowed)


def _spare_count(candidates: Candidates) -> int:
    """With no coupling map there are none: a simulator pays double for each qubit."""
    device, has_layout = candidates.request.device, candidates.source.properties.get("layout")
    if device is None or not device.live_parts or candidates.request.is_placed or has_layout:
        return 0
    return max(len(device.live_parts[0]) - candidates.circuit.num_qubits, 0)


def _as_ancillas(layout: TranspileLayout, like: TranspileLayout) -> TranspileLayout:
    """The same places, with the spares among the ancillas of a layout of the caller's circuit."""
    starts = layout.initial_index_layout()
    initial = Layout({bit: starts[k] for bit, k in like.input_qubit_mapping.items()})
    for register in like.initial_layout.get_registers() - {None}:
        initial.add_register(register)
    return replace(like, initial_layout=initial, final_layout=layout.final_layout)


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    source, n = candidates.source, candidates.circuit.num_qubits
    is_zero = _starts_at_zero(candidates)
    request = candidates.request
    is_on_all_pairs = request.device is None or request.device.is_complete
    settings = Settings(request.kept | request.basis, is_on_all_pairs, request.effort, request.seed)
    built = build_gates(source.circuit, settings, is_zero, is_zero * _spare_count(candidates))
    if built is None:
        return
    properties = dict(source.properties)
    if built.num_qubits > n:
        properties["num_input_qubits"] = built.num_qubits
    routes = [route for route in candidates.routes if not route.nests]
    presets = candidates.as_asked if candidates.request.device is None else candidates.presets
    inner = Candidates(presets, source._replace(circuit=built, properties=properties), routes)
    compiled, spares = inner.try_routes(), []
    if built.num_qubits > n:
        spares = compiled.layout.initial_index_layout()[n : built.num_qubits]
        layout = _as_ancillas(compiled.layout, candidates.stock.circuit.layout)
        compiled = in_turn(KeepLayout(layout)).run(compiled)
    candidates.spares[id(compiled)] = spares
    yield compiled
    # The other routes have seen the better circuit. On this one they would only take time.
    candidates.is_settled = candidates.best.circuit is compiled


HIGH_LEVEL = Route("high-level gates", _applies, _run, nests=True)

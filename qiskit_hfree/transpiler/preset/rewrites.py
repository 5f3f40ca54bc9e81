"""Makes other input circuits from the caller's. Each may raise `Declined`."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from ...algebra import WAITS_PER_GATE
from ...circuits.instructions import joined_qubits
from ...circuits.layering import with_diagonal_gates_in_layers
from ...circuits.loops import written_out
from ...circuits.metrics import depth_of, read_events
from ...errors import Declined
from ...graph import graphs
from ...matrices.search import MOST_QUBITS, Tolerance
from ...synthesis.approximation.loss import fidelity_of
from ...synthesis.approximation.pruning import pruned
from ...synthesis.free_fermions import with_free_fermions_compressed
from ...synthesis.gates.builder import GateOptions, build_gates
from ...synthesis.gates.checking import check_construction
from ...synthesis.isometries.builder import IsometryBuilder, most_isometries_on_a_qubit
from ...synthesis.isometries.candidates import IsometryOptions
from .source import Source
from .strategies import Job

_SHORT_LOOPS = 5000
"""Loops are written out as a rewrite up to this many instructions in all."""
_WORTH_SORTING = 0.75
"""A sorted circuit is compiled only if it has at most this share of the depth as written."""


class Rewritten(NamedTuple):
    """A circuit that stands for the caller's."""

    circuit: QuantumCircuit
    prepared: frozenset[int] = frozenset()
    """These qubits must start in |0>, as their first gate is defined so."""
    fidelity: float = 1.0
    most_errors: float = math.inf

    def checked(self, source: Source) -> Source:
        """Return it as a source, once it has acted as the caller's circuit on a few inputs."""
        if self.fidelity == 1:
            zeros = {*source.required.start.zeros, *self.prepared}
            check_construction(self.circuit, source.circuit, zeros)
            return source._replace(circuit=self.circuit)
        return source._replace(
            circuit=self.circuit, fidelity=self.fidelity, most_errors=self.most_errors
        )


def _constructed(job: Job, so_far: Rewritten) -> Rewritten:
    settings, required = job.settings, job.source.required
    options = GateOptions(settings.operations_to_keep | settings.basis, settings.is_all_to_all)
    spares = job.spare_count if required.is_whole_program else 0
    circuit, results = build_gates(so_far.circuit, options, required.start, spares)
    return so_far._replace(circuit=circuit, prepared=so_far.prepared.union(results))


def with_high_level_gates_built(job: Job) -> Rewritten:
    """Build multi-controlled gates and arithmetic, on spare qubits too if they start in |0>."""
    if (built := _constructed(job, Rewritten(job.source.circuit))).circuit is job.source.circuit:
        raise Declined("no construction applies")
    return built


def _isometry_options(
    job: Job, tolerance: Tolerance, groups: list[list[int]], qubits: Sequence[int]
) -> IsometryOptions:
    """Ask for the edges that a given layout has, or else for a line in the circuit's order."""
    settings, device, n = job.settings, job.settings.device, len(qubits)
    options = IsometryOptions(None, False, max(settings.effort, 1), settings.seed, tolerance)
    if device is None or device.is_complete:
        return options
    if (layout := settings.given_layout(job.source.circuit)) is not None:
        graph = device.on([layout[q] for q in qubits])
        if len(graphs.components(graph)) == 1:
            return options._replace(graph=graph)
    order = sorted(range(n), key=qubits.__getitem__)
    # A ring fills every layer. It is taken if no other gate needs an edge at these qubits.
    is_even_ring = n % 2 == 0 and 2 < n <= MOST_QUBITS[options.effort] and layout is None
    if is_even_ring and sorted(qubits) in groups and device.has_ring(n):
        order.append(order[0])
    return options._replace(graph=graphs.from_edges(n, zip(order, order[1:], strict=False)))


def _isometry_builder(job: Job, circuit: QuantumCircuit, tolerance: Tolerance) -> IsometryBuilder:
    joining = sum(len(each.qubits) > 1 and not each.is_directive() for each in circuit.data)
    groups, settings = joined_qubits(circuit), job.settings
    groups = groups if joining == sum(len(group) > 1 for group in groups) else []
    options_for = partial(_isometry_options, job, tolerance, groups)
    return IsometryBuilder(
        settings.operations_to_keep | settings.basis, options_for, circuit.num_qubits
    )


def _with_isometries(job: Job, circuit: QuantumCircuit) -> Rewritten | None:
    builder = _isometry_builder(job, circuit, Tolerance())
    if (built := builder.build(circuit, job.source.required.start)) is circuit:
        return None
    return _constructed(job, Rewritten(built, frozenset(builder.prepared)))


def approximated(job: Job) -> Rewritten:
    """Merge steps, drop rotations and fit matrices, for the least of errors and loss together."""
    circuit, n = job.source.circuit, job.source.circuit.num_qubits
    gate_error = job.settings.gate_error(n)
    errors = gate_error * job.best.uncalibrated_errors / WAITS_PER_GATE
    if job.settings.approximation_degree is None:
        errors = job.best.errors
    circuit, loads = pruned(circuit, job.profile.whole, errors)
    if job.profile.has_isometry and job.settings.routing_method != "none":
        # The losses of k fits on one qubit add as amplitudes, so each counts k times.
        tolerance = Tolerance(gate_error=gate_error / most_isometries_on_a_qubit(circuit))
        builder = _isometry_builder(job, circuit, tolerance)
        circuit, loads = builder.build(circuit, job.source.required.start), loads + builder.loads
    if not loads.any():
        raise Declined("nothing is small enough to give up")
    return Rewritten(circuit, fidelity=fidelity_of(loads), most_errors=job.best.errors)


def with_isometries_built(job: Job) -> Rewritten:
    """Build states and matrices, and then the multi-controlled gates as well."""
    if (built := _with_isometries(job, job.source.circuit)) is None:
        is_whole = job.source.required.is_whole_program
        why = "" if is_whole else ", and a state needs qubits that start in |0>"
        raise Declined(f"we have no better circuit for its states and matrices{why}")
    return built


def with_free_fermions(job: Job) -> Rewritten:
    """Compress the gates of free fermions, and then build the other gates as above."""
    circuit = with_free_fermions_compressed(
        job.source.circuit, job.profile.whole, job.source.required.start.zeros
    )
    if circuit is None:
        raise Declined("no chain has a long run of free gates")
    return _with_the_rest_built(job, circuit)


def _with_the_rest_built(job: Job, circuit: QuantumCircuit) -> Rewritten:
    if job.profile.has_isometry and (built := _with_isometries(job, circuit)):
        return built
    is_done = not job.profile.has_high_level_gate
    return Rewritten(circuit) if is_done else _constructed(job, Rewritten(circuit))


def with_loops_written_out(job: Job) -> Rewritten:
    """Write out the short counted loops, and then rewrite their gates as above."""
    if (circuit := written_out(job.source.circuit, _SHORT_LOOPS)) is job.source.circuit:
        raise Declined("each loop is long, or has a jump or variables")
    zeros = job.source.required.start.zeros
    compressed = with_free_fermions_compressed(circuit, job.profile.whole, zeros)
    return _with_the_rest_built(job, circuit if compressed is None else compressed)


def with_commuting_gates_in_layers(job: Job) -> Rewritten:
    """Sort diagonal gates into layers. The searches do so for rotations, but not for CZ gates."""
    circuit = with_diagonal_gates_in_layers(job.source.circuit)
    before, after = (depth_of(read_events(each, False)) for each in (job.source.circuit, circuit))
    if after > _WORTH_SORTING * before:
        raise Declined("its commuting gates are in layers already")
    return _with_the_rest_built(job, circuit)

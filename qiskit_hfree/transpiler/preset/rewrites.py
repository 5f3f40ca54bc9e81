"""Makes other input circuits from the caller's. Each may raise `Declined`."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...circuits.instructions import joined_qubits
from ...errors import Declined
from ...graph import graphs
from ...matrices.search import MOST_QUBITS, Tolerance
from ...synthesis.free_fermions import with_free_fermions_compressed
from ...synthesis.gates.builder import Settings, build_gates
from ...synthesis.isometries.builder import IsometryBuilder
from ...synthesis.isometries.candidates import IsometryOptions
from .baseline import InputCircuit
from .strategies import Job


def _constructed(job: Job, circuit: QuantumCircuit) -> QuantumCircuit:
    request, spares = job.request, job.spare_count if job.is_whole_program else 0
    is_on_all_pairs = request.device is None or request.device.is_complete
    settings = Settings(request.operations_to_keep | request.basis, is_on_all_pairs)
    return build_gates(circuit, settings, job.start, spares)


def with_high_level_gates_built(job: Job) -> InputCircuit:
    """Build multi-controlled gates and arithmetic, on spare qubits too if they start in |0>."""
    if (built := _constructed(job, job.source.circuit)) is job.source.circuit:
        raise Declined("no construction applies")
    return job.source._replace(circuit=built)


def _tolerance(job: Job) -> Tolerance:
    """Read `approximation_degree` as each gate's fidelity, which for None is the device's own."""
    degree = job.presets.options.get("approximation_degree", 1.0)
    if degree is not None:
        return Tolerance(gate_error=abs(math.log(max(degree, 1e-9))))
    if job.request.calibration is None:
        return Tolerance()
    # The layout will prefer the best edges. Too low an estimate only keeps more of the fidelity.
    best = sorted(job.request.calibration.edge_costs.values())[: 2 * job.source.circuit.num_qubits]
    return Tolerance(gate_error=float(np.median(best)) if best else 0.0)


def _isometry_options(
    job: Job, tolerance: Tolerance, groups: list[list[int]], qubits: Sequence[int]
) -> IsometryOptions:
    """Ask for the edges that a given layout has, or else for a line in the circuit's order."""
    request, device, n = job.request, job.request.device, len(qubits)
    options = IsometryOptions(None, False, max(request.effort, 1), request.seed, tolerance)
    if device is None or device.is_complete:
        return options
    if (layout := request.given_layout(job.source.circuit)) is not None:
        graph = device.on([layout[q] for q in qubits])
        if len(graphs.components(graph)) == 1:
            return options._replace(graph=graph)
    order = sorted(range(n), key=qubits.__getitem__)
    # A ring fills every layer. It is taken if no other gate needs an edge at these qubits.
    is_even_ring = n % 2 == 0 and 2 < n <= MOST_QUBITS[options.effort] and layout is None
    if is_even_ring and sorted(qubits) in groups and device.has_ring(n):
        order.append(order[0])
    return options._replace(graph=graphs.from_edges(n, zip(order, order[1:], strict=False)))


def _with_isometries(job: Job, circuit: QuantumCircuit) -> InputCircuit | None:
    joining = sum(len(each.qubits) > 1 and not each.is_directive() for each in circuit.data)
    groups, request = joined_qubits(circuit), job.request
    groups = groups if joining == sum(len(group) > 1 for group in groups) else []
    options_for = partial(_isometry_options, job, _tolerance(job), groups)
    builder = IsometryBuilder(request.operations_to_keep | request.basis, options_for)
    if (built := builder.build(circuit, job.start)) is circuit:
        return None
    built = _constructed(job, built)
    return job.source._replace(circuit=built, fidelity=builder.fidelity)


def with_isometries_built(job: Job) -> InputCircuit:
    """Build states and matrices, and then the multi-controlled gates as well."""
    if (built := _with_isometries(job, job.source.circuit)) is None:
        why = "" if job.is_whole_program else ", and a state needs qubits that start in |0>"
        raise Declined(f"we have no better circuit for its states and matrices{why}")
    return built


def with_free_fermions(job: Job) -> InputCircuit:
    """Compress the gates of free fermions, and then build the other gates as above."""
    circuit = with_free_fermions_compressed(job.source.circuit, job.profile.whole, job.start.zeros)
    if circuit is None:
        raise Declined("no chain has a long run of free gates")
    if job.profile.has_isometry and (built := _with_isometries(job, circuit)):
        return built
    if job.profile.has_high_level_gate:
        circuit = _constructed(job, circuit)
    return job.source._replace(circuit=circuit)

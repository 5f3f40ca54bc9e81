"""Chooses how an Estimator's circuit ends: with its last Cliffords, with none, or with fewer.

Observables that take the Cliffords in become heavier, so each ending is ranked with its readout.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Clbit, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import PauliList

from ...circuits.instructions import peel, peel_named
from ...circuits.metrics import read_events
from ...circuits.rewriting import filled
from ...circuits.rotations.steps import is_read_whole
from ...circuits.rotations.stretches import Stretch, is_clifford_gate, placed_instructions
from ...circuits.writing import to_circuit
from ...errors import Declined
from ...rotations.form import to_form
from ...synthesis.functions import diagonalize
from ..control import KeepLayout, in_turn
from ..preset.choosing import Choice
from ..preset.ranking import Result, measure, merits_of
from ..preset.strategies import Job, on_better_qubits
from ..settings import Settings
from .observables import Terms

_MITIGATED = 0.5
"""This share of a readout's errors is not counted: IBM's Estimator corrects them, at a cost."""
_PRICED_TERMS = 4
"""An ending's errors are the mean over so many of the largest terms."""


class Ending(NamedTuple):
    """A compiled circuit with its metrics, the terms on its qubits, and the choice behind it."""

    result: Result
    terms: Terms | None
    choice: Choice


def _without_last_cliffords(
    circuit: QuantumCircuit, terms: Terms
) -> tuple[QuantumCircuit, Terms] | None:
    """Move the last Cliffords into the terms, if that saves any two-qubit gate."""
    last, others = peel(
        reversed(placed_instructions(circuit) if terms.is_movable else []),
        lambda item: (
            (item.instruction.is_standard_gate() or is_read_whole(item.instruction.operation))
            and is_clifford_gate(item)
        ),
        lambda item: item.qubits,
    )
    if not any(gate.needs_an_edge for gate in last):
        return None
    steps, n = Stretch(last[::-1], []).steps(), circuit.num_qubits
    tail = to_circuit(to_form(steps.gates(), steps.numbers(), n).cliffords, 0.0, n)
    rest = filled(circuit.copy_empty_like(), (item.instruction for item in reversed(others)))
    return rest, terms.before(tail)


def _before_compiling(
    circuit: QuantumCircuit, terms: Terms, settings: Settings
) -> Iterator[tuple[QuantumCircuit, Terms]]:
    yield circuit, terms
    if (shortened := _without_last_cliffords(circuit, terms)) is None:
        return
    rest, moved = shortened
    paulis = moved.paulis
    if not moved.needs_more_settings(terms):
        yield rest, moved
    elif len(paulis.commutes_with_all(paulis)) == len(paulis):
        used = np.flatnonzero((paulis.x | paulis.z).any(axis=0)).tolist()
        narrow = PauliList.from_symplectic(paulis.z[:, used], paulis.x[:, used])
        graph = "full" if settings.is_all_to_all else "line"
        change, _ = diagonalize(narrow, connectivity=graph, effort=settings.effort)
        change = QuantumCircuit(circuit.num_qubits).compose(change, used)
        yield rest.compose(change), moved.before(change.inverse())


def _with_readout(circuit: QuantumCircuit, paulis: PauliList) -> QuantumCircuit:
    """Add measurements behind a barrier, so that the errors which count are those that they see."""
    circuit, x, z = circuit.copy(), paulis.x, paulis.z
    circuit.barrier()
    for q in np.flatnonzero((x | z).any(axis=0)).tolist():
        if x[:, q].any() and np.array_equal(x[:, q], z[:, q]):
            circuit.sx(q)
        elif x[:, q].any():  # a general turn stands for several settings
            circuit.ry(1.0 if z[:, q].any() else math.pi / 2, q)
        circuit.add_bits([Clbit()])
        circuit.measure(q, circuit.num_clbits - 1)
    return circuit


def _without_readout(compiled: QuantumCircuit, own_clbits: int) -> QuantumCircuit:
    _, fenced = peel(
        reversed(compiled.data),
        lambda each: len(each.qubits) == 1 and each.name != "barrier",
        lambda each: each.qubits,
    )
    _, body = peel_named(compiled, fenced, "barrier")
    dag = circuit_to_dag(filled(compiled.copy_empty_like(), reversed(body)), False)
    dag.remove_clbits(*compiled.clbits[own_clbits:])
    return in_turn(KeepLayout(compiled.layout)).run(dag_to_circuit(dag, False))


def _priced(circuit: QuantumCircuit, terms: Terms, choice: Choice, settings: Settings) -> Ending:
    result, calibration = measure(circuit, settings, False), settings.calibration
    if calibration is not None and terms.weights.any():
        rows = np.argsort(-terms.weights, kind="stable")[:_PRICED_TERMS].tolist()
        each = (read_events(_with_readout(circuit, terms.paulis[[row]])) for row in rows)
        errors = np.array([calibration.expected_errors(events, is_parity=True) for events in each])
        errors -= _MITIGATED * (terms.paulis.x | terms.paulis.z)[rows] @ calibration.readout_costs
        result.errors = float(np.average(errors, weights=terms.weights[rows]))
    result.errors += settings.errors_of_loss(choice.winner.infidelity)
    return Ending(result, terms, choice)


def _on_better_qubits(
    circuit: QuantumCircuit, terms: Terms, job: Job
) -> tuple[QuantumCircuit, Terms]:
    """Move a compiled circuit to the qubits that suit what is now read of it."""
    read = replace(job.reference, circuit=_with_readout(circuit, terms.paulis))
    try:
        moved = _without_readout(on_better_qubits(job._replace(reference=read)), circuit.num_clbits)
    except Declined:
        return circuit, terms
    old, new = (each.layout.initial_index_layout() for each in (circuit, moved))
    places = np.array(new)[np.argsort(old)].tolist()
    return moved, terms._replace(images=terms.images.apply_layout(places))


def best_ending(
    circuit: QuantumCircuit,
    terms: Terms,
    settings: Settings,
    choose: Callable[[QuantumCircuit], Choice],
    is_fenced: bool,
) -> Ending:
    """Compile each ending, and return the best that is no deeper than the circuit's own."""
    is_read = settings.device and settings.calibration and "measure" in settings.basis
    may_move = not is_fenced and settings.level > 0
    terms, found = terms._replace(is_movable=terms.is_movable and may_move), []
    for source, moved in _before_compiling(circuit, terms, settings):
        choice = choose(_with_readout(source, moved.paulis) if is_read else source)
        compiled = choice.circuit
        if is_read:
            compiled = _without_readout(compiled, circuit.num_clbits)
        placed = moved._replace(images=moved.images.apply_layout(compiled.layout))
        found.append(_priced(compiled, placed, choice, settings))
        shortened = _without_last_cliffords(compiled, placed)
        if shortened is not None and not shortened[1].needs_more_settings(terms):
            shortened = _on_better_qubits(*shortened, choice.job) if is_read else shortened
            found.append(_priced(*shortened, choice, settings))
    most = math.inf if settings.objective == "gates" else found[0].result.depth
    admissible = (each for each in found if each.result.depth <= most)
    return min(admissible, key=lambda each: merits_of(each.result, settings))

"""Finds the circuits of one *shape*, which differ only in their angles, and their template."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, Gate, ParameterVector, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from ...circuits.metrics import quarter_turns
from ...circuits.rewriting import with_replacements
from ...circuits.rotations.steps import Angle, has_plain_formula


class Series(NamedTuple):
    """A template, and for each pub that it stands for the values of its own parameters."""

    template: QuantumCircuit
    parameters: ParameterVector
    values: dict[int, list[Angle]]

    def bound(self, circuit: QuantumCircuit, pub: int) -> QuantumCircuit:
        """Return a copy of the template, or of what it has become, with one pub's angles."""
        values = dict(zip(self.parameters, self.values[pub], strict=True))
        return circuit.assign_parameters(values, flat_input=True, strict=False)

    def one_by_one(self) -> Iterator["Series"]:
        """Yield a series for each pub alone."""
        for pub in self.values:
            yield Series(self.bound(self.template, pub), self.parameters[:0], {pub: []})


def _has_angles(instruction: CircuitInstruction) -> bool:
    return instruction.is_standard_gate() or has_plain_formula(instruction.operation)


def _kind_of(instruction: CircuitInstruction) -> Hashable:
    """Return what identifies an operation that is no standard gate, apart from its angles."""
    if instruction.name in ("measure", "reset", "barrier"):
        return None
    if instruction.name == "delay":
        return instruction.operation.duration, instruction.operation.unit
    if not has_plain_formula(gate := instruction.operation):
        return object()  # Qiskit compares some operations loosely, so it equals no other
    operators = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    formula = gate.synthesis.order, gate.synthesis.reps, gate.synthesis.preserve_order
    return repr([operator.to_sparse_list() for operator in operators]), formula


def shape_and_angles(circuit: QuantumCircuit) -> tuple[Hashable, list[Angle]]:
    """Return a value that only circuits of the same shape share, and the circuit's angles."""
    shape = [*circuit.qubits, *circuit.qregs, *circuit.clbits, *circuit.cregs, *circuit.iter_vars()]
    angles: list[Angle] = []
    for each in circuit.data:
        kind = None if each.is_standard_gate() else _kind_of(each)
        shape.append((each.name, each.qubits, each.clbits, each.label, kind))
        if _has_angles(each):
            angles += each.params
    return tuple(shape), angles


def _with_angles(instruction: CircuitInstruction, angles: list[Angle]) -> Gate:
    gate = instruction.operation
    if instruction.is_standard_gate():
        return gate.base_class(*angles, label=instruction.label)
    return PauliEvolutionGate(gate.operator, *angles, gate.label, gate.synthesis)


def _series(first: QuantumCircuit, rows: dict[int, list[Angle]]) -> Series:
    """Put a parameter wherever the angles differ. Places that always agree share one."""
    columns = list(zip(*rows.values(), strict=True))
    varying = list(dict.fromkeys(column for column in columns if len(set(column)) > 1))
    parameters = ParameterVector("_angle", len(varying))
    named = dict(zip(varying, parameters, strict=True))
    angles = (named.get(column, column[0]) for column in columns)
    replacements = {
        number: _with_angles(each, list(islice(angles, len(each.params))))
        for number, each in enumerate(first.data if varying else ())
        if _has_angles(each) and each.params
    }
    values = {pub: [column[k] for column in varying] for k, pub in enumerate(rows)}
    return Series(with_replacements(first, replacements), parameters, values)


def series_of(circuits: Iterable[QuantumCircuit]) -> list[Series]:
    """Group circuits by their shape. One with only quarter turns keeps them, to stay a Clifford."""
    groups: dict[Hashable, tuple[QuantumCircuit, dict[int, list[Angle]]]] = {}
    for pub, circuit in enumerate(circuits):
        shape, angles = shape_and_angles(circuit)
        are_fixed = all(quarter_turns(angle) is not None for angle in angles)
        groups.setdefault((shape, *(angles if are_fixed else ())), (circuit, {}))[1][pub] = angles
    return [_series(first, rows) for first, rows in groups.values()]

"""Takes the symbolic global phase out of gates such as `cp`, to be added once after compiling.

Qiskit sorts the terms whenever two symbolic sums are added, in time that grows as their fourth
power. Its translation does that for each such gate. Adding one term at a time is quick.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit
from qiskit.circuit.library import RYGate, RZGate, RZZGate

from ...circuits.gate_kinds import is_users_own
from ...circuits.rewriting import rewritten
from ...circuits.rotations.steps import Angle, is_symbolic
from ...private_api import appender

_DIAGONAL = ("p", "u1", "cp", "cu1")
_WITH_PHASE = {*_DIAGONAL, "u", "u2", "u3", "cu", "cu3"}
_Factors = dict[Angle, float]
_FEW_GATES = 16
"""So few cost Qiskit no time, and are left for it to translate in its own way."""


def _before_measurements(circuit: QuantumCircuit) -> set[int]:
    """Return the numbers of the diagonal gates that Qiskit may drop, with their parameters."""
    found, following = set(), dict[Qubit, str]()
    for number, gate in reversed(list(enumerate(circuit.data))):
        if gate.name in _DIAGONAL and all(following.get(q) == "measure" for q in gate.qubits):
            found.add(number)
        following.update(dict.fromkeys(gate.qubits, gate.name))
    return found


def _add_as_rotations(
    circuit: QuantumCircuit, gate: CircuitInstruction, on: Sequence[Qubit], phase: _Factors
) -> None:
    """Append a gate up to its phase. `phase` holds each angle's factor in the global phase."""
    if gate.name in _DIAGONAL:
        (angle,) = gate.params
        phase[angle] += 0.5 ** len(on)
        if len(on) == 2:
            circuit.append(RZZGate(-angle / 2), on, copy=False)
        circuit.append(RZGate(angle / len(on)), [on], copy=False)
    elif gate.name == "u":
        theta, phi, lam = gate.params
        for rotation in (RZGate(lam), RYGate(theta), RZGate(phi)):
            circuit.append(rotation, on, copy=False)
        phase[phi] += 0.5
        phase[lam] += 0.5
    elif gate.name in _WITH_PHASE:
        inside = gate.operation.definition
        for part in inside.data:
            qubits = [on[inside.find_bit(q).index] for q in part.qubits]
            _add_as_rotations(circuit, part, qubits, phase)
    else:
        circuit.append(gate.operation, on, copy=False)


def split_symbolic_phase(
    circuit: QuantumCircuit, kept: Collection[str]
) -> tuple[QuantumCircuit, Angle]:
    """Return a circuit in `rz`, `ry` and `rzz` where gates had symbolic phases, and their sum.

    The operations named in `kept`, and those with a label, stay as they are.
    """

    def contents(instruction: CircuitInstruction) -> QuantumCircuit | None:
        operation = instruction.operation
        is_opened = instruction.is_parameterized() and is_users_own(operation)
        if not is_opened or operation.name in kept or operation.definition is None:
            return None
        return rewritten(operation.definition, contents)

    if not circuit.num_parameters:
        return circuit, 0.0
    flat, names = rewritten(circuit, contents), _WITH_PHASE.difference(kept)
    chosen = {
        number
        for number, gate in enumerate(flat.data)
        if gate.name in names and gate.is_parameterized() and not gate.label
    }
    if len(chosen) <= _FEW_GATES or len(chosen := chosen - _before_measurements(flat)) == 0:
        return circuit, 0.0
    result, phase = flat.copy_empty_like(), defaultdict[Angle, float](float)
    append = appender(result)
    for number, gate in enumerate(flat.data):
        if number in chosen and gate.is_standard_gate():
            _add_as_rotations(result, gate, gate.qubits, phase)
        else:
            append(gate)
    terms = sorted((factor * angle for angle, factor in phase.items()), key=is_symbolic)
    return result, sum(terms)

"""Reads Qiskit and Stim objects as problems."""

import sys
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    CircuitInstruction,
    ControlFlowOp,
    Delay,
    Gate,
    InverseModifier,
    Operation,
    QuantumCircuit,
)
from qiskit.circuit.library import LinearFunction, PermutationGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from ...algebra.frames import fuse
from ...algebra.gates import NAMES, Gates, exact_inverse, gate_list, join
from ...algebra.gf2 import Bits
from ...algebra.layers import plain_diagonal, plain_gates
from ...algebra.tableau import Tableau
from ...algebra.unitary import Matrix, exact_if_clifford, recognise
from ...errors import HFreeError, NotCliffordError
from ...options import check_size
from ..gate_kinds import STANDARD_GATES, is_instance_as_defined
from ..instructions import with_indices
from .problem import Problem, Reading
from .stim_objects import from_stim_tableau, from_unitary_stim_circuit

PHASE_QUBITS = 32
"""Up to this size a Clifford object gets the global phase of `Operator(clifford)`."""
_MATRIX_QUBITS = 6
"""Up to this size a gate with non-Clifford parts is judged by its whole matrix."""

KINDS = {name: kind for kind, name in NAMES.items()}
_IDLE = ("barrier", "delay")


def read_operator(operator: Any) -> Problem:
    """Check and convert anything that `synthesize` takes."""
    stim = sys.modules.get("stim")
    if stim is not None and isinstance(operator, stim.Tableau):
        operator = from_stim_tableau(operator)
    elif stim is not None and isinstance(operator, stim.Circuit):
        operator = from_unitary_stim_circuit(operator)
    if not isinstance(operator, (QuantumCircuit, Operation)):
        raise HFreeError(
            f"cannot synthesise an object of type {type(operator).__name__}: pass a Clifford, "
            "LinearFunction, PermutationGate, Clifford QuantumCircuit, stim.Tableau or "
            "unitary stim.Circuit, or to synthesize() an Operator or a Statevector"
        )
    n = operator.num_qubits
    check_size(n)
    if isinstance(operator, Clifford):
        return _from_clifford(operator)
    if is_instance_as_defined(operator, LinearFunction):
        return _from_linear(np.asarray(operator.linear))
    if is_instance_as_defined(operator, PermutationGate):
        return _from_linear(np.eye(n, dtype=np.uint8)[np.asarray(operator.pattern, np.int64)])
    read = _read_circuit if isinstance(operator, QuantumCircuit) else _read_operation
    return Problem.from_gates(*read(operator, _IDLE), n)


def read_cnots_and_diagonal(cnot_circuit: Any, diagonal: Any) -> tuple[Problem, Gates, Bits]:
    """Check `absorb_diagonal`'s arguments. Return their product, its CX gates and its CZ graph."""
    if not isinstance(cnot_circuit, QuantumCircuit):
        raise HFreeError(
            f"cnot_circuit must be a QuantumCircuit, not {type(cnot_circuit).__name__}"
        )
    if others := sorted(set(cnot_circuit.count_ops()) - {"cx"}):
        raise HFreeError(f"cnot_circuit may hold only cx gates, but it has {', '.join(others)}")
    first, second = read_operator(cnot_circuit), read_operator(diagonal)
    n, tableau = first.tableau.n, second.tableau
    if tableau.n != n:
        raise HFreeError(f"cnot_circuit has {n} qubits but the diagonal has {tableau.n}")
    z_rows = Tableau.identity(n).matrix[1::2]  # a diagonal maps Z on every qubit to itself
    if (tableau.matrix[1::2] != z_rows).any() or tableau.signs[1::2].any():
        raise HFreeError("the operator passed as the diagonal is not diagonal")
    graph = tableau.matrix[::2, 1::2]
    gates, phase = second.finish(plain_diagonal(graph))
    assert first.reference is not None
    whole = Problem.from_gates(join(first.reference, gates), first.phase + phase, n)
    return whole, first.reference, graph


def tableau_of(clifford: Clifford) -> Tableau:
    """Return a Clifford's tableau, unchecked."""
    # Qiskit lists every X and then every Z; a Tableau has each qubit's X and Z side by side.
    order = np.arange(2 * clifford.num_qubits).reshape(2, clifford.num_qubits).T.ravel()
    bits = np.asarray(clifford.tableau, bool)[order].view(np.uint8)
    return Tableau(bits.take(order, axis=1), bits[:, -1].copy())


def _from_clifford(clifford: Clifford) -> Problem:
    tableau = tableau_of(clifford)
    if not tableau.is_symplectic():
        raise HFreeError("the tableau is not symplectic, so it is not a Clifford")
    if not 0 < tableau.n <= PHASE_QUBITS:
        return Problem(tableau, None)
    # Operator(clifford) is the matrix of this circuit, which serves for its phase alone.
    return Problem(tableau, *_read_circuit(clifford.to_circuit(), _IDLE))


def _from_linear(matrix: np.ndarray) -> Problem:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise HFreeError(f"a linear function needs a square matrix, not shape {matrix.shape}")
    try:
        return Problem(Tableau.from_linear((matrix != 0).view(np.uint8)), gate_list())
    except ValueError as error:
        raise HFreeError(str(error)) from None


def read_instruction(instruction: CircuitInstruction, skip: tuple[str, ...] = ()) -> Reading:
    """Return an instruction's gates and global phase, with its qubits numbered from 0.

    Raise NotCliffordError if it is no Clifford, or has a barrier or a delay inside it. `skip` may
    name "barrier" and "delay" to ignore those. A gate that merely has such a name is still read.
    """
    name = instruction.name
    if instruction.is_parameterized():
        raise NotCliffordError(f"'{name}' has an unbound parameter, so it is not a Clifford gate")
    if not instruction.is_standard_gate():
        return _read_operation(instruction.operation, skip)
    if name in STANDARD_GATES:
        reading = _read_standard(name, tuple(map(float, instruction.params)))
    else:  # Qiskit's table of names lacks some standard gates, such as C3XGate
        reading = recognise(instruction.matrix)
    if reading is None:
        raise _not_clifford(name, instruction.params)
    return reading


def _not_clifford(name: str, params: Any = ()) -> NotCliffordError:
    angles = f"({', '.join(f'{float(p):.10g}' for p in params)})" if params else ""
    return NotCliffordError(f"'{name}{angles}' is not a Clifford gate")


@lru_cache(maxsize=4096)
def _read_standard(name: str, params: tuple[float, ...]) -> Reading | None:
    gate = STANDARD_GATES[name]
    if name in KINDS:
        return gate_list([(KINDS[name], 0, gate.num_qubits - 1)]), 0.0
    if name == "global_phase":
        return gate_list(), params[0]
    return recognise(Operator(gate.base_class(*params)).data)


def _read_operation(operation: Any, skip: tuple[str, ...]) -> Reading:
    if is_instance_as_defined(operation, (Clifford, LinearFunction, PermutationGate)):
        problem = read_operator(operation)
        return problem.finish(fuse(plain_gates(problem.tableau), operation.num_qubits))
    if operation.num_clbits or isinstance(operation, ControlFlowOp):
        raise _not_clifford(operation.name)
    try:
        return _read_parts(operation, skip)
    except NotCliffordError:
        matrix = _matrix(operation, skip)
        if matrix is None or (reading := recognise(matrix)) is None:
            raise
        return reading


def _read_parts(operation: Any, skip: tuple[str, ...]) -> Reading:
    """Read an operation from the Cliffords that it is built of, or raise NotCliffordError."""
    if isinstance(operation, AnnotatedOperation):
        if not all(isinstance(modifier, InverseModifier) for modifier in operation.modifiers):
            raise _not_clifford(operation.name)
        gates, phase = _read_operation(operation.base_op, skip)
        is_inverted = len(operation.modifiers) % 2 == 1
        return (exact_inverse(gates), -phase) if is_inverted else (gates, phase)
    definition = _definition(operation)
    if definition is None:
        raise _not_clifford(operation.name)
    return _read_circuit(definition, skip)


def _definition(operation: Any) -> QuantumCircuit | None:
    """Return an operation's definition, or None for a matrix, which Qiskit would synthesise."""
    is_matrix = is_instance_as_defined(operation, UnitaryGate)
    return None if is_matrix else getattr(operation, "definition", None)


def _matrix(operation: Any, skip: tuple[str, ...]) -> Matrix | None:
    """Return a gate's matrix, or None if it has none, is too large, or hides a barrier or delay."""
    if is_instance_as_defined(operation, UnitaryGate):
        return np.asarray(operation.to_matrix(), complex)
    if not isinstance(operation, (Gate, AnnotatedOperation)):
        return None
    try:
        if operation.num_qubits > _MATRIX_QUBITS or _holds_barrier_or_delay(operation, skip):
            return None
        return Operator(operation).data
    except (QiskitError, TypeError):
        return None


def _holds_barrier_or_delay(operation: Any, skip: tuple[str, ...]) -> bool:
    """Say whether an operation is or contains a barrier or a delay that `skip` does not name."""
    if isinstance(operation, (Barrier, Delay)):
        return operation.name not in skip
    if isinstance(operation, AnnotatedOperation):
        return _holds_barrier_or_delay(operation.base_op, skip)
    definition = _definition(operation)
    if definition is None:
        return False
    parts = (part.operation for part in definition.data if not part.is_standard_gate())
    return any(_holds_barrier_or_delay(part, skip) for part in parts)


def _readings(
    circuit: QuantumCircuit, skip: tuple[str, ...]
) -> Iterator[tuple[Reading, list[int]]]:
    """Yield the reading and the qubits of each instruction, or of each run.

    A run is consecutive one-qubit gates, the first of which is no Clifford. It is judged by its
    product, and the first gate's refusal is raised if that is no Clifford either.
    """
    runs: dict[int, tuple[Matrix, NotCliffordError]] = {}

    def end_run(qubit: int) -> tuple[Reading, list[int]]:
        product, refusal = runs.pop(qubit)
        if (reading := recognise(product)) is None:
            raise refusal
        return reading, [qubit]

    for instruction, qubits in with_indices(circuit):
        if instruction.name in skip and isinstance(instruction.operation, (Barrier, Delay)):
            continue
        is_in_run = len(qubits) == 1 and qubits[0] in runs
        if is_in_run and (matrix := _matrix(instruction.operation, skip)) is not None:
            product, first_refusal = runs[qubits[0]]
            runs[qubits[0]] = exact_if_clifford(matrix) @ product, first_refusal
            continue
        try:
            reading = read_instruction(instruction, skip)
        except NotCliffordError as refusal:
            if len(qubits) != 1 or (matrix := _matrix(instruction.operation, skip)) is None:
                raise
            runs[qubits[0]] = matrix, refusal.with_traceback(None)
            continue
        for qubit in runs.keys() & qubits:
            yield end_run(qubit)
        yield reading, qubits
    yield from map(end_run, list(runs))


def _read_circuit(circuit: QuantumCircuit, skip: tuple[str, ...]) -> Reading:
    try:
        total = float(circuit.global_phase)
    except TypeError:
        raise NotCliffordError("the circuit's global phase has an unbound parameter") from None
    rows = []
    for (gates, phase), qubits in _readings(circuit, skip):
        rows += [(kind, qubits[a], qubits[b]) for kind, a, b in gates.tolist()]
        total = (total + phase) % (2 * np.pi)
    return gate_list(rows), total

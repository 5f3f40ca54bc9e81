"""Qiskit and Stim objects as problems."""

import sys
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlFlowOp,
    Gate,
    InverseModifier,
    Operation,
    QuantumCircuit,
)
from qiskit.circuit.library import (
    LinearFunction,
    PermutationGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from ..algebra.frames import fuse
from ..algebra.gates import NAMES, exact_inverse, gate_list
from ..algebra.layers import plain_gates
from ..algebra.tableau import Tableau
from ..algebra.unitary import Matrix, recognise
from ..errors import HFreeError, NotCliffordError
from ..options import check_size
from .problem import Problem, Reading

PHASE_QUBITS = 32
"""Up to this size a Clifford object gets the global phase of `Operator(clifford)`."""
_MATRIX_QUBITS = 6
"""Up to this size a gate with non-Clifford parts is judged by its whole matrix."""

_STANDARD = get_standard_gate_name_mapping()
_KINDS = {name: kind for kind, name in NAMES.items()}
_IDLE = ("barrier", "delay")


def read_operator(operator: Any) -> Problem:
    """Check and convert anything that `synthesize` takes."""
    stim = sys.modules.get("stim")
    if stim is not None and isinstance(operator, stim.Tableau):
        operator = _from_stim(operator)
    if not isinstance(operator, (QuantumCircuit, Operation)):
        raise HFreeError(
            f"cannot synthesise an object of type {type(operator).__name__}: pass a Clifford, "
            "LinearFunction, PermutationGate, Clifford QuantumCircuit or stim.Tableau"
        )
    n = operator.num_qubits
    check_size(n)
    if isinstance(operator, Clifford):
        return _from_clifford(operator)
    if isinstance(operator, LinearFunction):
        return _from_linear(np.asarray(operator.linear))
    if isinstance(operator, PermutationGate):
        return _from_linear(np.eye(n, dtype=np.uint8)[np.asarray(operator.pattern, np.int64)])
    if isinstance(operator, QuantumCircuit):
        return Problem.from_gates(*_read_circuit(operator, _IDLE), n)
    return Problem.from_gates(*_read_operation(operator, _IDLE), n)


def _from_stim(tableau: Any) -> Clifford:
    check_size(len(tableau))
    xx, xz, zx, zz, x_signs, z_signs = tableau.to_numpy()
    bits = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    return Clifford(bits, validate=False) if len(tableau) else QuantumCircuit(0)


def _from_clifford(clifford: Clifford) -> Problem:
    n = clifford.num_qubits
    order = np.arange(2 * n).reshape(2, n).T.ravel()
    bits = np.asarray(clifford.tableau, bool)[order].view(np.uint8)
    tableau = Tableau(bits.take(order, axis=1), bits[:, -1].copy())
    if not tableau.is_symplectic():
        raise HFreeError("the tableau is not symplectic, so it is not a Clifford")
    if not 0 < n <= PHASE_QUBITS:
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
    """The gates of an instruction, on its own qubits from 0.

    Raises NotCliffordError if it is none. Inner instructions named in `skip` are passed over.
    """
    name = instruction.name
    if instruction.is_parameterized():
        raise NotCliffordError(f"'{name}' has an unbound parameter, so it is not a Clifford gate")
    if not instruction.is_standard_gate():
        return _read_operation(instruction.operation, skip)
    reading = _read_standard(name, tuple(map(float, instruction.params)))
    if reading is None:
        raise _not_clifford(name, instruction.params)
    return reading


def _not_clifford(name: str, params: Any = ()) -> NotCliffordError:
    angles = f"({', '.join(f'{float(p):.10g}' for p in params)})" if params else ""
    return NotCliffordError(f"'{name}{angles}' is not a Clifford gate")


@lru_cache(maxsize=4096)
def _read_standard(name: str, params: tuple[float, ...]) -> Reading | None:
    gate = _STANDARD[name]
    if name in _KINDS:
        return gate_list([(_KINDS[name], 0, gate.num_qubits - 1)]), 0.0
    if name == "global_phase":
        return gate_list(), params[0]
    return recognise(Operator(gate.base_class(*params)).data)


def _read_operation(operation: Any, skip: tuple[str, ...]) -> Reading:
    name = operation.name
    if isinstance(operation, (Clifford, LinearFunction, PermutationGate)):
        problem = read_operator(operation)
        return problem.finish(fuse(plain_gates(problem.tableau), operation.num_qubits))
    if operation.num_clbits or isinstance(operation, ControlFlowOp):
        raise _not_clifford(name)
    try:
        if isinstance(operation, AnnotatedOperation):
            if any(not isinstance(m, InverseModifier) for m in operation.modifiers):
                raise _not_clifford(name)
            gates, phase = _read_operation(operation.base_op, skip)
            return (
                (exact_inverse(gates), -phase) if len(operation.modifiers) % 2 else (gates, phase)
            )
        if isinstance(operation, UnitaryGate) or getattr(operation, "definition", None) is None:
            raise _not_clifford(name)
        return _read_circuit(operation.definition, skip)
    except NotCliffordError:
        matrix = _matrix(operation)
        reading = None if matrix is None else recognise(matrix)
        if reading is None:
            raise
        return reading


def _matrix(operation: Any) -> Matrix | None:
    """The matrix of a gate, where it has one that is cheap."""
    if isinstance(operation, UnitaryGate):
        return np.asarray(operation.to_matrix(), complex)
    if not isinstance(operation, (Gate, AnnotatedOperation)):
        return None
    try:
        return Operator(operation).data if operation.num_qubits <= _MATRIX_QUBITS else None
    except (QiskitError, TypeError):
        return None


def _read_circuit(circuit: QuantumCircuit, skip: tuple[str, ...]) -> Reading:
    """A run of one-qubit gates is judged by its product, so T then T is a Clifford."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    rows: list[tuple[int, int, int]] = []
    pending: dict[int, tuple[Matrix, NotCliffordError]] = {}
    try:
        total = float(circuit.global_phase)
    except TypeError:
        raise NotCliffordError("the circuit's global phase has an unbound parameter") from None

    def add(reading: Reading, qubits: list[int]) -> None:
        nonlocal total
        rows.extend((kind, qubits[a], qubits[b]) for kind, a, b in reading[0].tolist())
        total = (total + reading[1]) % (2 * np.pi)

    def settle(q: int) -> None:
        product, error = pending.pop(q)
        reading = recognise(product)
        if reading is None:
            raise error
        add(reading, [q])

    for instruction in circuit.data:
        if instruction.name in skip and not instruction.is_standard_gate():
            if not isinstance(instruction.operation, Gate):
                continue
        qubits = [index[qubit] for qubit in instruction.qubits]
        try:
            if len(qubits) == 1 and qubits[0] in pending:
                raise pending[qubits[0]][1]
            reading = read_instruction(instruction, skip)
        except NotCliffordError as error:
            matrix = _matrix(instruction.operation) if len(qubits) == 1 else None
            if matrix is None:
                raise
            before = pending[qubits[0]][0] if qubits[0] in pending else np.eye(2)
            pending[qubits[0]] = matrix @ before, error.with_traceback(None)
            continue
        for q in pending.keys() & qubits:
            settle(q)
        add(reading, qubits)
    for q in list(pending):
        settle(q)
    return gate_list(rows), total

"""Reads and writes QPY, which is Qiskit's binary format."""

import io
import math
import struct
from pathlib import Path
from typing import Any

from qiskit import qpy
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, QuantumCircuit
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate

from ..algebra.unitary import TOLERANCE
from ..circuits.cliffords.limits import check_bits, check_gates
from ..circuits.gate_kinds import is_users_own, with_closed_controls
from ..circuits.instructions import walk
from ..circuits.rewriting import rewritten
from ..errors import HFreeError
from .common.circuits import layout_of
from .common.comparing import WrongFileError, check_same, sample_value
from .common.source import Source
from .qpy_arithmetic import (
    instructions_named,
    is_stand_in,
    rebuilt,
    refuse_lost_arguments,
    with_stand_ins,
)

_LAST_KNOWN_VERSION = 18


def read_qpy(data: bytes, path: Path) -> Source | None:
    """Return the one circuit of a QPY file, or None if the file is of another kind."""
    if not data.startswith(b"QISKIT"):
        return None
    try:
        _check_header(data)
        _check_no_inverse_preparation(data)
        (circuit,) = qpy.load(io.BytesIO(with_stand_ins(data)))
    except HFreeError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise HFreeError(f"not a readable QPY file: {error}") from None
    return Source(rewritten(circuit, _restore), "qpy")


def _check_no_inverse_preparation(data: bytes) -> None:
    """Qiskit reads an inverse `StatePreparation` as the forward gate. Only its label tells."""
    for _, label in instructions_named("StatePreparation", data):
        if label.endswith(b" Dg"):
            raise HFreeError(
                "Qiskit reads an inverse StatePreparation back as the forward gate: "
                "decompose it before you save the circuit"
            )


def _restore(instruction: CircuitInstruction) -> Any:
    """Return an operation with the arguments mended that QPY does not store as they were."""
    return _restored(instruction.operation, len(instruction.qubits))


def _restored(operation: Any, size: int) -> Any:
    if is_stand_in(operation):
        return rebuilt(operation, size)
    if isinstance(operation, UniformSuperpositionGate):  # it comes with a float, and no width
        return UniformSuperpositionGate(int(operation.params[0]), size)
    if isinstance(operation, AnnotatedOperation):
        controls = operation.num_qubits - operation.base_op.num_qubits
        base = _restored(operation.base_op, size - controls)
        return AnnotatedOperation(base, operation.modifiers)
    if operation.num_qubits != size:
        refuse_lost_arguments(operation.name)
    if is_users_own(operation) and getattr(operation, "definition", None) is not None:
        closed = with_closed_controls(operation)
        operation.definition = rewritten(closed.definition, _restore)
    return operation


def _check_header(data: bytes) -> None:
    """A few bytes can declare billions of bits, so read the counts before Qiskit acts on them."""
    version, count = struct.unpack_from("!6xB3xQ", data)
    if version > _LAST_KNOWN_VERSION:
        return
    if count != 1:
        raise HFreeError(f"the file holds {count} circuits, and must hold one")
    start = 18 + (version >= 5) + (version >= 10)  # a type key, then an encoding key
    if version >= 16:  # a table of offsets
        (start,) = struct.unpack_from("!Q", data, start)
    circuit_header = "!5xII12xQ" if version > 1 else "!10xII12xQ"
    qubits, clbits, gates = struct.unpack_from(circuit_header, data, start)
    check_bits(qubits, clbits)
    check_gates(gates)


def encode_qpy(circuit: QuantumCircuit, source: Source) -> bytes:
    """Return a circuit's QPY file, with the layout and the global phase."""
    if {i.operation.unit for i in walk(circuit) if i.name == "delay"} - {"dt", "expr"}:
        raise HFreeError("QPY loses the unit of a delay in seconds: write a .qasm3 file")
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    (read_back,) = qpy.load(io.BytesIO(buffer.getvalue()))
    check_same(circuit, read_back)
    if layout_of(read_back) != layout_of(circuit):
        raise WrongFileError("it has another layout")
    phases = [sample_value(each.global_phase, {}) for each in (circuit, read_back)]
    if abs(math.remainder(phases[0] - phases[1], math.tau)) > TOLERANCE:
        raise WrongFileError("it has another global phase")
    return buffer.getvalue()

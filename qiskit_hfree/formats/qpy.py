"""Reads and writes QPY, which is Qiskit's binary format.

QPY stores some library gates by class name, without their arguments, and Qiskit fails to load them.
Where the number of qubits determines the gate, we have Qiskit load a labelled barrier in its place,
and then build the gate. The others are refused.
"""

import io
import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from qiskit import qpy
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, Gate, QuantumCircuit, library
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

_LAST_KNOWN_VERSION = 18
_HEADER = struct.Struct("!HHHIIBHqII")
"""The header of an instruction starts with the sizes of its name and label, which follow it."""
_REBUILT = ("HalfAdderGate", "FullAdderGate", "ModularAdderGate", "MultiplierGate")
_REFUSED = (
    *("AndGate", "OrGate", "BitwiseXorGate", "InnerProductGate", "IntegerComparatorGate"),
    *("BitFlipOracleGate", "PhaseOracleGate", "ExactReciprocalGate", "PiecewiseChebyshevGate"),
    *("LinearAmplitudeFunctionGate", "LinearPauliRotationsGate", "PolynomialPauliRotationsGate"),
    *("PiecewiseLinearPauliRotationsGate", "PiecewisePolynomialPauliRotationsGate"),
    *("QuadraticFormGate", "WeightedSumGate"),
)
_STAND_IN = b"Barrier"
_MARK = "\x01\x02hf"
"""A stand-in's label is this mark, the gate's position in `_REBUILT`, and any label it had."""


def read_qpy(data: bytes, path: Path) -> Source | None:
    """Return the one circuit of a QPY file, or None if the file is of another kind."""
    if not data.startswith(b"QISKIT"):
        return None
    try:
        _check_header(data)
        _check_no_inverse_preparation(data)
        (circuit,) = qpy.load(io.BytesIO(_with_stand_ins(data)))
    except HFreeError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise HFreeError(f"not a readable QPY file: {error}") from None
    return Source(rewritten(circuit, _restore), "qpy")


def _check_no_inverse_preparation(data: bytes) -> None:
    """Qiskit reads an inverse `StatePreparation` as the forward gate. Only its label tells."""
    for _, label in _instructions_named("StatePreparation", data):
        if label.endswith(b" Dg"):
            raise HFreeError(
                "Qiskit reads an inverse StatePreparation back as the forward gate: "
                "decompose it before you save the circuit"
            )


def _restore(instruction: CircuitInstruction) -> Any:
    """Return an operation with the arguments mended that QPY does not store as they were."""
    return _restored(instruction.operation, len(instruction.qubits))


def _restored(operation: Any, size: int) -> Any:
    if operation.name == "barrier" and (operation.label or "").startswith(_MARK):
        return _rebuilt(operation, size)
    if isinstance(operation, UniformSuperpositionGate):  # it comes with a float, and no width
        return UniformSuperpositionGate(int(operation.params[0]), size)
    if isinstance(operation, AnnotatedOperation):
        controls = operation.num_qubits - operation.base_op.num_qubits
        base = _restored(operation.base_op, size - controls)
        return AnnotatedOperation(base, operation.modifiers)
    if operation.num_qubits != size:
        _refuse_lost_arguments(operation.name)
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


def _instructions_named(name: str, data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the offset of the header, and the label, of each instruction with this class name."""
    for found in re.finditer(name.encode(), data):
        if (start := found.start() - _HEADER.size) >= 0:
            name_size, label_size, *_ = _HEADER.unpack_from(data, start)
            if name_size == len(name):
                yield start, data[found.end() : found.end() + label_size]


def _with_stand_ins(data: bytes) -> bytes:
    """Return a QPY file of the same length, with a barrier in place of each adder or multiplier."""
    for name in _REFUSED:
        if any(_instructions_named(name, data)):
            _refuse_lost_arguments(name)
    result = bytearray(data)
    for number, name in enumerate(_REBUILT):
        mark = f"{_MARK}{number}".ljust(len(name) - len(_STAND_IN)).encode()
        for start, label in _instructions_named(name, data):
            _, _, num_parameters, *others = _HEADER.unpack_from(data, start)
            if num_parameters == 0:
                header = _HEADER.pack(len(_STAND_IN), len(mark + label), 0, *others)
                result[start : start + _HEADER.size + len(name)] = header + _STAND_IN + mark
    return bytes(result)


def _rebuilt(stand_in: Any, size: int) -> Gate:
    """Return the gate on `size` qubits that a barrier stands for."""
    name = _REBUILT[int(stand_in.label[len(_MARK)])]
    if name == "MultiplierGate":  # two factors of n qubits have a result of n to 2n qubits
        fitting = [(n, size - (2 * n)) for n in range(1, size) if 3 * n <= size <= 4 * n]
        if len(fitting) != 1:
            _refuse_lost_arguments(name)
        return library.MultiplierGate(*fitting[0])
    carries = {"ModularAdderGate": 0, "HalfAdderGate": 1, "FullAdderGate": 2}[name]
    if size < carries + 2 or (size - carries) % 2 != 0:
        _refuse_lost_arguments(name)
    return getattr(library, name)((size - carries) // 2)


def _refuse_lost_arguments(name: str) -> NoReturn:
    """Raise the error for a gate that its QPY file does not determine."""
    raise HFreeError(
        f"QPY does not store the arguments of {name!r}: decompose it before you save the circuit"
    )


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

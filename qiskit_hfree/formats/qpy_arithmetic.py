"""Handles the library gates that QPY stores by class name, without their arguments.

Qiskit fails to load such a gate. Where the number of qubits determines it, we have Qiskit load a
labelled barrier in its place, and then build the gate. The others are refused.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any, NoReturn

from qiskit.circuit import Gate, library

from ..errors import HFreeError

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


def instructions_named(name: str, data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the offset of the header, and the label, of each instruction with this class name."""
    for found in re.finditer(name.encode(), data):
        if (start := found.start() - _HEADER.size) >= 0:
            name_size, label_size, *_ = _HEADER.unpack_from(data, start)
            if name_size == len(name):
                yield start, data[found.end() : found.end() + label_size]


def with_stand_ins(data: bytes) -> bytes:
    """Return a QPY file of the same length, with a barrier in place of each adder or multiplier."""
    for name in _REFUSED:
        if any(instructions_named(name, data)):
            refuse_lost_arguments(name)
    result = bytearray(data)
    for number, name in enumerate(_REBUILT):
        mark = f"{_MARK}{number}".ljust(len(name) - len(_STAND_IN)).encode()
        for start, label in instructions_named(name, data):
            _, _, num_parameters, *others = _HEADER.unpack_from(data, start)
            if num_parameters == 0:
                header = _HEADER.pack(len(_STAND_IN), len(mark + label), 0, *others)
                result[start : start + _HEADER.size + len(name)] = header + _STAND_IN + mark
    return bytes(result)


def is_stand_in(operation: Any) -> bool:
    """Say whether an operation is a barrier that `with_stand_ins` has put in a file."""
    return operation.name == "barrier" and (operation.label or "").startswith(_MARK)


def rebuilt(stand_in: Any, size: int) -> Gate:
    """Return the gate on `size` qubits that a barrier stands for."""
    name = _REBUILT[int(stand_in.label[len(_MARK)])]
    if name == "MultiplierGate":  # two factors of n qubits have a result of n to 2n qubits
        fitting = [(n, size - (2 * n)) for n in range(1, size) if 3 * n <= size <= 4 * n]
        if len(fitting) != 1:
            refuse_lost_arguments(name)
        return library.MultiplierGate(*fitting[0])
    carries = {"ModularAdderGate": 0, "HalfAdderGate": 1, "FullAdderGate": 2}[name]
    if size < carries + 2 or (size - carries) % 2 != 0:
        refuse_lost_arguments(name)
    return getattr(library, name)((size - carries) // 2)


def refuse_lost_arguments(name: str) -> NoReturn:
    """Raise the error for a gate that its QPY file does not determine."""
    raise HFreeError(
        f"QPY does not store the arguments of {name!r}: decompose it before you save the circuit"
    )

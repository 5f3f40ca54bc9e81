"""Wraps the private APIs of Qiskit that we use. tests/test_private_api.py checks each.

Our uses of Numba's private APIs are in runtime/, which does not import Qiskit. They are the option
`_nrt`, a kernel's `_cache`, how compiled code is stored, and what compiler_process.py changes to
compile sooner.
"""

from collections.abc import Callable
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit


def appender(circuit: QuantumCircuit) -> Callable[[CircuitInstruction], Any]:
    """Return the circuit's unchecked `_append`, or its `append` if Qiskit has no such method."""
    return getattr(circuit, "_append", circuit.append)


def stored_definition(operation: Any) -> QuantumCircuit | None:
    """Return the definition that an operation holds already, without making it build one."""
    return getattr(operation, "_definition", None)


def is_inverse_preparation(operation: Any) -> bool:
    """Say whether a `StatePreparation` undoes its state. Its name and label need not tell."""
    return getattr(operation, "_inverse", None) is True

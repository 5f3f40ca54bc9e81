"""Decides whether an operation may be read by its class, or only by its definition."""

import copy
import re
from typing import Any

from qiskit.circuit import ControlledGate, library
from qiskit.exceptions import QiskitError

from ..private_api import stored_definition

STANDARD_GATES = library.get_standard_gate_name_mapping()
_QISKITS_OWN = ("qiskit.circuit.", "qiskit.quantum_info.", "qiskit_aer.")
_GENERIC = ("Gate", "Instruction", "ControlledGate")
_WITH_MATRIX = (  # Qiskit 2.3 lacks the second
    library.PauliEvolutionGate,
    getattr(library, "PauliProductRotationGate", library.PauliEvolutionGate),
)
_READ_BY_CLASS = (
    *_WITH_MATRIX,
    ControlledGate,
    library.BitFlipOracleGate,
    library.DiagonalGate,
    library.HalfAdderGate,
    library.HamiltonianGate,
    library.Initialize,
    library.IntegerComparatorGate,
    library.Isometry,
    library.LinearFunction,
    library.ModularAdderGate,
    library.MultiplierGate,
    library.PermutationGate,
    library.PhaseOracleGate,
    library.StatePreparation,
    library.UnitaryGate,
)
"""We build instances of these classes from their attributes, and not from their definitions."""
_SYNTHESISED_BY_NAME = {
    *STANDARD_GATES,
    *("HalfAdder", "IntComp", "ModularAdder", "Multiplier", "PauliEvolution", "linear_function"),
    *("mcmt", "mcx", "pauli_product_rotation", "permutation", "unitary"),
}
"""Qiskit's transpiler does not look at the definition of a gate with one of these names."""


def name_with_closed_controls(operation: Any) -> str:
    """Return the operation's name without the suffix that Qiskit adds for open controls."""
    return re.sub(r"_o\d+$", "", operation.name)


def with_closed_controls(gate: Any) -> Any:
    """Return the gate, or if it has open controls a copy whose controls are all closed."""
    if not isinstance(gate, ControlledGate) or gate.ctrl_state == (1 << gate.num_ctrl_qubits) - 1:
        return gate
    closed = gate.to_mutable()
    closed.ctrl_state = None
    return closed


def is_users_own(operation: Any) -> bool:
    """Say whether an operation is known by its definition alone, and not by a class of Qiskit's."""
    kind = type(operation)
    if kind.__name__ in _GENERIC:
        return True
    return not any(
        str(base.__module__).startswith(_QISKITS_OWN)
        and base.__name__ not in (*_GENERIC, "Operation")
        and not base.__name__.startswith(("Singleton", "_Singleton"))
        for base in kind.__mro__
    )


def _has_another_definition(gate: Any) -> bool:
    """Say whether a gate's definition is not the one that its class in Qiskit would give it."""
    ancestors = gate.base_class.__mro__
    subclasses = (kind for kind in ancestors if not kind.__module__.startswith(_QISKITS_OWN))
    if any(name in vars(kind) for kind in subclasses for name in ("_define", "definition")):
        return True
    if stored_definition(gate) is None:
        return False
    try:
        return bool(with_fresh_definition(gate).definition != gate.definition)
    except QiskitError:  # some classes cannot define an instance that has been renamed
        return True


def is_redefined(operation: Any) -> bool:
    """Say whether a gate of one of Qiskit's classes means its own definition, and not the class's.

    A subclass may define itself anew, and `reverse_ops` replaces the definition of an instance.
    """
    if not isinstance(operation, _READ_BY_CLASS) or is_users_own(operation):
        return False
    is_subclass = not operation.base_class.__module__.startswith(_QISKITS_OWN)
    has_matrix = isinstance(operation, _WITH_MATRIX) or hasattr(operation, "__array__")
    if name_with_closed_controls(operation) in _SYNTHESISED_BY_NAME:
        if has_matrix or not is_subclass:  # `Operator` and the transpiler then go by the class
            return False
    return _has_another_definition(operation)


def plain_evolution(gate: Any) -> Any:
    """Return a `PauliEvolutionGate` that is defined by its formula, or None if this one is.

    Qiskit's transpiler expands the formula, whatever definition is stored or a subclass gives.
    """
    if not _has_another_definition(gate):
        return None
    return library.PauliEvolutionGate(gate.operator, gate.time, gate.label, gate.synthesis)


def standard_parent(gate: Any) -> Any:
    """Return the plain standard gate that a subclass or an altered instance stands for, or None.

    Qiskit takes such a gate for the plain one, except under some numbers of annotated controls.
    """
    ancestors = gate.base_class.__mro__
    parent = next(kind for kind in ancestors if kind.__module__.startswith(_QISKITS_OWN))
    if parent is not gate.base_class:
        return parent(*gate.params)
    return None if (fresh := with_fresh_definition(gate)) is gate else fresh


def with_fresh_definition(gate: Any) -> Any:
    """Return a gate of one of Qiskit's classes that will build its definition anew.

    Binding a parameter does not reach the definition that a base gate has stored.
    """
    if stored_definition(gate) is None or not gate.mutable:
        return gate
    fresh = copy.copy(gate)
    fresh.definition = None
    return fresh


def is_instance_as_defined(operation: Any, classes: type | tuple[type, ...]) -> bool:
    """Say whether an operation is of one of Qiskit's `classes`, and means what that class does."""
    return isinstance(operation, classes) and not is_redefined(operation)

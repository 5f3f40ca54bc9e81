"""Rewrites a circuit so that Qiskit compiles it to the same operator every time.

Qiskit knows an operation by its name, which a user's own gate may have borrowed. From level 2 it
reads a small gate as its matrix, which loses a barrier inside it. And it expands an evolution's
formula anew each time, which for a random one gives another operator. It drops the phase of a
rotation about the identity. Its comparator takes time and gates exponential in the bits. And a
gate that has been given another definition than its class's must not be read by that class.
See https://github.com/Qiskit/qiskit/issues/14907.
"""

import math
from functools import cache
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    Gate,
    Instruction,
    InverseModifier,
    QuantumCircuit,
)
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import (
    IntegerComparatorGate,
    PauliEvolutionGate,
    get_standard_gate_name_mapping,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import LieTrotter, MatrixExponential, SuzukiTrotter
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from ...circuits.gate_kinds import is_redefined, is_users_own, plain_evolution, standard_parent
from ...circuits.instructions import alone
from ...circuits.rewriting import rewritten
from ...synthesis.gates.comparator import Comparator
from ...synthesis.isometries.general import isometry_of_preparation, with_right_definition
from ..settings import Settings

_MANY_BITS = 5
_NEUTRAL_NAME = "definition"
"""Qiskit has no gate and no synthesis of this name."""
_STANDARD = get_standard_gate_name_mapping()
_REPEATABLE_PLUGINS = ("default", "basic", "rustiq", "mcts", "hfree", "hfree_full")


@cache
def _reserved_names() -> frozenset[str]:
    synthesised = HighLevelSynthesisPluginManager().plugins_by_op
    return frozenset((*_STANDARD, *synthesised, "unitary", "barrier", "initialize"))


def _named_methods(operation: Any, settings: Settings) -> list[Any]:
    return list(settings.hls_config.methods.get(operation.name, ())) if settings.hls_config else []


def _may_vary(operation: Any, settings: Settings) -> bool:
    """Say whether a formula or a plugin of the user's own may give another operator each time."""
    methods = [m[0] if isinstance(m, tuple) else m for m in _named_methods(operation, settings)]
    has_own_plugin = any(method not in _REPEATABLE_PLUGINS for method in methods)
    if not isinstance(operation, PauliEvolutionGate):
        is_new_kind = is_users_own(operation) and operation.name not in _reserved_names()
        return has_own_plugin and is_new_kind
    formula = operation.synthesis
    if type(formula) in (LieTrotter, SuzukiTrotter):  # a subclass may draw its terms
        return has_own_plugin or formula.atomic_evolution is not None
    return has_own_plugin or type(formula) is not MatrixExponential


def _expanded(operation: Any, settings: Settings) -> QuantumCircuit | None:
    """Synthesise an operation once, by its configured plugin or its formula, or return None."""
    if methods := _named_methods(operation, settings):
        synthesis = HighLevelSynthesis(
            HLSConfig(use_default_on_unspecified=False, **{operation.name: methods}),
            target=settings.target,
            basis_gates=settings.basis_gates,
            equivalence_library=SessionEquivalenceLibrary,
            qubits_initially_zero=False,
        )
        if operation.name not in (circuit := synthesis(alone(operation))).count_ops():
            return circuit
    if isinstance(operation, PauliEvolutionGate):
        return operation.synthesis.synthesize(operation)
    return None


def standard_namesake(operation: Any) -> Gate | None:
    """Return the standard gate of the same name, if a user's gate is exactly that gate.

    OpenQASM files spell out gates such as `ecr`, which a device may well run as they are.
    """
    standard = _STANDARD.get(operation.name)
    if not isinstance(standard, Gate) or len(standard.params) != len(operation.params):
        return None
    try:
        standard = standard.base_class(*operation.params)
        return standard if Operator(operation.definition) == Operator(standard) else None
    except (QiskitError, TypeError):
        return None


def _as_generic(operation: Any) -> Instruction:
    """Return an instruction with the same name and definition, but of no particular class."""
    name, size = operation.name, operation.num_qubits
    if isinstance(operation, Gate):
        generic = Gate(name, size, [], operation.label)
    else:
        generic = Instruction(name, size, operation.num_clbits, [], operation.label)
    generic.params = list(operation.definition.parameters)
    generic.definition = operation.definition
    return generic


def _is_barrier_or_delay(instruction: CircuitInstruction) -> bool:
    return instruction.is_directive() or instruction.name == "delay"


def _inverted(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the exact inverse, which a gate's own `inverse` is not for a product formula."""
    inverse = circuit.copy_empty_like()
    inverse.global_phase = -circuit.global_phase
    for instruction in reversed(circuit.data):
        operation = instruction.operation
        if instruction.is_standard_gate() or _is_barrier_or_delay(instruction):
            operation = operation.inverse()
        else:
            operation = AnnotatedOperation(operation, InverseModifier())
        inverse.append(instruction.replace(operation=operation))
    return inverse


def _mended_comparator(gate: IntegerComparatorGate) -> Gate | None:
    bits, value = gate.num_qubits - 1, math.ceil(gate.value)
    if bits >= _MANY_BITS:
        return Comparator(bits, value, gate.geq)
    # One of Qiskit's two circuits is wrong for a fraction just under 2^bits.
    return None if value == gate.value else IntegerComparatorGate(bits, value, gate.geq, gate.label)


def _mended_annotation(operation: AnnotatedOperation, settings: Settings) -> Any:
    base, modifiers = CircuitInstruction(operation.base_op), operation.modifiers
    is_standard = base.is_standard_gate()
    mended = standard_parent(operation.base_op) if is_standard else _mended(base, settings)
    if not isinstance(mended, QuantumCircuit):
        return None if mended is None else AnnotatedOperation(mended, modifiers)
    if all(isinstance(modifier, InverseModifier) for modifier in modifiers):
        return _inverted(mended) if len(modifiers) % 2 else mended
    unnamed = Gate(_NEUTRAL_NAME, mended.num_qubits, list(mended.parameters))
    unnamed.definition = mended
    return AnnotatedOperation(unnamed, modifiers)


def _mended(instruction: CircuitInstruction, settings: Settings) -> Any:
    """Return a circuit or an operation to replace the instruction, or None if it can stay."""
    operation = instruction.operation
    if isinstance(operation, AnnotatedOperation):
        return _mended_annotation(operation, settings)
    if is_redefined(operation):
        generic = _as_generic(operation)
        mended = _mended(CircuitInstruction(generic), settings)
        return generic if mended is None else mended
    if operation.name == "pauli_product_rotation" and not is_users_own(operation):
        pauli, phase = operation.pauli(), -operation.params[0] / 2
        is_identity = not (pauli.x | pauli.z).any()
        return QuantumCircuit(operation.num_qubits, global_phase=phase) if is_identity else None
    if isinstance(operation, IntegerComparatorGate) and not _named_methods(operation, settings):
        return None if operation.name in settings.basis else _mended_comparator(operation)
    has_multiplexers = "multiplexer" in settings.basis  # an inverse state's gates use that name too
    if (entries := isometry_of_preparation(operation)) is not None:
        if operation.name in settings.basis:
            return None
        gate = with_right_definition(operation, entries)
        return replace_misread_gates(gate.definition, settings) if has_multiplexers else gate
    if _may_vary(operation, settings):
        return _expanded(operation, settings)
    if isinstance(operation, PauliEvolutionGate) and operation.name == "PauliEvolution":
        return plain_evolution(operation)
    if not is_users_own(operation) or getattr(operation, "definition", None) is None:
        return None
    inside = replace_misread_gates(operation.definition, settings)
    borrowed = operation.name in _reserved_names() and standard_namesake(operation) is None
    borrowed |= operation.name == "multiplexer" and has_multiplexers
    has_barrier = any(map(_is_barrier_or_delay, inside.data))
    return inside if (borrowed or has_barrier or inside is not operation.definition) else None


def replace_misread_gates(circuit: QuantumCircuit, settings: Settings) -> QuantumCircuit:
    """Replace each gate that Qiskit could misread. Return the circuit itself if it has none."""
    others = (i.operation for i in circuit.data if not i.is_standard_gate())
    if any(_may_vary(operation, settings) for operation in others):
        # Gates that share a random formula draw from it in the order of Qiskit's DAG.
        dag = circuit_to_dag(circuit, copy_operations=False)
        circuit = dag_to_circuit(dag, copy_operations=False)
    return rewritten(circuit, lambda instruction: _mended(instruction, settings))

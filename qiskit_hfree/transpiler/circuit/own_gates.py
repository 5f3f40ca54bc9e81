"""Opening up the gates that Qiskit would misread.

It knows an operation by its name, which a user's own gate may have borrowed. And from level 2 it
reads a small gate as its matrix, which loses a barrier inside it.
"""

from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.transpiler import TransformationPass
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

_STANDARD = get_standard_gate_name_mapping()
_QISKITS_OWN = ("qiskit.circuit.", "qiskit.quantum_info.", "qiskit_aer.")
_GENERIC = ("Gate", "Instruction", "ControlledGate")


@cache
def _reserved_names() -> frozenset[str]:
    synthesised = HighLevelSynthesisPluginManager().plugins_by_op
    return frozenset((*_STANDARD, *synthesised, "unitary", "barrier", "initialize"))


def is_users_own(operation: Any) -> bool:
    """Whether an operation is known by its definition alone, and not by a class of Qiskit's."""
    kind = type(operation)
    if kind.__name__ in _GENERIC:
        return True
    return not any(
        str(base.__module__).startswith(_QISKITS_OWN)
        and base.__name__ not in (*_GENERIC, "Operation")
        and not base.__name__.startswith(("Singleton", "_Singleton"))
        for base in kind.__mro__
    )


def _is_what_it_is_called(operation: Any) -> bool:
    """OpenQASM files spell out gates such as `ecr`, which a device may well run as they are."""
    standard = _STANDARD.get(operation.name)
    if not isinstance(standard, Gate) or len(standard.params) != len(operation.params):
        return False
    try:
        return bool(
            Operator(operation.definition) == Operator(standard.base_class(*operation.params))
        )
    except (QiskitError, TypeError):
        return False


def _mended(instruction: CircuitInstruction) -> Any:
    """A circuit or an operation to stand in its place, or None if it can stay."""
    operation = instruction.operation
    if instruction.is_control_flow():
        blocks = [made_plain(block) for block in operation.blocks]
        same = all(new is old for new, old in zip(blocks, operation.blocks, strict=True))
        return None if same else operation.replace_blocks(blocks)
    if not is_users_own(operation) or getattr(operation, "definition", None) is None:
        return None
    inside = made_plain(operation.definition)
    borrowed = operation.name in _reserved_names() and not _is_what_it_is_called(operation)
    fenced = any(part.is_directive() or part.name == "delay" for part in inside.data)
    return inside if (borrowed or fenced or inside is not operation.definition) else None


def made_plain(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit itself, or a copy in which each such gate is replaced by its definition."""
    mended = {}
    for i, instruction in enumerate(circuit.data):
        if not instruction.is_standard_gate() and (new := _mended(instruction)) is not None:
            mended[i] = new
    if not mended:
        return circuit
    result = circuit.copy_empty_like()
    for i, instruction in enumerate(circuit.data):
        if isinstance(mended.get(i), QuantumCircuit):
            result.compose(mended[i], instruction.qubits, instruction.clbits, inplace=True)
        else:
            result.append(instruction.replace(operation=mended[i]) if i in mended else instruction)
    return result


class MakePlain(TransformationPass):
    """`made_plain` as a pass."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with no gate that Qiskit would misread."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        plain = made_plain(circuit)
        return dag if plain is circuit else circuit_to_dag(plain, copy_operations=False)

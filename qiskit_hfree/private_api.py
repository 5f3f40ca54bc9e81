"""This module wraps the private APIs of Qiskit that we use. tests/test_private_api.py checks each.

Our uses of Numba's private APIs are in runtime/, which does not import Qiskit. They are the option
`_nrt`, a kernel's `_cache`, how compiled code is stored, and what compiler_process.py changes to
compile sooner.
"""

from collections.abc import Callable
from typing import Any, NoReturn

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit

KnownGates = dict[str, tuple[Callable[..., Gate], int, int]]
"""This maps each gate name that needs no definition to its class and its angle and qubit counts."""


def appender(circuit: QuantumCircuit) -> Callable[[CircuitInstruction], Any]:
    """Return the circuit's unchecked `_append`, or its `append` if Qiskit has no such method."""
    return getattr(circuit, "_append", circuit.append)


def stored_definition(operation: Any) -> QuantumCircuit | None:
    """Return the definition that an operation holds already, without making it build one."""
    return getattr(operation, "_definition", None)


def is_inverse_preparation(operation: Any) -> bool:
    """Say whether a `StatePreparation` undoes its state. Its name and label need not tell."""
    return getattr(operation, "_inverse", None) is True


def import_qasm3(
    tree: Any,
    text: str,
    known_gates: KnownGates,
    own_mark: str,
    check_size: Callable[[Any, int], None],
    refuse: Callable[[Any, Exception | None], NoReturn],
) -> QuantumCircuit:
    """Run Qiskit's OpenQASM 3 importer on a syntax tree, with more gate names and with limits.

    `own_mark` is added to the name of each gate that the program defines. `check_size` gets each
    loop with its iterations, each `pow` with its qubits and each `ctrl(n)` with n, before it is
    built. `refuse` gets a node that the importer does not support, or a node and the error that it
    caused.
    """
    from qiskit_qasm3_import.converter import ConvertVisitor

    class Importer(ConvertVisitor):
        def visit(self, node: Any, context: Any = None) -> Any:
            try:
                return super().visit(node, context)
            except (TypeError, AttributeError) as error:  # such as a loop variable as an index
                refuse(node, error)

        def generic_visit(self, node: Any, context: Any = None) -> NoReturn:
            refuse(node, None)

        def visit_Program(self, node: Any, context: Any) -> Any:
            for name, known in known_gates.items():
                super()._define_gate(name, *known, node, context)
            return super().visit_Program(node, context)

        def visit_ForInLoop(self, node: Any, context: Any) -> Any:
            values, _ = self._resolve_generic(node.set_declaration, context, strict=True)
            if isinstance(values, slice) and None not in (values.start, values.stop):
                check_size(node, (values.stop - values.start) // (values.step or 1))
            return super().visit_ForInLoop(node, context)

        def _define_gate(self, name: str, definition: Callable[..., Gate], *details: Any) -> Any:
            def build(*angles: Any) -> Gate:
                # Qiskit applies `ctrl @` by a gate's name, so that must not be a standard one.
                gate = definition(*angles)
                gate.name = name + own_mark
                return gate

            return super()._define_gate(name, build, *details)

        def _apply_gate_modifier(self, modifier: Any, gate: Gate, context: Any) -> Gate:
            kind = modifier.modifier.name
            if kind == "pow":
                check_size(modifier, gate.num_qubits)
            if kind in ("ctrl", "negctrl") and modifier.argument is not None:
                check_size(modifier, self._resolve_constant_int(modifier.argument, context))
            return super()._apply_gate_modifier(modifier, gate, context)

    return Importer().convert(tree, source=text).circuit

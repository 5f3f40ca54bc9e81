"""OpenQASM 3, through Qiskit's importer. Importing this module needs the `qasm3` extra."""

import contextlib
import io
import re
from functools import partial
from typing import Any, NoReturn

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMVisitor
from qiskit import qasm2
from qiskit.circuit import QuantumCircuit, library

from ...convert.limits import check_gates
from ...errors import HFreeError
from ...options import check_size
from ...private_api import KnownGates, import_qasm3
from ..common.definitions import OWN_MARK, STANDARD_GATES
from .program import Program

_MAX_POWER_QUBITS = 10
"""Qiskit takes a gate's power through its matrix."""
_OTHER_FORMATS = "Qiskit's importer cannot take this: give the circuit as .qpy, .stim or OpenQASM 2"
_IMPORTER_LACKS = re.compile(r"support|unhandled|can only|\bonly\b|in Qiskit|conditions must")


def parse_qasm3(program: Program) -> QuantumCircuit:
    """The program's circuit. A name that the program gives to something is not Qiskit's."""
    with contextlib.redirect_stderr(io.StringIO()) as printed:  # the parser prints some errors
        try:
            tree = openqasm3.parse(program.text)
            _Corrections().visit(tree)
            known, refuse = _known_gates(tree), partial(_refuse, program.text)
            return import_qasm3(tree, program.text, known, OWN_MARK, _check_size, refuse)
        except (RecursionError, HFreeError):
            raise
        except Exception as error:  # the importer trusts its input, and can fail in any way
            raise HFreeError(_cause(error, printed.getvalue())) from None


def _cause(error: Exception, printed: str) -> str:
    """The fault as "line,column: cause", where it has a place."""
    if found := re.match(r"line (\d+):(\d+) (.{1,200})", printed):
        return f"{found[1]},{found[2]}: {found[3]}"
    inner = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(inner, "offendingToken", None):
        return f"{token.line},{token.column}: unexpected {token.text!r}"
    cause = str(getattr(error, "message", error)) or "not valid OpenQASM 3"
    return f"{cause.rstrip('.')}. {_OTHER_FORMATS}" if _IMPORTER_LACKS.search(cause) else cause


class _Corrections(QASMVisitor):
    """Rewrites, in place, what the importer would misread."""

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition) -> None:
        # The importer binds a gate's angles in the alphabetical order of their names.
        names = {angle.name: f"{k:06}:{angle.name}" for k, angle in enumerate(node.arguments)}
        for part in (*node.arguments, *node.body):
            _RenameAngles(names).visit(part)

    def visit_IndexedIdentifier(self, node: ast.IndexedIdentifier) -> None:
        for index in node.indices:
            _open_range_ends(index)

    def visit_IndexExpression(self, node: ast.IndexExpression) -> None:
        _open_range_ends(node.index)
        self.visit(node.collection)


class _RenameAngles(QASMVisitor):
    def __init__(self, names: dict[str, str]) -> None:
        self.names = names

    def visit_QuantumGate(self, node: ast.QuantumGate) -> None:
        for part in (*node.arguments, *node.modifiers):
            self.visit(part)

    def visit_Identifier(self, node: ast.Identifier) -> None:
        node.name = self.names.get(node.name, node.name)


def _open_range_ends(index: Any) -> None:
    """The importer takes `q[0:-1]` and `q[3:-1:0]`, which run to the register's end, as empty."""
    for part in index if isinstance(index, list) else ():
        if isinstance(part, ast.RangeDefinition):
            runs_backwards = (_integer(part.step) or 1) < 0
            if _integer(part.end) == (0 if runs_backwards else -1):
                part.end = None


def _integer(node: Any) -> int | None:
    """The value of an integer literal, with or without a minus sign."""
    if isinstance(node, ast.UnaryExpression) and node.op.name == "-":
        value = _integer(node.expression)
        return None if value is None else -value
    return node.value if isinstance(node, ast.IntegerLiteral) else None


def _known_gates(tree: ast.Program) -> KnownGates:
    """Qiskit's gates that the program uses and does not define."""
    gates = {
        name: (gate.base_class, len(gate.params), gate.num_qubits)
        for name, gate in STANDARD_GATES.items()
    }
    for legacy in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if legacy.name not in ("delay", "u0"):
            gates[legacy.name] = (legacy.constructor, legacy.num_params, legacy.num_qubits)
    gates["u0"] = (lambda length: library.IGate(), 1, 1)
    gates |= {"CX": gates["cx"], "phase": gates["p"], "cphase": gates["cp"]}
    calls = _Calls()
    calls.visit(tree)
    undefined = calls.used - calls.defined
    return {name: gate for name, gate in gates.items() if name in undefined}


def _check_size(node: Any, size: int) -> None:
    if isinstance(node, ast.ForInLoop):
        check_gates(size)
    elif node.modifier.name != "pow":
        check_size(size)
    elif size > _MAX_POWER_QUBITS:
        raise _fault(node, f"'pow @' is beyond the limit of {_MAX_POWER_QUBITS} qubits")


def _refuse(text: str, node: Any, error: Exception | None) -> NoReturn:
    line = text.split("\n")[node.span.start_line - 1]
    first_words = re.split(r"[(;{]", line[node.span.start_column :])[0].strip()[:40]
    kind = re.sub("(?<=.)([A-Z])", r" \1", type(node).__name__).lower()
    cause = f"is a {kind}" if error is None else f"failed ({error})"
    raise _fault(node, f"{first_words!r} {cause}. {_OTHER_FORMATS}")


def _fault(node: Any, cause: str) -> HFreeError:
    return HFreeError(f"{node.span.start_line},{node.span.start_column}: {cause}")


class _Calls(QASMVisitor):
    """Finds the gates that a program uses, and those that it defines."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self.defined: set[str] = set()

    def visit_QuantumGate(self, node: ast.QuantumGate) -> None:
        self.used.add(node.name.name)

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition) -> None:
        self.defined.add(node.name.name)
        self.generic_visit(node)

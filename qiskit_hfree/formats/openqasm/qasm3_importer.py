"""This module reads OpenQASM 3 through Qiskit's importer. It needs the `qasm3` extra."""

import contextlib
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NoReturn

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMVisitor
from qiskit import qasm2
from qiskit.circuit import QuantumCircuit, library

from ...convert.limits import check_bits, check_gates
from ...errors import HFreeError, import_extra
from ...options import check_size
from ...private_api import KnownGates, import_qasm3
from ..common.definitions import OWN_MARK, STANDARD_GATES
from .program import Program
from .syntax_faults import StatementError, describe, first_words

_MAX_POWER_QUBITS = 10
"""Qiskit takes a gate's power through its matrix."""


def parse_qasm3(program: Program) -> QuantumCircuit:
    """Return the program's circuit, after unrolling it if Qiskit's importer cannot read it."""
    with _with_plain_errors():
        tree = openqasm3.parse(program.text)
    if (computed := _first_computed_size(tree)) is not None:
        obstacle: HFreeError = StatementError(computed, "a register's size is not a plain number")
    else:
        try:
            return _import(tree, program.text)
        except _TooLargeError:
            raise
        except HFreeError as error:
            obstacle = error
    try:
        import_extra("pyqasm", "qasm3")
    except HFreeError as missing:
        raise HFreeError(f"{str(obstacle).rstrip('.')}; if the file is valid, {missing}") from None
    from .unrolling import unroll

    # Importing has changed the tree, so the text is parsed again.
    return _import(unroll(openqasm3.parse(program.text), program.text), program.text)


class _TooLargeError(StatementError):
    """A statement is beyond a size limit, so unrolling the program would not help."""


def _first_computed_size(tree: ast.Program) -> Any:
    """Return the first declaration of bits whose size is an expression. Check the other sizes."""
    counts = [0, 0]
    for node in tree.statements:
        declared = getattr(node, "type", node)
        if isinstance(declared, ast.QubitDeclaration | ast.BitType) and declared.size is not None:
            if not isinstance(declared.size, ast.IntegerLiteral):
                return node
            counts[isinstance(declared, ast.BitType)] += declared.size.value
            check_bits(*counts)
    return None


def _import(tree: ast.Program, text: str) -> QuantumCircuit:
    """Return a tree's circuit. A name that the program gives to something is not Qiskit's."""
    statements = tree.statements
    reached: list[Any] = []

    def noting_each() -> Iterator[Any]:
        for statement in statements:
            reached[:] = [statement]
            yield statement

    try:
        with _with_plain_errors():
            _Corrections().visit(tree)
            known, refuse = _known_gates(tree), partial(_refuse, text)
            tree.statements = noting_each()  # type: ignore[assignment]
            return import_qasm3(tree, text, known, OWN_MARK, _check_size, refuse)
    except HFreeError as error:
        if reached and not re.match(r"\d+,\d+: ", str(error)):
            raise StatementError(reached[0], str(error)) from None
        raise


@contextlib.contextmanager
def _with_plain_errors() -> Iterator[None]:
    """Turn whatever the parser or the importer raises or prints into an HFreeError."""
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        try:
            yield
        except (RecursionError, HFreeError):
            raise
        except Exception as error:  # the importer trusts its input, and can fail in any way
            raise HFreeError(_cause(error, printed.getvalue())) from None


def _cause(error: Exception, printed: str) -> str:
    """Return the fault as "line,column: cause", where it has a place."""
    if found := re.match(r"line (\d+):(\d+) (.{1,200})", printed):
        return f"{found[1]},{found[2]}: {found[3]}"
    inner = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(inner, "offendingToken", None):
        return f"{token.line},{token.column}: unexpected {token.text!r}"
    return str(getattr(error, "message", error)) or "not valid OpenQASM 3"


class _Corrections(QASMVisitor):
    """This visitor rewrites, in place, what the importer would misread."""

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
    """Return the value of an integer literal, with or without a minus sign."""
    if isinstance(node, ast.UnaryExpression) and node.op.name == "-":
        value = _integer(node.expression)
        return None if value is None else -value
    return node.value if isinstance(node, ast.IntegerLiteral) else None


def _known_gates(tree: ast.Program) -> KnownGates:
    """Return Qiskit's gates that the program uses and does not define."""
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
    try:
        if isinstance(node, ast.ForInLoop):
            check_gates(size)
        elif node.modifier.name != "pow":
            check_size(size)
        elif size > _MAX_POWER_QUBITS:
            raise HFreeError(f"'pow @' is beyond the limit of {_MAX_POWER_QUBITS} qubits")
    except HFreeError as error:
        raise _TooLargeError(node, str(error)) from None


def _refuse(text: str, node: Any, error: Exception | None) -> NoReturn:
    if error is None:
        raise StatementError(node, f"{describe(node, text)}, which Qiskit's importer lacks")
    raise StatementError(node, f"{first_words(node, text)} failed ({error})")


class _Calls(QASMVisitor):
    """This visitor finds the gates that a program uses, and those that it defines."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self.defined: set[str] = set()

    def visit_QuantumGate(self, node: ast.QuantumGate) -> None:
        self.used.add(node.name.name)

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition) -> None:
        self.defined.add(node.name.name)
        self.generic_visit(node)

"""Reads OpenQASM 3, which needs the `qasm3` extra.

The reference parser gives the syntax tree, pyqasm the operators, constants and functions, and
Qiskit's builders the control flow. No library's whole interpreter is used, because each one that we
know gives some ordinary programs a wrong meaning: docs/contributing.md lists them.
"""

import contextlib
import io
import re

import openqasm3
from qiskit.circuit import QuantumCircuit

from ..program import Program
from .statements import Reader


def parse_qasm3(program: Program) -> QuantumCircuit:
    """Return a program's circuit, or raise an error with the place and the cause."""
    with contextlib.redirect_stderr(io.StringIO()) as printed:  # the lexer prints its faults
        try:
            tree = openqasm3.parse(program.text)
        except openqasm3.parser.QASM3ParsingError as error:
            inner = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
            if token := getattr(inner, "offendingToken", None):
                cause = f"unexpected {token.text!r}"
                raise program.fault(token.line, token.column, cause) from None
            found = re.search(r"(\d+):C?(\d+):? (.{1,200})", printed.getvalue() or str(error))
            line, column, cause = found.groups() if found else (1, 0, "not valid OpenQASM 3")
            raise program.fault(int(line), int(column), str(cause)) from None
    return Reader(program).read(tree.statements)

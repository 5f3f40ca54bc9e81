"""This module is the only one that calls pyqasm, which runs the classical part of a program."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from openqasm3 import ast
from pyqasm import Qasm3Module
from pyqasm.expressions import Qasm3ExprEvaluator
from pyqasm.scope import ScopeManager
from pyqasm.visitor import QasmVisitor

from ....convert.limits import MAX_GATES
from ....errors import HFreeError

Number = bool | int | float
Action = Callable[[], None]
"""An action stands in for a block of statements, and pyqasm calls it in that block's scope."""


def literal(value: Number) -> Any:
    """Return the syntax node for a number."""
    if isinstance(value, bool):
        return ast.BooleanLiteral(value)
    return ast.IntegerLiteral(value) if isinstance(value, int) else ast.FloatLiteral(value)


def as_number(value: Any) -> Number:
    """Return one of pyqasm's values as a Python number, or raise if it is not a real number."""
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, Number):
        raise HFreeError("a single real number is needed here")
    return value


class ClassicalMachine(QasmVisitor):
    """A classical machine holds a program's variables, and runs its loops and calls."""

    def __init__(self) -> None:
        self._scopes = ScopeManager()
        self._bodies: list[Action] = []
        self._defined: set[str] = set()
        module = Qasm3Module("main", ast.Program([], version="3.0"))
        super().__init__(module, self._scopes, max_loop_iters=MAX_GATES + 1)

    def visit_statement(self, statement: Any) -> list[Any]:
        """Run a classical statement, or call the action that stands in for a block."""
        return (statement() or []) if callable(statement) else super().visit_statement(statement)

    def evaluate(self, expression: Any) -> Number:
        """Return the value of an expression in the current scope."""
        return as_number(Qasm3ExprEvaluator.evaluate_expression(expression)[0])

    def variable(self, name: str) -> Any:
        """Return pyqasm's record of a variable, which has its `value` and its `base_type`."""
        return self._scopes.get_from_visible_scope(name)

    def run_block(self, body: Action) -> None:
        """Call `body` once, in a scope of its own."""
        self._run(ast.BranchingStatement, literal(True), [body], [])

    def run_for(self, kind: Any, name: Any, values: Sequence[Number], body: Action) -> None:
        """Call `body` once for each value, with a variable that holds the value."""
        if not values:
            return
        source: Any
        if isinstance(values, range):  # pyqasm overshoots an end that the steps do not hit
            source = ast.RangeDefinition(*map(literal, (values[0], values[-1], values.step)))
        else:
            source = ast.DiscreteSet([literal(value) for value in values])
        self._run(ast.ForInLoop, kind, name, source, [body])

    def run_while(self, turn: Callable[[], bool]) -> None:
        """Call `turn` until it returns False, each time in a new scope."""
        self._run(ast.WhileLoop, literal(True), [lambda: [] if turn() else [ast.EndStatement()]])

    def run_call(self, name: str, arguments: list[tuple[Any, Any]], body: Action) -> None:
        """Call `body` in a subroutine's scope. Each argument is a declaration and its value."""
        arrays = [pair for pair in arguments if isinstance(pair[0].type, ast.ArrayReferenceType)]

        def start() -> None:
            for formal, value in arguments:  # pyqasm fails to pass a `bool`, but can declare one
                if not isinstance(formal.type, ast.ArrayReferenceType):
                    self._run(ast.ClassicalDeclaration, formal.type, formal.name, value)
            body()

        function = ast.Identifier(f"{name}()")
        if name not in self._defined:
            self._defined.add(name)
            formals = [formal for formal, _ in arrays]
            self._run(ast.SubroutineDefinition, function, formals, [lambda: self._bodies.pop()()])
        self._bodies.append(start)
        self._run(ast.ExpressionStatement, ast.FunctionCall(function, [v for _, v in arrays]))

    def _run(self, kind: Any, *fields: Any) -> None:
        self.visit_statement(kind(*fields))


@contextmanager
def without_side_effects() -> Iterator[None]:
    """Keep pyqasm from logging its errors, and undo its change to `sys.tracebacklimit`."""
    logger = logging.getLogger("pyqasm")
    was_disabled, logger.disabled = logger.disabled, True
    saved = {name: value for name, value in vars(sys).items() if name == "tracebacklimit"}
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    finally:
        logger.disabled = was_disabled
        vars(sys).pop("tracebacklimit", None)
        vars(sys).update(saved)

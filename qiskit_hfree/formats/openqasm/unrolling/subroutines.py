"""This module completes the unroller with subroutines, which are unrolled at each call."""

from typing import Any

from openqasm3 import ast

from ....convert.limits import check_gates
from ....errors import HFreeError
from .classical import Number, literal, without_side_effects
from .expressions import Variable, changed, nodes_in
from .operands import Operand
from .statements import StatementUnroller

_NOT_ALL_MEASURED = "a subroutine must always measure each of the bits that it returns"


def unroll(tree: ast.Program, text: str) -> ast.Program:
    """Return the program without its variables, subroutines and `for` loops."""
    with without_side_effects():
        unroller = _Unroller(text)
        unroller.run(tree.statements)
    return changed(tree, statements=unroller.output)


class _Unroller(StatementUnroller):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._subroutines: dict[str, Any] = {}
        self._callers: list[str] = []

    def visit_SubroutineDefinition(self, node: Any) -> None:
        if node.name.name in self._subroutines:
            raise HFreeError(f"{node.name.name!r} is already defined")
        self._subroutines[node.name.name] = node
        self._budget.define(node.name.name, node.body)

    def visit_ReturnStatement(self, node: Any) -> None:
        raise HFreeError("'return' must be the last statement of its subroutine")

    def visit_ExpressionStatement(self, node: Any) -> None:
        if not isinstance(node.expression, ast.FunctionCall):
            raise HFreeError("an expression alone is not a statement that does anything")
        self._call(node.expression, None)

    def _call(self, call: Any, target: Operand | None) -> Number | None:
        name = call.name.name
        if name not in self._subroutines:
            raise HFreeError(f"{name!r} is not a subroutine of the file, or a supported function")
        if name in self._callers:
            raise HFreeError(f"{name!r} calls itself, which is not supported")
        definition = self._subroutines[name]
        if isinstance(definition.return_type, ast.BitType) != (target is not None):
            cause = "returns bits, so store them in bits" if target is None else "returns no bits"
            raise HFreeError(f"{name!r} {cause}")
        check_gates(self._budget.size_of(name))
        names, classical = self._arguments(definition, call, target)
        results = []

        def body() -> None:
            with self._scope(self._definition_scope(names)):
                results.append(self._subroutine_body(definition, target))

        self._callers.append(name)
        self._machine.run_call(name, classical, body)
        self._callers.pop()
        return results[0]

    def _arguments(
        self, definition: Any, call: Any, target: Operand | None
    ) -> tuple[dict[str, Any], list[tuple[Any, Any]]]:
        """Return the meaning of each argument's name, and the arguments that pyqasm passes."""
        if len(call.arguments) != len(definition.arguments):
            raise HFreeError(f"{call.name.name!r} takes {len(definition.arguments)} arguments")
        names: dict[str, Any] = {}
        classical = []
        taken = set(() if target is None else target.bits)
        for formal, actual in zip(definition.arguments, call.arguments, strict=True):
            name, kind = formal.name.name, getattr(formal, "type", formal)
            is_quantum = isinstance(formal, ast.QuantumArgument)
            if is_quantum or isinstance(kind, ast.BitType):
                operand = self._shaped(self._values.operand(actual), kind.size, name)
                if operand.is_quantum != is_quantum or not taken.isdisjoint(operand.bits):
                    raise HFreeError(f"{name!r} needs bits of its own, and of its own kind")
                taken.update(operand.bits)
                names[name] = operand._replace(is_writable=False)
                continue
            if isinstance(kind, ast.ArrayReferenceType):
                if formal.access.name != "readonly" or not isinstance(actual, ast.Identifier):
                    raise HFreeError("an array can only be passed whole, and as 'readonly'")
            else:
                is_real = isinstance(kind, ast.FloatType | ast.AngleType)
                actual = (self._values.angle if is_real else self._values.folded)(actual)
                is_symbolic = any(isinstance(n, ast.Identifier) for n in nodes_in(actual))
                if (is_real and is_symbolic) or isinstance(kind, ast.DurationType):
                    names[name] = actual
                    continue
            with self._scope(self._definition_scope({})):
                kind = self._values.checked_type(kind)
            if not isinstance(kind, ast.ArrayReferenceType):
                actual = literal(self._values.converted(actual, kind))
            names[name] = Variable(self._run_time_depth)
            classical.append((changed(formal, type=kind), actual))
        return names, classical

    def _shaped(self, operand: Operand, size: Any, name: str) -> Operand:
        """Return the bits as the array or the single bit that a subroutine declares."""
        with self._scope(self._definition_scope({})):
            count = 1 if size is None else self._values.integer(size)
        if count != len(operand.bits):
            raise HFreeError(f"{name!r} has {count} bits, and is given {len(operand.bits)}")
        return operand._replace(is_array=size is not None)

    def _subroutine_body(self, definition: Any, target: Operand | None) -> Number | None:
        body, last, result = list(definition.body), definition, None
        if body and isinstance(body[-1], ast.ReturnStatement):
            last = body.pop()
            result = last.expression
        if target is not None:
            self._body_returning_bits(body, last, result, target)
            return None
        self.run(body)
        if result is None:
            return None
        with self._placing(last):
            return self._values.converted(result, self._values.checked_type(definition.return_type))

    def _body_returning_bits(
        self, body: list[Any], last: Any, result: Any, target: Operand
    ) -> None:
        """Unroll a subroutine with the caller's `target` in place of the bits that it returns.

        That is right only if each of those bits is measured, whatever was measured before.
        """
        depth = self._run_time_depth
        if any(self._unmeasured.get(bit, depth) != depth for bit in target.bits):
            raise HFreeError(_NOT_ALL_MEASURED)
        self._unmeasured |= dict.fromkeys(target.bits, depth)
        for statement in body:
            if _declares(statement, result):
                with self._placing(statement):
                    self._bind(result.name, self._shaped(target, statement.type.size, result.name))
                    self._initialise_bits(statement, target)
            else:
                self.run([statement])
        with self._placing(last):
            if not any(_declares(statement, result) for statement in body):
                self._store_bits(last, result, target)
            if not self._unmeasured.keys().isdisjoint(target.bits):
                raise HFreeError(_NOT_ALL_MEASURED)


def _declares(statement: Any, result: Any) -> bool:
    """Say whether a statement declares the local bits that its subroutine returns."""
    return (
        isinstance(statement, ast.ClassicalDeclaration)
        and isinstance(statement.type, ast.BitType)
        and statement.identifier == result
    )

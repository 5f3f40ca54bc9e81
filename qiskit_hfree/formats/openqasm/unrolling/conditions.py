"""This module turns conditions on measured bits into equalities that Qiskit can read."""

from typing import Any, NamedTuple

from openqasm3 import ast

from ....errors import HFreeError
from .classical import literal
from .expressions import Expressions
from .operands import Operand

_SUPPORTED = "a condition on bits may only use '==' or '!=' with a number, '!', '&&' and '||'"


class Decision(NamedTuple):
    """A decision tests whether some bits spell a number, and so leads to one of two outcomes."""

    operand: Operand
    value: int
    if_equal: "Decision | bool"
    otherwise: "Decision | bool"

    def as_node(self) -> Any:
        """Return the test as an expression."""
        value = self.value if self.operand.is_array else bool(self.value)
        return ast.BinaryExpression(
            ast.BinaryOperator["=="], self.operand.as_node(), literal(value)
        )


def decide(
    node: Any, expressions: Expressions, yes: Decision | bool = True, no: Decision | bool = False
) -> Decision | bool:
    """Return the tests that lead to `yes` if the condition holds, and to `no` if it does not."""
    if not expressions.has_bits(node):
        return yes if expressions.number(node) else no
    if isinstance(node, ast.Cast) and isinstance(node.type, ast.BoolType):
        return decide(node.argument, expressions, yes, no)
    if isinstance(node, ast.UnaryExpression):
        if node.op.name == "!" or (node.op.name == "~" and _is_one_bit(node, expressions)):
            return decide(node.expression, expressions, no, yes)
        raise HFreeError(_SUPPORTED)
    if not isinstance(node, ast.BinaryExpression):
        return _equality(node, 0, expressions, no, yes)
    if node.op.name == "&&":
        return decide(node.lhs, expressions, decide(node.rhs, expressions, yes, no), no)
    if node.op.name == "||":
        return decide(node.lhs, expressions, yes, decide(node.rhs, expressions, yes, no))
    bits, other = (node.lhs, node.rhs)[:: 1 if expressions.has_bits(node.lhs) else -1]
    if node.op.name not in ("==", "!=") or expressions.has_bits(other):
        raise HFreeError(_SUPPORTED)
    if node.op.name == "!=":
        yes, no = no, yes
    if isinstance(expressions.number(other), bool) and _operand(bits, expressions).bits[1:]:
        raise HFreeError("several bits must be compared with a number, and not with a Boolean")
    return _equality(bits, expressions.integer(other), expressions, yes, no)


def _is_one_bit(node: ast.UnaryExpression, expressions: Expressions) -> bool:
    is_cast = isinstance(node.expression, ast.Cast)
    return not is_cast and len(_operand(node.expression, expressions).bits) == 1


def _operand(node: Any, expressions: Expressions) -> Operand:
    """Return the classical bits that an expression names, with or without a cast."""
    bits = node.argument if isinstance(node, ast.Cast) else node
    if not isinstance(bits, ast.Identifier | ast.IndexExpression):
        raise HFreeError(_SUPPORTED)
    operand = expressions.operand(bits)
    if operand.is_quantum:
        raise HFreeError("a condition cannot test a qubit")
    return operand


def _equality(
    node: Any, value: int, expressions: Expressions, yes: Decision | bool, no: Decision | bool
) -> Decision | bool:
    operand = _operand(node, expressions)
    width = len(operand.bits)
    if isinstance(node, ast.Cast):
        _check_cast(node.type, width, value, expressions)
    if not 0 <= value < 2**width:
        return no
    if width == 1 and yes is False:  # this avoids an `else`, which OpenQASM 2 lacks
        return Decision(operand, 1 - value, no, yes)
    return Decision(operand, value, yes, no)


def _check_cast(kind: Any, width: int, value: int, expressions: Expressions) -> None:
    """Raise unless a cast of `width` bits leaves their comparison with `value` as it is."""
    if isinstance(kind, ast.BoolType) and width == 1:
        return
    if not isinstance(kind, ast.IntType | ast.UintType):
        raise HFreeError(_SUPPORTED)
    size = None if kind.size is None else expressions.integer(kind.size)
    if size is not None and size < width:
        raise HFreeError(f"{width} bits do not fit an integer of {size}")
    is_signed = isinstance(kind, ast.IntType)
    if is_signed and (value < 0 or (size == width and value >= 2 ** (width - 1))):
        raise HFreeError(f"comparing with {value} depends on the sign of 'int': cast to 'uint'")

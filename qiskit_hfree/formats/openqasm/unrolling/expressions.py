"""This module gives expressions to pyqasm one operation at a time, and checks each operation.

pyqasm alone would divide integers as floats, and would compute powers of any size.
"""

import copy
import math
from collections import ChainMap
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from openqasm3 import ast

from ....errors import HFreeError
from .classical import ClassicalMachine, Number, as_number, literal
from .operands import Operand, declared

_DEFAULT_BITS = 64
_MAX_INTEGER_BITS = 4096
_MAX_ARRAY_SIZE = 1 << 20
_MAX_SYMBOLIC_NODES = 1000
_FULL_ANGLE_BITS = 32
"""An `angle` with at least this many bits is read as the real number that it was given."""
_CONSTANTS = ("pi", "π", "tau", "τ", "euler", "ℇ")
_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "arccos", "arcsin", "arctan")
_LITERALS = (ast.BooleanLiteral, ast.IntegerLiteral, ast.FloatLiteral, ast.BitstringLiteral)
_NUMBER_TYPES = (ast.BoolType, ast.IntType, ast.UintType, ast.FloatType, ast.AngleType)


class Variable(NamedTuple):
    """A variable is a name whose value pyqasm holds."""

    run_time_depth: int
    """This many blocks that depend on a measurement enclose the declaration."""
    is_constant: bool = False


def changed(node: Any, **fields: Any) -> Any:
    """Return a copy of a syntax node with some other fields, and with the same place."""
    result = copy.copy(node)
    vars(result).update(fields)
    return result


def nodes_in(tree: Any) -> Iterator[Any]:
    """Yield each syntax node in a node, or in a list or tuple of them."""
    if isinstance(tree, list | tuple):
        for part in tree:
            yield from nodes_in(part)
    elif isinstance(tree, ast.QASMNode):
        yield tree
        yield from nodes_in(list(vars(tree).values()))


class Expressions:
    """This class knows what each name means, and finds values and operands from that."""

    def __init__(self, machine: ClassicalMachine, call: Callable[[Any], Number]) -> None:
        self.names: ChainMap[str, Any] = ChainMap()
        """Each name means a `Variable`, an `Operand`, or an expression that stays symbolic."""
        self._machine = machine
        self._call = call

    def meaning(self, name: str) -> Any:
        """Return what a name means in the current scope."""
        if name in self.names:
            return self.names[name]
        if name.startswith("$"):
            return declared(name, None, is_quantum=True)
        raise HFreeError(f"{name!r} is not defined in this scope")

    def has_bits(self, node: Any) -> bool:
        """Say whether an expression names a qubit or a classical bit."""
        names = (part.name for part in nodes_in(node) if isinstance(part, ast.Identifier))
        return any(isinstance(self.names.get(name), Operand) for name in names)

    def operand(self, node: Any) -> Operand:
        """Return the qubits or classical bits that an expression names."""
        if isinstance(node, ast.Concatenation):
            return self.operand(node.lhs).joined(self.operand(node.rhs))
        if isinstance(node, ast.IndexExpression):
            return self._indexed(self.operand(node.collection), node.index)
        if isinstance(node, ast.IndexedIdentifier):
            operand = self.operand(node.name)
            for index in node.indices:
                operand = self._indexed(operand, index)
            return operand
        if isinstance(node, ast.Identifier) and isinstance(self.meaning(node.name), Operand):
            return self.meaning(node.name)
        raise HFreeError("qubits or bits are needed here, and not a value")

    def number(self, node: Any, is_real: bool = False) -> Number:
        """Return the value of an expression. `is_real` says that it is used as a real number."""
        result = self.folded(node, is_real)
        if not isinstance(result, _LITERALS):
            raise HFreeError("a number is needed here, and not an input or a duration")
        return as_number(result.value)

    def integer(self, node: Any) -> int:
        """Return the value of an expression that must be a whole number."""
        value = self.number(node)
        if isinstance(value, float):
            raise HFreeError(f"an integer is needed here, and not {value}")
        return int(value)

    def angle(self, node: Any) -> Any:
        """Return a gate's argument as a literal, or as an expression in free parameters."""
        result = _as_real(self.folded(node, is_real=True))
        if any(islice(nodes_in(result), _MAX_SYMBOLIC_NODES, None)):
            raise HFreeError(f"an angle has more than the limit of {_MAX_SYMBOLIC_NODES} terms")
        return result

    def folded(self, node: Any, is_real: bool = False) -> Any:
        """Return an expression with a literal in place of each part whose value is known."""
        if isinstance(node, (*_LITERALS, ast.DurationLiteral)):
            return node
        if isinstance(node, ast.Identifier):
            return self._named(node)
        if isinstance(node, ast.UnaryExpression):
            return self._unary(node, is_real)
        if isinstance(node, ast.BinaryExpression):
            return self._binary(node, is_real)
        if isinstance(node, ast.Cast):
            return literal(self.converted(node.argument, self.checked_type(node.type)))
        if isinstance(node, ast.IndexExpression):
            return self._element(node)
        if isinstance(node, ast.SizeOf):
            index = None if node.index is None else literal(self.integer(node.index))
            return self._evaluated(changed(node, index=index))
        if isinstance(node, ast.FunctionCall) and node.name.name in _FUNCTIONS:
            (argument,) = node.arguments
            value = float(self.number(argument, is_real=True))
            return self._evaluated(changed(node, arguments=[literal(value)]))
        if isinstance(node, ast.FunctionCall):
            return literal(self._call(node))
        raise HFreeError(f"an expression of the kind {type(node).__name__} is not supported")

    def checked_type(self, kind: Any) -> Any:
        """Return a variable's type with literal sizes, or raise if it is unsupported or huge."""
        if isinstance(kind, ast.ArrayReferenceType):
            return changed(kind, base_type=self.checked_type(kind.base_type))
        if isinstance(kind, ast.ArrayType):
            sizes = [self.integer(size) for size in kind.dimensions]
            if math.prod(sizes) > _MAX_ARRAY_SIZE:
                raise HFreeError(f"an array is beyond the limit of {_MAX_ARRAY_SIZE:,} elements")
            base = self.checked_type(kind.base_type)
            return changed(kind, base_type=base, dimensions=[*map(literal, sizes)])
        if not isinstance(kind, _NUMBER_TYPES):
            name = type(kind).__name__.removesuffix("Type").lower()
            raise HFreeError(f"a value of the type '{name}' is not supported here")
        if isinstance(kind, ast.BoolType):
            return kind
        size = _DEFAULT_BITS if kind.size is None else self.integer(kind.size)
        if size > _MAX_INTEGER_BITS:
            raise HFreeError(f"a type is beyond the limit of {_MAX_INTEGER_BITS} bits")
        return changed(kind, size=literal(size))

    def converted(self, node: Any, kind: Any) -> Number:
        """Return the value of an expression as a variable holds it. The type must be checked."""
        value = self.number(node, is_real=isinstance(kind, ast.FloatType | ast.AngleType))
        if isinstance(kind, ast.IntType):
            size = self.integer(kind.size)
            if not -(2 ** (size - 1)) <= int(value) < 2 ** (size - 1):
                raise HFreeError(f"{value} does not fit an 'int' of {size} bits")
        if not isinstance(kind, ast.AngleType):
            return self._machine.evaluate(ast.Cast(kind, literal(value)))
        bits = self.integer(kind.size)
        is_rounded = bits < _FULL_ANGLE_BITS and ((value / math.tau) * (2**bits)) % 1 != 0
        if is_rounded or not 0 <= value < math.tau:
            raise HFreeError(f"this 'angle' cannot hold {value:.6g} as it is: use a 'float'")
        return float(value)

    def _indexed(self, operand: Operand, index: Any) -> Operand:
        if isinstance(index, ast.DiscreteSet):
            return operand.select([self.integer(value) for value in index.values])
        if len(index) != 1:
            raise HFreeError("a register takes one index")
        if not isinstance(part := index[0], ast.RangeDefinition):
            return operand.at(self.integer(part))
        first, last = (None if end is None else self.integer(end) for end in (part.start, part.end))
        return operand.between(first, last, 1 if part.step is None else self.integer(part.step))

    def _named(self, node: ast.Identifier) -> Any:
        if node.name in _CONSTANTS and node.name not in self.names:
            return self._evaluated(node)
        meaning = self.meaning(node.name)
        if isinstance(meaning, Operand):
            raise HFreeError(f"{node.name!r} has no value until the circuit runs")
        if isinstance(meaning, Variable):
            if (value := self._machine.variable(node.name).value) is None:
                raise HFreeError(f"{node.name!r} is used before it has a value")
            return literal(as_number(value))
        return meaning

    def _element(self, node: ast.IndexExpression) -> Any:
        """Return an element of an array, or one binary digit of an integer."""
        indices: list[Any] = []
        whole: Any = node
        while isinstance(whole, ast.IndexExpression) and isinstance(whole.index, list):
            indices[:0] = [literal(self.integer(index)) for index in whole.index]
            whole = whole.collection
        if isinstance(whole, ast.Identifier) and isinstance(self.meaning(whole.name), Variable):
            variable = self._machine.variable(whole.name)
            if variable.dims:
                return self._evaluated(ast.IndexExpression(whole, indices))
            if len(indices) == 1 and 0 <= indices[0].value < variable.base_size:
                return literal((self.integer(whole) >> indices[0].value) & 1)
        self.folded(whole.collection if isinstance(whole, ast.IndexExpression) else whole)
        raise HFreeError("this index is out of range, or is not supported")

    def _unary(self, node: ast.UnaryExpression, is_real: bool) -> Any:
        if node.op.name == "~":  # pyqasm ignores the width of the type
            raise HFreeError("'~' on a number is not supported")
        inner = self.folded(node.expression, is_real)
        if not isinstance(inner, _LITERALS):
            return changed(node, expression=inner)
        return self._evaluated(changed(node, expression=literal(inner.value)))

    def _binary(self, node: ast.BinaryExpression, is_real: bool) -> Any:
        sign = node.op.name
        left, right = self.folded(node.lhs, is_real), self.folded(node.rhs, is_real)
        if not (isinstance(left, _LITERALS) and isinstance(right, _LITERALS)):
            return changed(node, lhs=_as_real(left), rhs=_as_real(right))
        a, b = left.value, right.value
        if sign in ("&&", "||"):
            a, b = bool(a), bool(b)
        elif sign == "<<" and not isinstance(node.lhs, ast.IntegerLiteral):
            raise HFreeError("'<<' is supported only on a literal, as in '1 << k'")
        elif isinstance(a, int) and isinstance(b, int):
            _check_integer_operation(a, sign, b, is_real)
            if sign == "/":
                return literal(a // b)
        return self._evaluated(changed(node, lhs=literal(a), rhs=literal(b)))

    def _evaluated(self, node: Any) -> Any:
        value = self._machine.evaluate(node)
        if isinstance(value, float) and not math.isfinite(value):
            raise HFreeError(f"a calculation gives {value}")
        return literal(value)


def _as_real(node: Any) -> Any:
    return literal(float(node.value)) if isinstance(node, _LITERALS) else node


def _check_integer_operation(a: int, sign: str, b: int, is_real: bool) -> None:
    """Raise if tools disagree about the result of an operation on integers, or if it is huge."""
    if sign in ("/", "%") and a % b != 0:
        if min(a, b) < 0:
            raise HFreeError(f"tools disagree about how {a} {sign} {b} is rounded")
        if sign == "/" and is_real:
            raise HFreeError(f"{a} / {b} divides integers: write {a}.0 / {b} or int({a} / {b})")
    bits = {"**": (abs(a) - 1).bit_length() * b, "<<": b, "*": a.bit_length() + b.bit_length()}
    if bits.get(sign, 0) > _MAX_INTEGER_BITS:
        raise HFreeError(f"a number is beyond the limit of {_MAX_INTEGER_BITS} bits")

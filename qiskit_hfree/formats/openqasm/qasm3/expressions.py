"""Evaluates OpenQASM 3's expressions: to numbers, arrays, bits, or conditions on measured bits."""

from collections import ChainMap
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from openqasm3 import ast
from pyqasm.maps.expressions import CONSTANTS_MAP
from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit, Qubit
from qiskit.circuit.classical import expr, types

from ....circuits.cliffords.limits import MAX_GATES
from ....errors import HFreeError
from ....options import check_size
from . import numbers
from .numbers import Number, of_value

_RUN_TIME = {
    **{"&&": expr.logic_and, "||": expr.logic_or, "==": expr.equal, "!=": expr.not_equal},
    **{"<": expr.less, "<=": expr.less_equal, ">": expr.greater, ">=": expr.greater_equal},
    **{"&": expr.bit_and, "|": expr.bit_or, "^": expr.bit_xor},
}
_KINDS = ("bool", "bit", "int", "uint", "float", "angle", "duration")
_OPERATION_STEPS = 0.25


class BudgetError(HFreeError):
    """The program takes more steps than the limit. A step is about the work of reading one gate."""


class Bits(NamedTuple):
    """One qubit or classical bit, or an array of them."""

    bits: tuple[Any, ...]
    is_array: bool
    is_writable: bool = True
    """A subroutine's `bit` argument is a copy, so the caller's bits must not change."""
    is_signed: bool = False
    """The bits have been cast to an `int`, whose sign is the last of them."""


@dataclass
class Variable:
    """A number or an array of them. Each element is None until it is given a value."""

    elements: np.ndarray
    kind: str
    width: int
    depth: int | None
    """This many of the circuit's own blocks enclose its declaration. A constant has None."""


def inclusive_range(first: int, last: int, step: int) -> range:
    """Return the values of an OpenQASM range, which includes its end."""
    if step == 0:
        raise HFreeError("a range cannot have the step 0")
    return range(first, last + (1 if step > 0 else -1), step)


class Evaluator:
    """Holds the names in scope, the circuit so far and the budget, and evaluates expressions."""

    def __init__(self) -> None:
        self.names: ChainMap[str, Any] = ChainMap()
        self.circuit, self.spent, self.repeats = QuantumCircuit(), 0.0, 1
        self.unmeasured: dict[Clbit, int] = {}
        """These local bits still hold an earlier value. Each has the depth of its declaration."""
        self.has_declared_qubits = self.has_physical_qubits = False

    def spend(self, steps: float, coming: float = 0) -> None:
        """Count some steps. Raise if they, or those sure to come in these loops, are too many."""
        self.spent += steps
        if max(self.spent, max(steps, coming) * self.repeats) > MAX_GATES:
            raise BudgetError(f"the program takes more than the limit of {MAX_GATES:,} steps")

    def call(self, node: Any, target: Bits | None = None) -> Any:
        """Run a subroutine, and return its number or store its bits in `target`."""
        raise NotImplementedError

    def meaning(self, name: str) -> Any:
        """Return the `Variable`, `Bits` or `Number` that a name stands for."""
        if name in self.names:
            return self.names[name]
        if name in CONSTANTS_MAP:
            return of_value(CONSTANTS_MAP[name])
        if not name.startswith("$") or self.has_declared_qubits:
            raise HFreeError(f"{name!r} is not defined in this scope")
        check_size(size := int(name[1:]) + 1)
        self.has_physical_qubits = True
        self.circuit.add_bits([Qubit() for _ in range(self.circuit.num_qubits, size)])
        return Bits((self.circuit.qubits[size - 1],), False)

    def type_of(self, node: Any) -> tuple[str, int]:
        """Return the name and the width of a type, or of an array's elements."""
        node = getattr(node, "base_type", node)
        if (kind := type(node).__name__.removesuffix("Type").lower()) not in _KINDS:
            raise HFreeError(f"the type '{kind}' is not supported")
        if (size := getattr(node, "size", None)) is None:
            return kind, 1 if kind == "bit" else numbers.DEFAULT_WIDTH
        if (width := self.integer(size)) < (kind != "bit"):
            raise HFreeError(f"a size cannot be {width}")
        self.spend(width // numbers.DEFAULT_WIDTH)
        return kind, width

    def number(self, node: Any) -> Number:
        """Return the value of an expression that is known before the circuit runs."""
        if isinstance(found := self.evaluate(node), Number):
            return found
        what = "an array" if isinstance(found, np.ndarray) else "bits that the circuit sets"
        raise HFreeError(f"a number is needed here, and not {what}")

    def integer(self, node: Any) -> int:
        """Return the value of an expression that must be a whole number."""
        return self.number(node).integer()

    def bits(self, node: Any, kind: type) -> Bits:
        """Return the qubits, or the classical bits, that an operand names."""
        found = self.evaluate(node)
        if not isinstance(found, Bits) or not all(isinstance(b, kind) for b in found.bits[:1]):
            raise HFreeError(f"{'qubits' if kind is Qubit else 'classical bits'} are needed here")
        return found

    def positions(self, index: Any, size: int) -> int | list[int]:
        """Return the position or positions that an index names. A negative one counts backwards."""

        def position(node: Any) -> int:
            if not -size <= (k := self.integer(node)) < size:
                raise HFreeError(f"the index {k} is out of range for a size of {size}")
            return k % size

        if isinstance(index, ast.DiscreteSet):
            return [position(value) for value in index.values]
        if not isinstance(index, ast.RangeDefinition):
            return position(index)
        step = 1 if index.step is None else self.integer(index.step)
        ends = zip((index.start, index.end), (0, size - 1)[:: 1 if step > 0 else -1], strict=True)
        first, last = (end if node is None else position(node) for node, end in ends)
        if not (found := inclusive_range(first, last, step)):
            raise HFreeError("the range is empty")
        self.spend(len(found) / numbers.DEFAULT_WIDTH)
        return list(found)

    def _indexed(self, whole: Any, index: Any) -> Any:
        part: Any
        first, *others = index if isinstance(index, list) else [index]
        if isinstance(whole, np.ndarray):
            part = whole[at := self.positions(first, len(whole))]
            is_ambiguous = others and isinstance(at, list)
        elif isinstance(whole, Bits) and whole.is_array:
            at, is_ambiguous = self.positions(first, len(whole.bits)), others
            chosen = tuple(whole.bits[k] for k in (at if isinstance(at, list) else [at]))
            part = Bits(chosen, isinstance(at, list), whole.is_writable)
        elif isinstance(whole, Number):
            at, value, is_ambiguous = self.positions(first, whole.width), whole.integer(), others
            digits = [(value >> k) & 1 for k in (at if isinstance(at, list) else [at])]
            part = Number(sum(digit << k for k, digit in enumerate(digits)), "bit", len(digits))
        else:
            raise HFreeError("a single bit takes no index")
        if is_ambiguous or part is None:
            raise HFreeError("this index is not supported, or its element has no value yet")
        return self._indexed(part, others) if others else part

    def evaluate(self, node: Any) -> Any:
        """Return a `Number`, an array of them, `Bits`, or Qiskit's `Expr` on measured bits."""
        value: Any
        match node:
            case ast.Identifier(name):
                if not isinstance(found := self.meaning(name), Variable):
                    return found
                if (value := found.elements[()]) is None:
                    raise HFreeError(f"{name!r} is used before it has a value")
                return value
            case ast.IntegerLiteral(value) | ast.FloatLiteral(value) | ast.BooleanLiteral(value):
                return of_value(value)
            case ast.IndexedIdentifier(name, indices):
                return reduce(self._indexed, indices, self.evaluate(name))
        self.spend(_OPERATION_STEPS)
        match node:
            case ast.BinaryExpression(sign, left, right):
                return self.combined(self.evaluate(left), sign.name, self.evaluate(right))
            case ast.UnaryExpression(sign, inner):
                if isinstance(found := self.evaluate(inner), Number):
                    return numbers.negated(sign.name, found)
                if sign.name != "-":
                    negation = expr.logic_not if sign.name == "!" else expr.bit_not
                    return negation(self.lifted(found))
            case ast.IndexExpression(whole, index):
                return self._indexed(self.evaluate(whole), index)
            case ast.BitstringLiteral(value, width):
                return Number(value, "bit", width)
            case ast.DurationLiteral(value, unit):
                return numbers.duration(value, unit.name)
            case ast.Cast(kind, inner):
                return self._cast(self.evaluate(inner), *self.type_of(kind))
            case ast.Concatenation(left, right):
                a, b = self.bits(left, object), self.bits(right, object)
                joined = a.bits + b.bits
                if len(set(joined)) < len(joined) or len(set(map(type, joined))) > 1:
                    raise HFreeError("'++' must join different bits of the same kind")
                return Bits(joined, True, a.is_writable and b.is_writable)
            case ast.SizeOf(whole, axis):
                shape = self.evaluate(whole).shape
                return of_value(shape[0 if axis is None else self.integer(axis)])
            case ast.FunctionCall(ast.Identifier("mod" | "pow" as name), [left, right]):
                symbol = "%" if name == "mod" else "**"
                return self.combined(self.number(left), symbol, self.number(right))
            case ast.FunctionCall(ast.Identifier(name), [inner]) if (
                name in numbers.FUNCTIONS and name not in self.names
            ):
                return numbers.applied(name, self.number(inner))
            case ast.FunctionCall():
                return self.call(node)
        raise HFreeError(f"this {type(node).__name__} is not supported")

    def combined(self, a: Any, sign: str, b: Any) -> Any:
        """Return the result of a binary operator, once the budget has allowed for its size."""
        if isinstance(a, Number) and isinstance(b, Number):
            if terms := a.terms + b.terms:  # Qiskit simplifies the whole expression each time
                self.spend(terms**3 / 2000)
            elif isinstance(a.value, int) and isinstance(b.value, int):
                sizes = {"**": (abs(a.value) - 1).bit_length() * b.value, "<<": b.value}
                size = max(sizes.get(sign, 0), a.value.bit_length() + b.value.bit_length())
                self.spend((size // (4 * numbers.DEFAULT_WIDTH)) ** 2)
            return numbers.combined(a, sign, b)
        if sign in ("==", "!=", "&&", "||") and isinstance(a, Number):
            a, b = b, a
        if sign in ("&&", "||") and isinstance(b, Number):
            is_decided = bool(b.known()) == (sign == "||")
            return of_value(sign == "||") if is_decided else self.combined(a, "!=", of_value(0))
        if sign in ("==", "!=") and isinstance(b, Number):
            found = self._equality(a, b)
            if isinstance(found, Number):
                return of_value(found.value == (sign == "=="))
            return found if sign == "==" else expr.logic_not(found)
        if sign not in _RUN_TIME:
            raise HFreeError(f"Qiskit has no '{sign}' on bits that the circuit sets")
        return _RUN_TIME[sign](self.lifted(a), self.lifted(b))

    def _equality(self, measured: Any, number: Number) -> Any:
        value, bits = number.integer(), getattr(measured, "bits", ())
        width = len(bits) or getattr(measured.type, "width", 1)
        if number.kind == "bool" and width > 1:
            raise HFreeError("several bits must be compared with a number, and not with a Boolean")
        if getattr(measured, "is_signed", False):
            if not 0 <= value < 1 << (width - 1):
                raise HFreeError(f"comparing with {value} depends on the sign: cast to 'uint'")
            measured = Bits(bits, True)
        if not 0 <= value < 1 << width:
            return of_value(False)
        if len(bits) > 1 and self._register_of(bits) is None:
            digits = (of_value((value >> k) & 1) for k in range(width))
            singles = (Bits((bit,), False) for bit in bits)
            return reduce(expr.logic_and, map(self._equality, singles, digits))
        if (lifted := self.lifted(measured)).type == types.Bool():
            return lifted if value else expr.logic_not(lifted)
        return expr.equal(lifted, value)

    def _cast(self, value: Any, kind: str, width: int) -> Any:
        if isinstance(value, Number):
            return numbers.converted(value, kind, width)
        if kind == "bool":
            return self.combined(value, "!=", of_value(0))
        if kind not in ("int", "uint") or not isinstance(value, Bits) or width < len(value.bits):
            raise HFreeError(f"these bits cannot become '{kind}' of {width} bits")
        return value._replace(is_signed=(kind, width) == ("int", len(value.bits)))

    def _register_of(self, bits: tuple[Any, ...]) -> ClassicalRegister | None:
        registers = (register for register, _ in self.circuit.find_bit(bits[0]).registers)
        return next((register for register in registers if tuple(register) == bits), None)

    def lifted(self, value: Any) -> Any:
        """Return measured bits, or a number beside them, as an operand for Qiskit's expressions."""
        if isinstance(value, Number):
            is_bit = value.kind == "bool" or value.width == 1
            return bool(value.value) if is_bit else value.integer()
        if not isinstance(value, Bits):
            return value
        if not self.unmeasured.keys().isdisjoint(value.bits):
            raise HFreeError("local bits must be measured before they are tested")
        register = self._register_of(value.bits) if value.is_array else None
        is_whole = register is not None or len(value.bits) == 1
        if not isinstance(value.bits[0], Clbit) or not is_whole or value.is_signed:
            raise HFreeError("only one classical bit or a whole unsigned register can be used here")
        return expr.lift(value.bits[0] if register is None else register)

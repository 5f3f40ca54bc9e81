"""Arithmetic on OpenQASM 3's typed numbers. Where tools disagree on a result, it is refused."""

import math
from typing import Any, NamedTuple

from pyqasm.maps.expressions import FUNCTION_MAP, TIME_UNITS_MAP, qasm3_expression_op_map
from qiskit.circuit import ParameterExpression

from ....errors import HFreeError

DEFAULT_WIDTH = 64
_FULL_ANGLE_WIDTH = 32
"""An `angle` with at least this many bits holds the real number that it is given."""
_INTEGERS = ("bool", "bit", "int", "uint")
_MODULAR = ("+", "-", "*", "<<")
"""These give the same low bits whether or not their operands have wrapped."""
_TESTS = ("==", "!=", "<", "<=", ">", ">=", "&&", "||")
FUNCTIONS: dict[str, Any] = {**FUNCTION_MAP, "exp": math.exp, "log": math.log}
FUNCTIONS |= {"floor": math.floor, "ceiling": math.ceil, "popcount": int.bit_count}


class Number(NamedTuple):
    """A value that is known while reading, or an expression in the circuit's parameters."""

    value: Any
    kind: str
    """This is `bool`, `bit`, `int`, `uint`, `float` or `angle`, or a duration's `dt` or `ns`."""
    width: int = DEFAULT_WIDTH
    doubt: str = ""
    """This says why the value may not be used as a real number, or scaled if it is an angle."""
    terms: int = 0
    """An expression in parameters has this many. A plain number has none."""

    def known(self) -> Any:
        """Return the value of a number that has no parameter in it and has not overflowed."""
        if self.terms or self.kind in ("dt", "ns"):
            raise HFreeError("a number is needed here, and not an input or a duration")
        if self.kind in ("uint", "bit") and self.value >> self.width:
            raise HFreeError(f"'uint' arithmetic overflows to {self.value}: use an 'int'")
        return self.value

    def integer(self) -> int:
        """Return the value of a whole number."""
        if self.kind not in _INTEGERS:
            raise HFreeError(f"an integer is needed here, and not {self.known()}")
        return int(self.known())

    def real(self) -> float | ParameterExpression:
        """Return the value as a gate's argument."""
        if self.doubt and self.kind != "angle":
            raise HFreeError(self.doubt)
        return self.value if self.terms else float(self.known())


def of_value(value: Any, terms: int = 0) -> Number:
    """Return a number of the type that a literal with this value has."""
    if isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value)):
        raise HFreeError(f"a calculation gives {value}")
    return Number(value, "float" if terms else type(value).__name__, terms=terms)


def duration(value: float, unit: str) -> Number:
    """Return a duration in `dt` or in nanoseconds."""
    is_dt = unit == "dt"
    return Number(value * (1 if is_dt else TIME_UNITS_MAP[unit]["ns"]), "dt" if is_dt else "ns")


def converted(number: Number, kind: str, width: int) -> Number:
    """Return a number as a variable of some type holds it."""
    if kind == "duration":
        if number.kind not in ("dt", "ns"):
            raise HFreeError("a duration needs a unit")
        return number
    if kind == "float" or (kind == "angle" and number.terms):
        return of_value(number.real(), number.terms)
    if kind == "angle":
        value, step = float(number.real()), math.ldexp(math.tau, -width)
        value = round(value / step) * step if width < _FULL_ANGLE_WIDTH else value
        doubt = "" if 0 <= value < math.tau else "tools disagree on scaling a wrapped 'angle'"
        return Number(value % math.tau, kind, width, doubt or number.doubt)
    if kind == "bool":
        return of_value(bool(number.known()))
    if number.kind == "angle":
        raise HFreeError(f"an 'angle' cannot become '{kind}'")
    may_wrap = kind != "int" and width <= number.width and number.kind == kind and not number.terms
    whole = int(number.value if may_wrap else number.known())
    if kind == "int" and max(whole, ~whole).bit_length() >= width:
        raise HFreeError(f"{whole} does not fit an 'int' of {width} bits")
    return Number(whole if kind == "int" else whole % (1 << width), kind, width)


def negated(sign: str, number: Number) -> Number:
    """Return the result of `-`, `!` or `~`."""
    if sign == "!" or (sign == "~" and number.kind == "bool"):
        return of_value(not number.known())
    if sign == "-":
        return combined(number, "*", Number(-1, "int"))
    if number.kind not in ("bit", "uint"):
        raise HFreeError("'~' needs bits or a 'uint'")
    return number._replace(value=number.known() ^ ((1 << number.width) - 1))


def _of_integers(a: Number, sign: str, b: Number) -> Number:
    unsigned = [each for each in (a, b)[: 1 if sign in ("<<", ">>") else 2] if each.kind == "uint"]
    unsigned = unsigned or ([a] if a.kind == "bit" and sign in ("<<", ">>", "&", "|", "^") else [])
    types = [(each.kind, each.width) for each in unsigned]
    kind, width = max(types, default=("int", DEFAULT_WIDTH))
    if terms := a.terms + b.terms:  # a loop's variable, in a loop that is kept
        if sign not in ("+", "-", "*") or (unsigned and sign == "-") or a.doubt or b.doubt:
            raise HFreeError("this needs the value of a loop's variable")
        return Number(qasm3_expression_op_map(sign, a.value, b.value), kind, width, "", terms)
    x, y = (each.value if sign in _MODULAR else each.known() for each in (a, b))
    doubt = a.doubt or b.doubt
    if min(x, y) < 0 and ((unsigned and sign not in _MODULAR) or (sign in "/%" and x % y)):
        raise HFreeError(f"tools disagree about how {x} {sign} {y} is rounded or converted")
    if sign == "/" and x % y:
        doubt = f"{x} / {y} divides integers: write {x}.0 / {y} or int({x} / {y})"
    result = x // y if sign == "/" else qasm3_expression_op_map(sign, int(x), int(y))
    if sign in _TESTS or isinstance(result, float):
        return of_value(bool(result) if sign in _TESTS else result)
    return Number(result, kind, width, doubt)


def _of_durations(a: Number, sign: str, b: Number) -> Number:
    if a.kind not in ("dt", "ns") and sign == "*":
        a, b = b, a
    is_scaled = b.kind not in ("dt", "ns") and sign in ("*", "/")
    if not is_scaled and (a.kind != b.kind or sign not in ("+", "-", "/")):
        raise HFreeError(f"'{sign}' is not defined on these durations")
    result = of_value(qasm3_expression_op_map(sign, a.value, b.known() if is_scaled else b.value))
    return result if (sign == "/" and not is_scaled) else result._replace(kind=a.kind)


def _of_angles(a: Number, sign: str, b: Number) -> Number:
    """Add angles, or scale one by an integer. The result wraps, and a narrow one is cut short."""
    if scaled := (a.doubt or b.doubt) * (sign == "/"):
        raise HFreeError(scaled)
    value = qasm3_expression_op_map(sign, a.real(), b.real())
    width = max(each.width for each in (a, b) if each.kind == "angle")
    if sign == "/" and width < _FULL_ANGLE_WIDTH:
        step = math.ldexp(math.tau, -width)
        value = math.floor(value / step + 1e-9) * step
    return converted(Number(value, "angle", width, a.doubt or b.doubt), "angle", width)


def combined(a: Number, sign: str, b: Number) -> Number:
    """Return the result of a binary operator."""
    kinds = {a.kind, b.kind}
    if kinds & {"dt", "ns"}:
        return _of_durations(a, sign, b)
    if kinds.issubset(_INTEGERS):
        return _of_integers(a, sign, b)
    if sign in _TESTS:
        return of_value(bool(qasm3_expression_op_map(sign, a.known(), b.known())))
    terms = a.terms + b.terms
    is_scaled = (sign == "*" and a.kind in _INTEGERS) or (sign in "*/" and b.kind in _INTEGERS)
    if "angle" in kinds and not terms and (sign in "+-" or is_scaled):
        return _of_angles(a, sign, b)
    if doubt := a.doubt or b.doubt:
        raise HFreeError(doubt)
    if sign == "/" and a.terms and not b.terms:  # written out, `i / 2` would divide integers
        return of_value(a.real() * (1 / b.real()), terms)
    return of_value(qasm3_expression_op_map(sign, a.real(), b.real()), terms)


def applied(name: str, number: Number) -> Number:
    """Return the result of a built-in function of one argument."""
    if number.terms and hasattr(number.value, name):
        return of_value(getattr(number.real(), name)(), number.terms + 1)
    if number.terms and name == "sqrt":
        return of_value(number.real() ** 0.5, number.terms + 1)
    if name == "popcount":
        return of_value(number.integer().bit_count())
    number.known()
    result = FUNCTIONS[name](number.real())
    return of_value(result if isinstance(result, int) else float(result))

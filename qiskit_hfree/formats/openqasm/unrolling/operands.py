"""This module holds the qubits or classical bits that a name or an operand stands for."""

from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from typing import Any, NamedTuple

from openqasm3 import ast

from ....errors import HFreeError


class Bit(NamedTuple):
    """A bit is a qubit or a classical bit. It has no position if it was declared on its own."""

    name: str
    position: int | None = None
    register_size: int = 1


class Operand(NamedTuple):
    """An operand is one bit or an array of bits, which are all qubits or all classical."""

    bits: tuple[Bit, ...]
    is_array: bool
    is_quantum: bool
    is_writable: bool = True
    """This is False for a subroutine's `bit` argument, which is a copy of the caller's bits."""

    def at(self, position: int) -> "Operand":
        """Return one element of the array. A negative position counts from the end."""
        return self.select([position])._replace(is_array=False)

    def select(self, positions: Sequence[int]) -> "Operand":
        """Return the array of the elements at these positions."""
        return self._replace(bits=tuple(self.bits[self._checked(k)] for k in positions))

    def between(self, first: int | None, last: int | None, step: int) -> "Operand":
        """Return the slice of the array that includes both of its ends."""
        ends = (0, len(self.bits) - 1)[:: 1 if step > 0 else -1]
        first, last = (
            end if given is None else self._checked(given)
            for given, end in zip((first, last), ends, strict=True)
        )
        return self.select(inclusive_range(first, last, step))

    def joined(self, other: "Operand") -> "Operand":
        """Return the concatenation of two operands."""
        if self.is_quantum != other.is_quantum or not set(self.bits).isdisjoint(other.bits):
            raise HFreeError("'++' must join different bits of the same kind")
        is_writable = self.is_writable and other.is_writable
        return Operand(self.bits + other.bits, True, self.is_quantum, is_writable)

    def as_node(self) -> Any:
        """Return an expression for the operand in terms of the program's declarations."""
        if not self.bits:
            raise HFreeError("the range is empty")
        if not self.is_array:
            name, position, _ = self.bits[0]
            if position is None:
                return ast.Identifier(name)
            return ast.IndexExpression(ast.Identifier(name), [ast.IntegerLiteral(position)])
        runs = [_run_as_node(list(run)) for _, run in groupby(self.bits, lambda bit: bit.name)]
        return reduce(ast.Concatenation, runs)

    def _checked(self, position: int) -> int:
        if not self.is_array:
            raise HFreeError("a single bit takes no index")
        if not -len(self.bits) <= position < len(self.bits):
            raise HFreeError(f"the index {position} is out of range for {len(self.bits)} bits")
        return position % len(self.bits)


def declared(name: str, size: int | None, is_quantum: bool) -> Operand:
    """Return the operand for a declared register, or for a single bit if there is no size."""
    if size is None:
        return Operand((Bit(name),), False, is_quantum)
    return Operand(tuple(Bit(name, k, size) for k in range(size)), True, is_quantum)


def inclusive_range(first: int, last: int, step: int) -> range:
    """Return the values of an OpenQASM range, which includes its end."""
    if step == 0:
        raise HFreeError("a range cannot have the step 0")
    return range(first, last + (1 if step > 0 else -1), step)


def _run_as_node(run: list[Bit]) -> Any:
    """Return an expression for some bits of one register."""
    register = ast.Identifier(run[0].name)
    positions = [bit.position for bit in run if bit.position is not None]
    if not positions:
        raise HFreeError(f"{run[0].name!r} is not in a register, so it cannot be in an array")
    if len(run) == run[0].register_size and positions == list(range(len(run))):
        return register
    return ast.IndexExpression(register, ast.DiscreteSet([*map(ast.IntegerLiteral, positions)]))

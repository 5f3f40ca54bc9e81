"""This module refuses a program that unrolls to too much, as early as that can be known."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast

from ....convert.limits import check_gates
from ....errors import HFreeError
from .expressions import nodes_in

MAX_WHILE_TURNS = 10_000
"""The length of a `while` loop is not known in advance, so this keeps an endless one short."""


class Budget:
    """A budget counts the steps of unrolling. A gate on a register is a step for each qubit."""

    def __init__(self) -> None:
        self.spent = 0
        self._sizes: dict[str, int] = {}
        self._repeats = 1
        self._while_turns = 0

    def spend(self, steps: int) -> None:
        """Count some steps, and raise if repeating them in the enclosing loops is too much."""
        self.spent += steps
        check_gates(max(self.spent, steps * self._repeats))

    def spend_while_turn(self) -> None:
        """Count one turn of a `while` loop."""
        self._while_turns += 1
        if self._while_turns > MAX_WHILE_TURNS:
            raise HFreeError(f"'while' loops run more than the limit of {MAX_WHILE_TURNS:,} turns")

    @contextmanager
    def repeating(self, turns: int, body: list[Any]) -> Iterator[None]:
        """Raise if a loop is too long, and otherwise count its turns while it is unrolled."""
        outer = self._repeats
        check_gates(outer * turns * self._size_without_loops(body))
        self._repeats = outer * turns
        yield
        self._repeats = outer

    def define(self, name: str, body: list[Any], steps: int = 0) -> None:
        """Note the size of a gate or a subroutine, which is at least `steps`."""
        self._sizes[name] = max(steps, self._size_without_loops(body))

    def size_of(self, name: str) -> int:
        """Return the steps that a gate or a subroutine is known to take."""
        return self._sizes.get(name, 1)

    def _size_without_loops(self, body: list[Any]) -> int:
        calls = (n for n in nodes_in(body) if isinstance(n, ast.QuantumGate | ast.FunctionCall))
        return max(1, len(body), sum(self.size_of(call.name.name) for call in calls))

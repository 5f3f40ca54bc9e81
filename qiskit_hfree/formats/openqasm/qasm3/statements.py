"""Runs an OpenQASM 3 program's statements, and writes the quantum ones to a circuit."""

import math
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from openqasm3 import ast
from qiskit.circuit import (
    ClassicalRegister,
    Clbit,
    Parameter,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
)
from qiskit.circuit.classical import expr, types

from ....circuits.cliffords.limits import check_bits
from ....errors import HFreeError
from ...common.circuits import as_equality
from ...common.text import PlacedError
from ..program import Program
from . import numbers
from .expressions import Bits, BudgetError, Variable, inclusive_range
from .gates import GateReader
from .numbers import Number, of_value

_BLOCK_STEPS = 10
"""Opening a block of the circuit, or another turn of a `while` loop, counts as this many steps."""


class _Jump(Exception):
    """A `break`, `continue` or `return` that is taken while reading. It holds the statement."""


class Reader(GateReader):
    """Reads one program. What depends on a measurement becomes a block, and the rest runs now."""

    def __init__(self, program: Program) -> None:
        super().__init__()
        self.program, self.inputs = program, list[Parameter]()
        self.depth = 0
        """This many of the circuit's own blocks enclose the current statement."""
        self.frames: list[tuple[str, int | None]] = []
        """Each enclosing call has its name and depth. A loop has no name, nor a depth if kept."""
        self.result: tuple[Any, Bits | None] = (None, None)
        """The current subroutine's return type, and the caller's bits that take its result."""
        self.returned_name = ""
        self.unread: dict[tuple[Qubit, ...], Bits] = {}

    def read(self, statements: Sequence[Any]) -> QuantumCircuit:
        """Return the circuit of a whole program. An input that no gate uses stays a parameter."""
        with np.errstate(all="raise", under="ignore"):
            self.run(statements)
        for parameter in set(self.inputs).difference(self.circuit.parameters):
            self.circuit.global_phase += 0 * parameter
        return self.circuit

    def run(self, statements: Sequence[Any]) -> None:
        """Run some statements in the current scope, and give any error its statement's place."""
        for node in statements:
            try:
                self.spend(1)
                getattr(self, f"_{type(node).__name__}", self._unsupported)(node)
            except (PlacedError, RecursionError, _Jump):
                raise
            except Exception as error:  # Qiskit and NumPy find many of the faults
                cause = getattr(error, "message", str(error))
                placed = self.program.fault(node.span.start_line, node.span.start_column, cause)
                raise placed from (error if isinstance(error, BudgetError) else None)

    def _unsupported(self, node: Any) -> None:
        kind = re.sub("(?<=.)([A-Z])", r" \1", type(node).__name__).lower()
        raise HFreeError(f"this {kind} is not supported")

    def _block(self, statements: Sequence[Any], **names: Any) -> None:
        with self.changed(names=self.names.new_child(names)):
            self.run(statements)

    @contextmanager
    def _inside(self, block: AbstractContextManager[Any]) -> Iterator[Any]:
        """Enter a block of the circuit."""
        self.spend(_BLOCK_STEPS)
        with self.changed(depth=self.depth + 1), block as handle:
            yield handle

    def _new_bits(self, name: str, size: int | None, kind: type) -> Bits:
        count, circuit = 1 if size is None else size, self.circuit
        check_bits(
            circuit.num_qubits + count * (kind is Qubit),
            circuit.num_clbits + count * (kind is Clbit),
        )
        if size is None:
            circuit.add_bits([bit := kind()])
            return Bits((bit,), False)
        register = (QuantumRegister if kind is Qubit else ClassicalRegister)(size, name)
        circuit.add_register(register)
        return Bits(tuple(register), True)

    def _unread_bits(self, size: int) -> Bits:
        """Return a new register, for a result that the program gives no global name."""
        name = f"unread{len(self.circuit.cregs)}"
        while name in self.program.text:
            name += "_"
        return self._new_bits(name, size, Clbit)

    def _QubitDeclaration(self, node: Any) -> None:
        if self.has_physical_qubits:
            raise HFreeError("declared qubits cannot be mixed with physical ones, such as $0")
        self.has_declared_qubits, name = True, node.qubit.name
        size = None if node.size is None else self.integer(node.size)
        self.bind(name, self._new_bits(name, size, Qubit))

    def _AliasStatement(self, node: Any) -> None:
        self.bind(node.target.name, self.bits(node.value, object))

    def _IODeclaration(self, node: Any) -> None:
        is_input, kind = node.io_identifier.name == "input", self.type_of(node.type)[0]
        allowed = ("float", "angle") if is_input else ("bit",)
        if kind not in allowed or hasattr(node.type, "base_type"):
            raise HFreeError(
                "an 'input' must be a 'float' or an 'angle', and an 'output' must be bits"
            )
        if not is_input:
            return self._ClassicalDeclaration(ast.ClassicalDeclaration(node.type, node.identifier))
        self.inputs.append(Parameter(node.identifier.name))
        self.bind(node.identifier.name, of_value(self.inputs[-1], terms=1))

    def _ClassicalDeclaration(self, node: Any) -> None:
        name, start = node.identifier.name, node.init_expression
        is_constant = isinstance(node, ast.ConstantDeclaration)
        if not isinstance(node.type, ast.BitType) or is_constant:
            shape = [self.integer(size) for size in getattr(node.type, "dimensions", ())]
            self.spend(math.prod(shape))
            depth = None if is_constant else self.depth
            variable = Variable(np.full(shape, None), *self.type_of(node.type), depth)
            if start is not None:
                self._store(variable, (), start)
            return self.bind(name, variable)
        size, is_array = self.type_of(node.type)[1], node.type.size is not None
        if len(self.names.maps) == 1:
            bits = self._new_bits(name, size if is_array else None, Clbit)
        else:  # a subroutine's result goes straight to the caller's bits
            _, target = self.result
            if target is None or name != self.returned_name or len(target.bits) != size:
                target = self._unread_bits(size)
            bits = Bits(target.bits, is_array)
            self.unmeasured |= {bit: self.depth for bit in bits.bits if bit not in self.unmeasured}
        self.bind(name, bits)
        if start is not None and getattr(start, "value", None) != 0:
            self._measure(start, bits)

    _ConstantDeclaration = _ClassicalDeclaration

    def _store(self, variable: Variable, at: tuple[int, ...], value: Any) -> None:
        """Give an element or a row of a variable a number, an array, or an expression's value."""
        if isinstance(value, ast.Expression) and not isinstance(value, ast.ArrayLiteral):
            value = self.evaluate(value)
        if len(at) < variable.elements.ndim:
            parts, length = getattr(value, "values", value), variable.elements.shape[len(at)]
            if not isinstance(parts, (list, np.ndarray)) or len(parts) != length:
                raise HFreeError("an array needs one value for each of its elements")
            for k, part in enumerate(list(parts)):
                self._store(variable, (*at, k), part)
            return
        if not isinstance(value, Number):
            raise HFreeError(
                "a number is needed here, and not an array or bits that the circuit sets"
            )
        if value.terms and variable.kind == "angle" and ("", None) in self.frames:
            raise HFreeError("an angle needs the value of a loop's variable, to wrap")
        self.spend(variable.width // numbers.DEFAULT_WIDTH / 4)
        variable.elements[at] = numbers.converted(value, variable.kind, variable.width)

    def _ClassicalAssignment(self, node: Any) -> None:
        target, sign = node.lvalue, node.op.name.removesuffix("=")
        name = getattr(target.name, "name", target.name)
        if isinstance(variable := self.meaning(name), Bits):
            return self._measure(None if sign else node.rvalue, self.bits(target, Clbit))
        if getattr(variable, "depth", None) is None:
            raise HFreeError(f"{name!r} is a constant, an input or read-only, so it cannot change")
        if variable.depth != self.depth:
            raise HFreeError(f"{name!r} would depend on a measurement")
        indices = [k for index in getattr(target, "indices", ()) for k in index]
        at: Any = tuple(map(self.positions, indices, variable.elements.shape))
        if len(at) < len(indices) or any(isinstance(k, list) for k in at):
            raise HFreeError("only a whole number, or an array's element or row, can be assigned")
        value = node.rvalue
        if sign:
            value = self.combined(self.number(target), sign, self.number(value))
        self._store(variable, at, value)

    def _QuantumMeasurementStatement(self, node: Any) -> None:
        if node.target is not None:
            return self._measure(node.measure, self.bits(node.target, Clbit))
        if (qubits := self.bits(node.measure.qubit, Qubit).bits) not in self.unread:
            self.unread[qubits] = self._unread_bits(len(qubits))
        self._measure(node.measure, self.unread[qubits])

    def _measure(self, source: Any, target: Bits) -> None:
        """Store a measurement, or the bits that a subroutine returns, in classical bits."""
        if not target.is_writable:
            raise HFreeError("a result cannot be stored in a subroutine's argument")
        if isinstance(source, ast.FunctionCall):
            return self.call(source, target)
        if not isinstance(source, ast.QuantumMeasurement):
            raise HFreeError("a bit starts as 0, and can only be set by a measurement")
        if len(qubits := self.qubits([source.qubit])) != len(target.bits):
            raise HFreeError("a measurement needs as many bits as qubits")
        self.circuit.measure(qubits, list(target.bits))
        for bit in target.bits:
            if self.unmeasured.get(bit) == self.depth:
                del self.unmeasured[bit]

    def _QuantumReset(self, node: Any) -> None:
        self.circuit.reset(self.qubits([node.qubits]))

    def _QuantumBarrier(self, node: Any) -> None:
        self.circuit.barrier(list(dict.fromkeys(self.qubits(node.qubits))))

    def _duration(self, node: Any) -> tuple[float, str]:
        value, unit, *_ = numbers.converted(self.number(node), "duration", 0)
        return int(value) if value % 1 == 0 and unit == "dt" else value, unit

    def _DelayInstruction(self, node: Any) -> None:
        value, unit = self._duration(node.duration)
        self.circuit.delay(value, self.qubits(node.qubits), unit)

    def _Box(self, node: Any) -> None:
        if node.annotations:
            raise HFreeError("a box with annotations is not supported")
        value, unit = (None, None) if node.duration is None else self._duration(node.duration)
        with self.circuit.box(duration=value, unit=unit):
            self._block(node.body)

    def _CompoundStatement(self, node: Any) -> None:
        self._block(node.statements)

    def _condition(self, node: Any) -> Any:
        """Return a Boolean, a bit or register with its value, or else Qiskit's expression."""
        found = self.evaluate(node)
        if not isinstance(found, expr.Expr) or found.type != types.Bool():
            found = self.combined(found, "!=", of_value(0))
        if isinstance(found, Number):
            return bool(found.known())
        if (equality := as_equality(found)) is None:
            return found
        return next(expr.iter_vars(found)).var, equality.value

    def _BranchingStatement(self, node: Any) -> None:
        if isinstance(condition := self._condition(node.condition), bool):
            return self._block(node.if_block if condition else node.else_block)
        with self._inside(self.circuit.if_test(condition)) as otherwise:
            self._block(node.if_block)
        if node.else_block:
            with self._inside(otherwise):
                self._block(node.else_block)

    def _SwitchStatement(self, node: Any) -> None:
        value = self.integer(node.target)
        cases = [block for labels, block in node.cases if value in map(self.integer, labels)]
        if len(cases) > 1:
            raise HFreeError(f"several cases have the value {value}")
        self.run(cases or filter(None, [node.default]))  # type: ignore[arg-type]

    def _unroll(self, turns: Iterable[dict[str, Variable]], body: Sequence[Any]) -> None:
        with self.changed(frames=[*self.frames, ("", self.depth)]):
            for names in turns:
                try:
                    self.spend(1)
                    self._block(body, **names)
                except _Jump as jump:
                    if isinstance(jump.args[0], ast.ReturnStatement):
                        raise
                    if isinstance(jump.args[0], ast.BreakStatement):
                        break

    def _keep(self, loop: Any, body: Sequence[Any], names: dict[str, Variable]) -> None:
        """Write a loop of the circuit."""
        with self.changed(frames=[*self.frames, ("", None)]), self._inside(loop):
            before = self.operations
            self._block(body, **names)
            if self.operations == before:
                raise HFreeError("the loop acts on no qubit")

    def _loop_values(self, source: Any, kind: str, width: int) -> Sequence[Any]:
        """Return the values that a loop's variable of some type takes."""
        if isinstance(source, ast.RangeDefinition) and source.start and source.end:
            step = 1 if source.step is None else self.integer(source.step)
            first, last = self.integer(source.start), self.integer(source.end)
            steps = inclusive_range(first, last, step)
            self.spend(0, (last - first) // step)
            ends = (*steps[:1], *steps[-1:])
            if any(numbers.converted(of_value(k), kind, width).value != k for k in ends):
                raise HFreeError("the loop's variable cannot hold each value of the range")
            return steps
        is_set = isinstance(source, ast.DiscreteSet)
        found = map(self.number, source.values) if is_set else self.evaluate(source)
        if isinstance(found, Number) and found.kind == "bit":
            found = [of_value((found.known() >> k) & 1) for k in range(found.width)]
        if isinstance(found, (Number, Bits)):
            raise HFreeError(
                "a loop must run over a set, an array, constant bits or a closed range"
            )
        values = [numbers.converted(each, kind, width).value for each in found]
        self.spend(len(values))
        return values

    def _ForInLoop(self, node: Any) -> None:
        name, (kind, width) = node.identifier.name, self.type_of(node.type)
        values = self._loop_values(node.set_declaration, kind, width)

        def variable(value: Any, depth: int = self.depth, terms: int = 0) -> dict[str, Variable]:
            made = Variable(np.full((), None), kind, width, depth)
            made.elements[()] = Number(value, kind, width, terms=terms)
            return {name: made}

        # Qiskit's loops give their variable only to angles, and change no variable outside them.
        if kind in ("int", "uint") and len(values) > 0 and not self.is_in_a_gate:
            taken = {each.name for each in self.inputs} | set(self.names)
            symbol = Parameter(name + "_" * len(self.frames) + "_" * (name in taken))
            try:
                with self.changed(unmeasured=dict(self.unmeasured)):
                    loop = self.circuit.for_loop(values, symbol)
                    return self._keep(loop, node.block, variable(symbol, self.depth + 1, terms=1))
            except HFreeError as error:
                if isinstance(error.__cause__ or error, BudgetError):
                    raise
        with self.changed(repeats=self.repeats * max(len(values), 1)):
            self._unroll(map(variable, values), node.block)

    def _WhileLoop(self, node: Any) -> None:
        def turns() -> Iterator[dict[str, Variable]]:
            while self.number(node.while_condition).known():
                self.spend(_BLOCK_STEPS)
                yield {}

        if isinstance(condition := self._condition(node.while_condition), bool):
            return self._unroll(turns(), node.block)
        self._keep(self.circuit.while_loop(condition), node.block, {})

    def _BreakStatement(self, node: Any) -> None:
        if (depth := self.frames[-1][1]) is None:
            is_break = isinstance(node, ast.BreakStatement)
            return self.circuit.break_loop() if is_break else self.circuit.continue_loop()
        if depth != self.depth:
            raise HFreeError("this depends on a measurement, in a loop that has to be written out")
        raise _Jump(node)

    _ContinueStatement = _BreakStatement

    def _SubroutineDefinition(self, node: Any) -> None:
        self.define(node, node.body)

    def _ExpressionStatement(self, node: Any) -> None:
        if not isinstance(node.expression, ast.FunctionCall):
            raise HFreeError("an expression alone does nothing")
        self.call(node.expression)

    def _ReturnStatement(self, node: Any) -> None:
        (kind, target), value = self.result, None
        if next(depth for name, depth in reversed(self.frames) if name) != self.depth:
            raise HFreeError("'return' must not depend on a measurement")
        if target is None and node.expression is not None:
            value = numbers.converted(self.number(node.expression), *self.type_of(kind))
        elif target is not None and getattr(node.expression, "name", None) != self.returned_name:
            self._measure(node.expression, target)
        raise _Jump(node, value)

    def _argument(self, formal: Any, actual: Any, taken: set[Any]) -> Any:
        """Return what a subroutine's argument means, given the value that the caller passes."""
        kind, name = getattr(formal, "type", None), formal.name.name
        if isinstance(actual, Bits):
            size = getattr(kind or formal, "size", None)
            count = 1 if size is None else self.integer(size)
            if (
                len(actual.bits) != count
                or not taken.isdisjoint(actual.bits)
                or isinstance(actual.bits[0], Qubit) != (kind is None)
                or not isinstance(kind, ast.BitType | None)
            ):
                raise HFreeError(f"{name!r} needs bits of its own, of the kind and number declared")
            taken.update(actual.bits)
            return Bits(actual.bits, size is not None, is_writable=False)
        if isinstance(kind, ast.ArrayReferenceType) and isinstance(actual, np.ndarray):
            if formal.access.name != "readonly":
                raise HFreeError("an array can only be passed as 'readonly'")
            return Variable(actual, *self.type_of(kind), None)
        variable = Variable(np.full((), None), *self.type_of(kind), self.depth)
        self._store(variable, (), actual)
        return variable

    def call(self, node: Any, target: Bits | None = None) -> Any:
        """Run a subroutine, and return its number or store its bits in `target`."""
        name = node.name.name
        if not isinstance(definition := self.meaning(name), ast.SubroutineDefinition):
            raise HFreeError(f"{name!r} is not a subroutine")
        if any(name == caller for caller, _ in self.frames):
            raise HFreeError(f"{name!r} calls itself, which is not supported")
        if len(node.arguments) != len(definition.arguments):
            raise HFreeError(f"{name!r} takes {len(definition.arguments)} arguments")
        if isinstance(definition.return_type, ast.BitType) != (target is not None):
            raise HFreeError(f"{name!r} must be stored in bits exactly if it returns bits")
        self.spend(1, self.sizes[name])
        bits, given = target.bits if target else (), list(map(self.evaluate, node.arguments))
        self.unmeasured |= {bit: self.depth for bit in bits if bit not in self.unmeasured}
        last, taken, value = definition.body[-1:], set(bits), None
        returned = getattr(getattr(last[0], "expression", None), "name", "") if last else ""
        with self.changed(
            names=ChainMap({}, self.constants),
            frames=[*self.frames, (name, self.depth)],
            result=(definition.return_type, target),
            returned_name=returned if isinstance(returned, str) else "",
        ):
            formals = zip(definition.arguments, given, strict=True)
            self.names |= {f.name.name: self._argument(f, actual, taken) for f, actual in formals}
            try:
                self.run(definition.body)
            except _Jump as jump:
                value = jump.args[1]
        if not self.unmeasured.keys().isdisjoint(bits):
            raise HFreeError("a subroutine must always measure each of the bits that it returns")
        return value

"""This module unrolls a program's statements, and refuses the others with their place."""

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast

from ....convert.limits import check_bits, check_gates
from ....errors import HFreeError
from ..syntax_faults import StatementError, describe
from .budget import Budget
from .classical import ClassicalMachine, Number, literal
from .conditions import Decision, decide
from .expressions import Expressions, Variable, changed
from .operands import Bit, Operand, declared, inclusive_range


class StatementUnroller(ABC):
    """An unroller has a `visit_` method for each kind of statement that it supports."""

    def __init__(self, text: str) -> None:
        self.output: list[Any] = []
        self._text = text
        self._machine = ClassicalMachine()
        self._values = Expressions(self._machine, self._value_of_call)
        self._globals = self._values.names.maps[0]
        self._budget = Budget()
        self._bit_counts = {True: 0, False: 0}
        self._run_time_depth = 0
        """This many blocks that depend on a measurement enclose the current statement."""
        self._unmeasured: dict[Bit, int] = {}
        """These bits must still get a subroutine's result, each at the depth of its call."""

    def run(self, statements: Sequence[Any]) -> None:
        """Unroll some statements in the current scope."""
        for statement in statements:
            with self._placing(statement):
                self._budget.spend(1)
                visit = getattr(self, f"visit_{type(statement).__name__}", None)
                if visit is None:
                    raise HFreeError(f"{describe(statement, self._text)}, which is not supported")
                visit(statement)

    @contextmanager
    def _placing(self, statement: Any) -> Iterator[None]:
        """Give any error the place of this statement, unless it has a place already."""
        try:
            yield
        except (StatementError, RecursionError):
            raise
        except Exception as error:  # pyqasm trusts its input, and can fail in any way
            raise StatementError(statement, str(error) or type(error).__name__) from None

    @contextmanager
    def _scope(self, names: ChainMap[str, Any]) -> Iterator[None]:
        outer, self._values.names = self._values.names, names
        yield
        self._values.names = outer

    def _definition_scope(self, arguments: dict[str, Any]) -> ChainMap[str, Any]:
        """Return the names that a gate or a subroutine sees, which exclude global variables."""
        visible = {
            name: meaning
            for name, meaning in self._globals.items()
            if getattr(meaning, "is_constant", True) and getattr(meaning, "is_quantum", True)
        }
        return ChainMap(arguments, visible)

    def _bind(self, name: str, meaning: Any) -> None:
        if name in self._values.names.maps[0]:
            raise HFreeError(f"{name!r} is already defined")
        self._values.names[name] = meaning

    def _block(self, statements: Sequence[Any], names: dict[str, Any] | None = None) -> None:
        with self._scope(self._values.names.new_child(names)):
            self.run(statements)

    def _unrolled(self, statements: Sequence[Any], is_run_time: bool = False) -> list[Any]:
        """Return the statements of a block that stays a block."""
        outer, self.output = self.output, []
        self._run_time_depth += is_run_time
        self._machine.run_block(lambda: self._block(statements))
        self._run_time_depth -= is_run_time
        inner, self.output = self.output, outer
        return inner

    def _operands(self, nodes: Sequence[Any], steps_each: int = 1) -> list[Any]:
        operands = [self._values.operand(node) for node in nodes]
        if not all(operand.is_quantum for operand in operands):
            raise HFreeError("qubits are needed here, and not classical bits")
        width = max((len(operand.bits) for operand in operands), default=self._bit_counts[True])
        self._budget.spend(max(0, (width * steps_each) - 1))
        return [operand.as_node() for operand in operands]

    def _modifiers(self, node: Any) -> list[Any]:
        modifiers = []
        for modifier in node.modifiers:
            if modifier.argument is not None:
                power = self._values.number(modifier.argument, modifier.modifier.name == "pow")
                modifier = changed(modifier, argument=literal(power))
            modifiers.append(modifier)
        return modifiers

    def visit_QuantumGate(self, node: Any) -> None:
        qubits = self._operands(node.qubits, self._budget.size_of(node.name.name))
        angles = [self._values.angle(argument) for argument in node.arguments]
        modifiers = self._modifiers(node)
        self.output.append(changed(node, qubits=qubits, arguments=angles, modifiers=modifiers))

    def visit_QuantumPhase(self, node: Any) -> None:
        qubits = self._operands(node.qubits) if node.qubits else []
        modifiers = self._modifiers(node)
        if not any(modifier.modifier.name.endswith("ctrl") for modifier in modifiers):
            qubits = []
        angle = self._values.angle(node.argument)
        self.output.append(changed(node, qubits=qubits, argument=angle, modifiers=modifiers))

    def visit_QuantumReset(self, node: Any) -> None:
        self.output.append(changed(node, qubits=self._operands([node.qubits])[0]))

    def visit_QuantumBarrier(self, node: Any) -> None:
        self.output.append(changed(node, qubits=self._operands(node.qubits)))

    def visit_DelayInstruction(self, node: Any) -> None:
        duration = self._values.folded(node.duration)
        self.output.append(changed(node, qubits=self._operands(node.qubits), duration=duration))

    def visit_Box(self, node: Any) -> None:
        duration = None if node.duration is None else self._values.folded(node.duration)
        self.output.append(changed(node, duration=duration, body=self._unrolled(node.body)))

    def visit_CompoundStatement(self, node: Any) -> None:
        self._machine.run_block(lambda: self._block(node.statements))

    def visit_QuantumMeasurementStatement(self, node: Any) -> None:
        if node.target is None:
            raise HFreeError("a measurement must store its result in a bit")
        self._store_bits(node, node.measure, self._values.operand(node.target))

    def _store_bits(self, node: Any, source: Any, target: Operand) -> None:
        """Unroll a measurement, or a call that returns measurements, into classical bits."""
        if target.is_quantum or not target.is_writable:
            raise HFreeError("a result cannot be stored in a qubit or in a subroutine's argument")
        if isinstance(source, ast.FunctionCall):
            self._call(source, target)
            return
        if not isinstance(source, ast.QuantumMeasurement):
            raise HFreeError("a bit starts as 0, and can only be set by a measurement")
        if len(self._values.operand(source.qubit).bits) != len(target.bits):
            raise HFreeError("a measurement needs as many bits as qubits")
        measure = changed(source, qubit=self._operands([source.qubit])[0])
        statement = ast.QuantumMeasurementStatement(measure, target.as_node())
        self.output.append(changed(statement, span=node.span))
        for bit in target.bits:
            if self._unmeasured.get(bit) == self._run_time_depth:
                del self._unmeasured[bit]

    def _initialise_bits(self, declaration: Any, target: Operand) -> None:
        """Unroll the initial value of some declared bits, which start as 0 anyway."""
        start = declaration.init_expression
        if start is not None and getattr(start, "value", None) != 0:
            self._store_bits(declaration, start, target)

    def _declare_bits(self, name: str, size: Any, is_quantum: bool) -> Any:
        """Declare a register or a single bit, and return its size as a literal or None."""
        if self._values.names.maps[0] is not self._globals:
            raise HFreeError("bits must be declared globally, unless a subroutine returns them")
        count = None if size is None else self._values.integer(size)
        if count is not None and count < 0:
            raise HFreeError(f"a register's size cannot be {count}")
        self._bit_counts[is_quantum] += 1 if count is None else count
        check_bits(self._bit_counts[True], self._bit_counts[False])
        self._bind(name, declared(name, count, is_quantum))
        return None if count is None else literal(count)

    def visit_QubitDeclaration(self, node: Any) -> None:
        size = self._declare_bits(node.qubit.name, node.size, is_quantum=True)
        self.output.append(changed(node, size=size))

    def visit_AliasStatement(self, node: Any) -> None:
        self._bind(node.target.name, self._values.operand(node.value))

    def visit_IODeclaration(self, node: Any) -> None:
        if node.io_identifier.name == "output" and isinstance(node.type, ast.BitType):
            declaration = ast.ClassicalDeclaration(node.type, node.identifier, None)
            self.visit_ClassicalDeclaration(changed(declaration, span=node.span))
            return
        if node.io_identifier.name == "output":
            raise HFreeError("only bits can be an 'output'")
        if not isinstance(node.type, ast.FloatType | ast.AngleType):
            raise HFreeError("only a 'float' or an 'angle' can be an 'input'")
        self._bind(node.identifier.name, node.identifier)
        self.output.append(changed(node, type=ast.FloatType(None)))

    def visit_ClassicalDeclaration(self, node: Any) -> None:
        name, start = node.identifier.name, node.init_expression
        is_constant = isinstance(node, ast.ConstantDeclaration)
        if isinstance(node.type, ast.BitType) and not is_constant:
            kind = ast.BitType(self._declare_bits(name, node.type.size, is_quantum=False))
            self.output.append(changed(node, type=kind, init_expression=None))
            self._initialise_bits(node, self._values.meaning(name))
        elif isinstance(node.type, ast.DurationType) and start is not None:
            self._bind(name, self._values.folded(start))  # pyqasm would lose the unit
        else:
            kind = self._values.checked_type(node.type)
            start = None if start is None else self._initial_value(start, kind)
            self._bind(name, Variable(self._run_time_depth, is_constant))
            self._machine.visit_statement(changed(node, type=kind, init_expression=start))

    visit_ConstantDeclaration = visit_ClassicalDeclaration

    def _initial_value(self, node: Any, kind: Any) -> Any:
        if isinstance(node, ast.ArrayLiteral):
            return changed(node, values=[self._initial_value(part, kind) for part in node.values])
        return literal(self._values.converted(node, getattr(kind, "base_type", kind)))

    def visit_ClassicalAssignment(self, node: Any) -> None:
        target, sign = node.lvalue, node.op.name.removesuffix("=")
        name = target.name if isinstance(target, ast.IndexedIdentifier) else target
        meaning = self._values.meaning(name.name)
        if isinstance(meaning, Operand):
            self._store_bits(node, None if sign else node.rvalue, self._values.operand(target))
            return
        if not isinstance(meaning, Variable):
            raise HFreeError(f"{name.name!r} is an input or a duration, so it cannot change")
        if meaning.run_time_depth != self._run_time_depth:
            raise HFreeError(f"{name.name!r} would depend on a measurement")
        variable, old_value, indices = self._machine.variable(name.name), target, []
        if isinstance(target, ast.IndexedIdentifier):
            written: Any = target.indices
            indices = [literal(self._values.integer(k)) for index in written for k in index]
            target = changed(target, indices=[indices])
            old_value = ast.IndexExpression(name, indices)
        if len(indices) != len(variable.dims or ()):
            raise HFreeError("only a whole number or one element of an array can be assigned")
        new_value = node.rvalue
        if sign:
            new_value = ast.BinaryExpression(ast.BinaryOperator[sign], old_value, new_value)
        value = literal(self._values.converted(new_value, variable.base_type))
        plain = ast.AssignmentOperator["="]
        self._machine.visit_statement(changed(node, lvalue=target, op=plain, rvalue=value))

    def visit_BranchingStatement(self, node: Any) -> None:
        decision = decide(node.condition, self._values)
        if isinstance(decision, bool):
            self.output += self._unrolled(node.if_block if decision else node.else_block)
            return
        blocks, sizes = {}, {}
        used: set[bool] = set()
        unmeasured = set(self._unmeasured)
        for holds, block in ((True, node.if_block), (False, node.else_block)):
            before = self._budget.spent
            blocks[holds] = self._unrolled(block, is_run_time=True)
            sizes[holds] = self._budget.spent - before

        def statements(outcome: Decision | bool) -> list[Any]:
            if isinstance(outcome, bool):
                self._budget.spend(1 + (sizes[outcome] if outcome in used else 0))
                used.add(outcome)
                return blocks[outcome]
            test = _test(outcome, unmeasured)
            yes, no = statements(outcome.if_equal), statements(outcome.otherwise)
            return [changed(node, condition=test, if_block=yes, else_block=no)]

        self.output += statements(decision)

    def visit_SwitchStatement(self, node: Any) -> None:
        value = self._values.integer(node.target)
        matching = [
            block for labels, block in node.cases if value in map(self._values.integer, labels)
        ]
        if len(matching) > 1:
            raise HFreeError(f"several cases have the value {value}")
        if block := (matching[0] if matching else node.default):
            self.visit_CompoundStatement(block)

    def visit_ForInLoop(self, node: Any) -> None:
        kind, source = self._values.checked_type(node.type), node.set_declaration
        values: Sequence[Number]
        if isinstance(source, ast.DiscreteSet):
            values = [self._values.converted(value, kind) for value in source.values]
        elif isinstance(source, ast.RangeDefinition) and source.start and source.end:
            first, last = self._values.integer(source.start), self._values.integer(source.end)
            step = 1 if source.step is None else self._values.integer(source.step)
            values = inclusive_range(first, last, step)
            check_gates((last - first) // step)
            for end in (*values[:1], *values[-1:]):
                stored = self._values.converted(literal(end), kind)
                if type(stored) is not int or stored != end:
                    raise HFreeError(f"the loop's variable must be an integer that holds {end}")
        else:
            raise HFreeError("a loop must run over a set, or over a range with both of its ends")

        def turn() -> None:
            self._budget.spend(0 if node.block else 1)
            self._block(node.block, {node.identifier.name: Variable(self._run_time_depth)})

        with self._budget.repeating(len(values), node.block):
            self._machine.run_for(kind, node.identifier, values, turn)

    def visit_WhileLoop(self, node: Any) -> None:
        def turn() -> bool:
            if holds := bool(self._values.number(node.while_condition)):
                self._budget.spend_while_turn()
                self._block(node.block)
            return holds

        if not self._values.has_bits(node.while_condition):
            self._machine.run_while(turn)
            return
        decision = decide(node.while_condition, self._values)
        if isinstance(decision, bool) or (decision.if_equal, decision.otherwise) != (True, False):
            raise HFreeError("a 'while' on bits must test one bit, or be 'bits == number'")
        test = _test(decision, set(self._unmeasured))
        block = self._unrolled(node.block, is_run_time=True)
        self.output.append(changed(node, while_condition=test, block=block))

    def visit_QuantumGateDefinition(self, node: Any) -> None:
        names: dict[str, Any] = {angle.name: angle for angle in node.arguments}
        names |= {qubit.name: declared(qubit.name, None, is_quantum=True) for qubit in node.qubits}
        before = self._budget.spent
        with self._scope(self._definition_scope(names)):
            body = self._unrolled(node.body)
        self._budget.define(node.name.name, body, self._budget.spent - before)
        self.output.append(changed(node, body=body))

    @abstractmethod
    def _call(self, call: Any, target: Operand | None) -> Number | None:
        """Unroll a call. Return its number, or store the bits that it returns in `target`."""

    def _value_of_call(self, call: Any) -> Number:
        before = len(self.output)
        value = self._call(call, None)
        if value is None or len(self.output) > before:
            raise HFreeError(f"{call.name.name!r} must only compute a number to be used as one")
        return value


def _test(decision: Decision, unmeasured: set[Bit]) -> Any:
    """Return a decision's test, which must not read a subroutine's result before it is set."""
    if not unmeasured.isdisjoint(decision.operand.bits):
        raise HFreeError("a subroutine's own bits must be measured before they are tested")
    return decision.as_node()

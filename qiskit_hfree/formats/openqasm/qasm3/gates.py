"""Writes the gates of an OpenQASM 3 program: standard ones, its own, and their modifiers."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast
from qiskit import qasm2
from qiskit.circuit import Gate, QuantumCircuit, Qubit, library

from ....errors import HFreeError
from ...common.definitions import OWN_MARK, STANDARD_GATES
from .expressions import Bits, Evaluator
from .numbers import Number, of_value

_KNOWN: dict[str, tuple[Any, int]] = {
    **{each.name: (each.constructor, each.num_params) for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS},
    **{name: (gate.base_class, len(gate.params)) for name, gate in STANDARD_GATES.items()},
    "u0": (lambda length: library.IGate(), 1),
}
"""The gates that need no definition, each with its number of arguments."""
_KNOWN |= {"U": _KNOWN["u"], "CX": _KNOWN["cx"], "phase": _KNOWN["p"], "cphase": _KNOWN["cp"]}


class GateReader(Evaluator):
    """An evaluator that also keeps scopes and definitions, and runs the statements of gates."""

    def __init__(self) -> None:
        super().__init__()
        self.constants: dict[str, Any] = {}
        """Gates and subroutines see these global names, and no global variable."""
        self.sizes: dict[str, float] = {}
        """Each gate and subroutine takes at least this many steps."""
        self.is_in_a_gate, self.operations = False, 0

    def run(self, statements: Sequence[Any]) -> None:
        """Run some statements in the current scope."""
        raise NotImplementedError

    @contextmanager
    def changed(self, **attributes: Any) -> Iterator[None]:
        """Give some attributes other values for a while."""
        before = {name: getattr(self, name) for name in attributes}
        vars(self).update(attributes)
        try:
            yield
        finally:
            vars(self).update(before)

    def bind(self, name: str, meaning: Any) -> None:
        """Give a new name of the current scope its meaning."""
        if name in self.names.maps[0]:
            raise HFreeError(f"{name!r} is already defined")
        self.names[name] = meaning
        bits = meaning.bits[:1] if isinstance(meaning, Bits) else ()
        is_measured = not all(isinstance(bit, Qubit) for bit in bits)
        is_variable = getattr(meaning, "depth", None) is not None
        if len(self.names.maps) == 1 and not is_variable and not is_measured:
            self.constants[name] = meaning

    def define(self, node: Any, body: Sequence[Any]) -> None:
        """Note a subroutine or a gate, and how many steps its plain calls must take."""
        calls = (getattr(getattr(each, "expression", each), "name", None) for each in body)
        size = sum(self.sizes.get(getattr(name, "name", ""), 1) for name in calls)
        self.bind(node.name.name, node)
        self.sizes[node.name.name] = size

    def qubits(self, operands: Sequence[Any]) -> list[Qubit]:
        """Return the qubits that some operands name, or all qubits if there are no operands."""
        found = [qubit for operand in operands for qubit in self.bits(operand, Qubit).bits]
        self.spend(len(found := found if operands else self.circuit.qubits))
        self.operations += 1
        return list(found)

    def _QuantumGateDefinition(self, node: Any) -> None:
        self.define(node, node.body)
        self.spend(0, self.sizes[node.name.name])

    def _own_gate(self, node: Any, arguments: list[Number]) -> Gate:
        inside = QuantumCircuit([Qubit() for _ in node.qubits])
        angles = [argument.real() for argument in arguments]
        scope = ChainMap({}, self.constants)
        for formal, angle, argument in zip(node.arguments, angles, arguments, strict=True):
            scope[formal.name] = of_value(angle, argument.terms)
        for formal, qubit in zip(node.qubits, inside.qubits, strict=True):
            scope[formal.name] = Bits((qubit,), False)
        with self.changed(names=scope, circuit=inside, is_in_a_gate=True):
            self.run(node.body)
        gate = Gate(node.name.name + OWN_MARK, inside.num_qubits, angles)
        gate.definition = inside
        return gate

    def _QuantumGate(self, node: Any) -> None:
        name, arguments = node.name.name, [self.number(each) for each in node.arguments]
        definition: Any = self.constants.get(name)
        is_own = isinstance(definition, ast.QuantumGateDefinition)
        if not is_own and (name not in _KNOWN or name == "delay"):
            hint = f": call a subroutine as {name}(...)" * (name in self.sizes)
            raise HFreeError(f"the gate {name!r} is not defined{hint}")
        if len(arguments) != (count := len(definition.arguments) if is_own else _KNOWN[name][1]):
            raise HFreeError(f"{name!r} takes {count} arguments")
        if node.duration is not None:
            raise HFreeError("a gate with a duration is not supported")
        before = self.spent
        if is_own:
            gate = self._own_gate(definition, arguments)
        else:
            gate = _KNOWN[name][0](*(argument.real() for argument in arguments))
        self._append(gate, node, 1 + self.spent - before)

    def _QuantumPhase(self, node: Any) -> None:
        gate = library.GlobalPhaseGate(self.number(node.argument).real())
        if any(modifier.modifier.name.endswith("ctrl") for modifier in node.modifiers):
            return self._append(gate, node, 1)
        self.circuit.global_phase += self._modified(gate, node.modifiers, 1).params[0]

    def _modified(self, gate: Gate, modifiers: Sequence[Any], size: float) -> Gate:
        for modifier in reversed(modifiers):
            kind, argument = modifier.modifier.name, modifier.argument
            if kind == "inv":
                gate = gate.inverse()
            elif kind == "pow":  # Qiskit takes most powers through the gate's matrix
                self.spend(4**gate.num_qubits)
                power = float(self.number(argument).real())
                gate = gate.power(power) if gate.num_qubits else type(gate)(power * gate.params[0])
            else:
                count = 1 if argument is None else self.integer(argument)
                self.spend(size := size * count * (gate.num_qubits + count))
                gate = gate.control(count, None, None if kind == "ctrl" else 0, annotated=False)
        return gate

    def _append(self, gate: Gate, node: Any, size: float) -> None:
        """Append a gate with its modifiers, once for each qubit of its operands that are arrays."""
        operands = [self.bits(each, Qubit) for each in node.qubits]
        gate = self._modified(gate, node.modifiers, size)
        widths = {len(each.bits) for each in operands if each.is_array} or {1}
        if len(widths) > 1:
            raise HFreeError("the registers must have the same size")
        self.spend(size * (max(widths) - 1))
        self.operations += 1
        for k in range(max(widths)):
            qubits = [each.bits[k if each.is_array else 0] for each in operands]
            self.circuit.append(gate, qubits, copy=k > 0)

"""Writes a compiled circuit as OpenQASM.

Qiskit's exporters get a circuit that they cannot misplace: every bit is in one register, in
order, and for OpenQASM 2 there are no blocks.
"""

import json
import re
import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

from qiskit import qasm2, qasm3
from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Delay,
    IfElseOp,
    Parameter,
    QuantumCircuit,
    QuantumRegister,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.circuit.controlflow import condition_resources
from qiskit.exceptions import QiskitError

from ...circuits.rewriting import filled, rewritten
from ...errors import HFreeError
from ..common.circuits import as_equality, layout_comment, placed
from ..common.comparing import WrongFileError, check_same
from ..common.definitions import STANDARD_GATES, write_out_definitions
from ..common.source import Source
from .program import Program
from .reading import parse_qasm

_QASM2_WORDS = {
    *"barrier creg gate if include measure opaque qreg reset".split(),
    *"pi sin cos tan asin acos atan exp ln sqrt".split(),
    *(gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS),
    *STANDARD_GATES,
}
_QASM3_WORDS = {
    *_QASM2_WORDS,
    *"OPENQASM angle array bit bool box break cal case complex const continue ctrl def".split(),
    *"default defcal defcalgrammar delay dim duration durationof else end extern false".split(),
    *"float for gphase im in input int inv let mutable negctrl nop output pow pragma".split(),
    *"qubit readonly return stretch switch true uint void while U CX cphase phase".split(),
    *"euler tau π τ ℇ arccos arcsin arctan ceiling floor imag log mod popcount real".split(),
    *"rotl rotr sizeof".split(),
}
_Steps = list[CircuitInstruction]
_FEW_TESTS = 8
"""Nesting repeats a block, so a condition with more tests than this is written as it is."""
_QASM3_QUBITS = re.compile(r"^qubit\[(\d+)\] (\w+);\n", re.MULTILINE)


def encode_qasm(circuit: QuantumCircuit, source: Source, version: int) -> bytes:
    """Return a circuit's OpenQASM file, with the layout in comments."""
    renamed = _new_parameter_names(circuit)
    circuit = circuit.assign_parameters({old: Parameter(new) for old, new in renamed.items()})
    circuit = circuit if version == 2 else with_plain_conditions(circuit)
    text = to_qasm2(circuit) if version == 2 else to_qasm3(circuit, source.names_device_qubits)
    for old, new in renamed.items():
        text += f"// {new} is the parameter {json.dumps(old.name)}\n"
    text += layout_comment(circuit, "//")
    if version == 2 or can_read_qasm3():
        try:
            read_back = parse_qasm(Program(text, Path("output")), version)
        except QiskitError as error:
            raise WrongFileError(f"it cannot be read ({error.message})") from None
        check_same(circuit, write_out_definitions(read_back))
    return text.encode()


def _new_parameter_names(circuit: QuantumCircuit) -> dict[Parameter, str]:
    """Return a free identifier for each parameter whose own name OpenQASM 3 does not allow."""
    taken = {*_QASM3_WORDS, *(register.name for register in (*circuit.qregs, *circuit.cregs))}
    spelled = {parameter: _as_identifier(parameter.name) for parameter in circuit.parameters}
    clashing = [p for p, name in spelled.items() if name != p.name or name in taken]
    taken.update(parameter.name for parameter in circuit.parameters)
    renamed = {}
    for parameter in clashing:
        name = spelled[parameter]
        while name in taken:
            name += "_"
        renamed[parameter] = name
        taken.add(name)
    return renamed


def _as_identifier(name: str) -> str:
    """Return the name, or as Qiskit does the name with underscores before it and for its signs."""
    letters = "".join(c if (c.isalpha() or c in string.digits) else "_" for c in name)
    return name if (letters == name and name.isidentifier()) else f"_{letters}"


def can_read_qasm3() -> bool:
    """Say whether the extra that reads OpenQASM 3 is installed. Writing does not need it."""
    return find_spec("pyqasm") is not None


def to_qasm2(circuit: QuantumCircuit) -> str:
    """Return the circuit's text, or raise an error that names what OpenQASM 2 cannot say."""
    flat = _on_plain_registers(circuit, rename_for_qasm2=True)
    registers = {tuple(register): register.name for register in flat.cregs}
    prefixes = []
    for prefix, instruction in _qasm2_statements(circuit, registers):
        if instruction.qubits:
            prefixes.append(prefix)
            filled(flat, [instruction])
    # The exporter ends with one line for each instruction.
    lines = qasm2.dumps(flat).rstrip("\n").split("\n")
    for number, prefix in enumerate(prefixes, start=len(lines) - len(prefixes)):
        lines[number] = prefix + lines[number]
    return "\n".join(lines) + "\n"


def _qasm2_statements(
    circuit: QuantumCircuit, registers: dict[tuple[Any, ...], str]
) -> Iterator[tuple[str, CircuitInstruction]]:
    """Yield each instruction, after the `if` that goes before it."""
    for instruction in circuit.data:
        if instruction.name != "if_else":
            _check_plain(instruction)
            yield "", instruction
            continue
        body, *others = instruction.operation.blocks
        if any(block.data for block in others):
            _not_in_qasm2("'else'")
        condition = as_equality(instruction.operation.condition)
        if condition is None or condition.bits not in registers:
            _not_in_qasm2("a condition that is an expression or on part of a register")
        prefix = f"if({registers[condition.bits]}=={condition.value}) "
        has_changed = False
        for part in placed(body, instruction):
            _check_plain(part)
            if part.name == "barrier":  # it cannot be conditional, and changes no result
                yield "", part
                continue
            if has_changed:
                _not_in_qasm2("an 'if' that goes on after measuring into its own register")
            has_changed = not set(part.clbits).isdisjoint(condition.bits)
            yield prefix, part


def _check_plain(instruction: CircuitInstruction) -> None:
    if instruction.is_standard_gate():
        if instruction.is_parameterized():
            _not_in_qasm2("an unbound parameter")
    elif instruction.name == "if_else":
        _not_in_qasm2("an 'if' inside an 'if'")
    elif isinstance(instruction.operation, Delay):
        if instruction.operation.unit != "dt":
            raise HFreeError("OpenQASM 2 cannot say a delay in seconds: write a .qasm3 file")
    elif instruction.name not in ("measure", "reset", "barrier"):
        _not_in_qasm2(f"'{instruction.name}'")


def _not_in_qasm2(what: str) -> NoReturn:
    raise HFreeError(f"OpenQASM 2 cannot say {what}: write a .qasm3 or .qpy file")


def to_qasm3(circuit: QuantumCircuit, device_qubits: bool) -> str:
    """Return the circuit's text, on a register or with `device_qubits` on `$0`, `$1` and so on."""
    if circuit.num_vars or circuit.num_stretches:
        _not_in_qasm3("classical variables")
    plain = filled(_on_plain_registers(circuit, rename_for_qasm2=False), circuit.data)
    if device_qubits and not any(plain.qubits[-1] in step.qubits for step in plain.data):
        plain.barrier(plain.qubits[-1])  # `$n` has no declaration, so a use must show the width
    text = str(qasm3.dumps(plain)).rstrip("\n") + "\n"
    return _with_device_qubits(text) if device_qubits else text


def _with_device_qubits(text: str) -> str:
    """Return the exporter's text with `$n` in place of its quantum registers."""
    names = [
        f"{register}[{index}]"
        for size, register in _QASM3_QUBITS.findall(text)
        for index in range(int(size))
    ]
    device_names = {name: f"${number}" for number, name in enumerate(names)}
    text = _QASM3_QUBITS.sub("", text)
    return re.sub(r"\w+\[\d+\]", lambda bit: device_names.get(bit[0], bit[0]), text)


def with_plain_conditions(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with short conditions as nested tests of one bit or a declared register.

    Those are the only conditions that Qiskit's importer reads. Any other stays an expression.
    """
    declared = {tuple(each): each for each in _on_plain_registers(circuit, False).cregs}

    def plain(condition: Any) -> Any:
        if (equality := as_equality(condition)) is None:
            return condition
        bits, value = equality
        if value >> len(bits):
            return expr.lift(False)
        if bits in declared:
            return declared[bits], value
        if len(bits) == 1:
            return bits[0], bool(value)
        tests = (expr.lift(b) if value >> k & 1 else expr.logic_not(b) for k, b in enumerate(bits))
        return reduce(expr.logic_and, tests)

    def nested(condition: Any, yes: _Steps, no: _Steps, outer: CircuitInstruction) -> _Steps:
        if (equality := as_equality(condition)) and equality.value >> len(equality.bits):
            return no
        sign = getattr(getattr(condition := plain(condition), "op", None), "name", "")
        if sign == "LOGIC_NOT" and condition.operand.type == types.Bool():
            return nested(condition.operand, no, yes, outer)
        if sign in ("LOGIC_AND", "LOGIC_OR") and (len([*expr.iter_vars(condition)]) <= _FEW_TESTS):
            second = nested(condition.right, yes, no, outer)
            branches = (second, no) if sign == "LOGIC_AND" else (yes, second)
            return nested(condition.left, *branches, outer)
        read = condition_resources(outer.operation.condition).clbits
        wires = list(outer.qubits), list(dict.fromkeys([*outer.clbits, *read]))
        registers = (each for bits, each in declared.items() if set(bits) <= set(wires[1]))
        empty = QuantumCircuit(*wires, *registers)
        blocks = [filled(empty.copy(), steps) for steps in (yes, no)[: 1 + bool(no)]]
        return [CircuitInstruction(IfElseOp(condition, *blocks), *wires)]

    def with_plain_condition(instruction: CircuitInstruction) -> Any:
        if instruction.name == "switch_case":
            _not_in_qasm3("'switch'")
        if instruction.name not in ("while_loop", "if_else"):
            return None
        condition, blocks = instruction.operation.condition, instruction.operation.blocks
        if instruction.name == "while_loop":
            return WhileLoopOp(plain(condition), *blocks)
        yes, *no = (list(placed(block, instruction)) for block in blocks)
        return nested(condition, yes, no[0] if no else [], instruction)

    return rewritten(circuit, with_plain_condition, asks_for_all=True)


def _not_in_qasm3(what: str) -> NoReturn:
    raise HFreeError(f"we cannot read {what} back from OpenQASM 3: write a .qpy file")


def _on_plain_registers(circuit: QuantumCircuit, rename_for_qasm2: bool) -> QuantumCircuit:
    """Return an empty circuit on the same bits, with no layout and each bit in one register."""
    classical = _cover(circuit.clbits, circuit.cregs)
    quantum = _cover(circuit.qubits, circuit.qregs)
    if not all(isinstance(group, QuantumRegister) for group in quantum):
        quantum = [circuit.qubits]
    taken: set[str] = set(_QASM2_WORDS) if rename_for_qasm2 else set()

    def register(kind: type, group: Any, stem: str) -> Any:
        name = getattr(group, "name", stem)
        if rename_for_qasm2 and not re.fullmatch(r"[a-z]\w*", name, re.ASCII):
            name = f"{stem}_" + re.sub(r"\W", "_", name, flags=re.ASCII)
        if name in taken:
            name = next(f"{name}_{k}" for k in count(1) if f"{name}_{k}" not in taken)
        taken.add(name)
        return group if name == getattr(group, "name", None) else kind(name=name, bits=list(group))

    # Classical registers choose first, because results are reported under their names.
    cregs = [register(ClassicalRegister, group, "c") for group in classical]
    qregs = [register(QuantumRegister, group, "q") for group in quantum]
    return QuantumCircuit(*qregs, *cregs)


def _cover(bits: Sequence[Any], registers: Sequence[Any]) -> list[Any]:
    """Return the bits in order, grouped into the registers that hold them so, or else alone."""
    bits = list(bits)
    starting_at = defaultdict(list)
    for register in filter(len, registers):
        starting_at[register[0]].append(register)
    groups, done = [], 0
    while done < len(bits):
        fitting = (r for r in starting_at[bits[done]] if list(r) == bits[done : done + len(r)])
        groups.append(next(fitting, [bits[done]]))
        done += len(groups[-1])
    return groups

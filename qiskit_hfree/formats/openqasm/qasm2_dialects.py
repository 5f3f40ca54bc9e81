"""Reads what PennyLane and Cirq add to OpenQASM 2.

They write `gphase`, conditions on one bit, and `!=`. Qiskit's parser gets a text without those.
"""

import re
from collections.abc import Callable

from qiskit.circuit import CircuitInstruction, Gate, IfElseOp, QuantumCircuit

from ...circuits.rewriting import filled
from ..common.circuits import placed
from .program import Program, blank

_PHASE_QUBITS = re.compile(r"(\bgphase\s*\([^;{}]*\))([\w\s,\[\]]+);")
_CONDITION = re.compile(
    r"\bif\s*\(\s*(?P<name>\w+)\s*(?P<index>\[\s*(?P<position>[0-9]{1,80})\s*\]|(?=!=))"
    r"\s*(?P<sign>[=!])=\s*(?P<value>[0-9]{1,4000})\s*\)"
)


def global_phase(angle: float) -> Gate:
    """Return `gphase` as a gate that the file defines. PennyLane's phase is exp(-i angle)."""
    gate = Gate("gphase", 0, [angle])
    gate.definition = QuantumCircuit(global_phase=-angle)
    return gate


def parse_with_dialects(
    program: Program, parse: Callable[[str], QuantumCircuit], has_own_phase: bool
) -> QuantumCircuit:
    """Return a program's circuit, given a parser for plain OpenQASM 2 and a bare `gphase`."""
    text = program.text
    if not has_own_phase:
        text = _PHASE_QUBITS.sub(lambda found: f"{found[1]}{blank(found[2])};", text)
    conditions = list(_CONDITION.finditer(text))
    if not conditions:
        return parse(text)
    # This text has the same lines and columns, so the parser gives any fault its true place.
    result = parse(_CONDITION.sub(_on_whole_register, text)).copy_empty_like()
    # In this text, each condition is a test of one more register for the condition's number.
    marker = "condition"
    while marker in text:
        marker += "_"
    numbers = iter(range(len(conditions)))
    start = conditions[0].start()
    marked = _CONDITION.sub(lambda _: f"if({marker}=={next(numbers)})", text[start:])
    declaration = f"creg {marker}[{len(conditions).bit_length()}];"
    for instruction in parse(text[:start] + declaration + marked).data:
        if instruction.name == "if_else" and instruction.operation.condition[0].name == marker:
            found = conditions[instruction.operation.condition[1]]
            instruction = _with_condition(instruction, found, result, program)
        filled(result, [instruction])
    return result


def _on_whole_register(found: re.Match[str]) -> str:
    """Return a plain condition of the same length."""
    return re.sub(r"\[[^\]]*\]", lambda index: blank(index[0]), found[0]).replace("!", "=")


def _with_condition(
    marked: CircuitInstruction, found: re.Match[str], circuit: QuantumCircuit, program: Program
) -> CircuitInstruction:
    """Return an `if` of the circuit that has the body of `marked` and the condition `found`."""
    register = next(each for each in circuit.cregs if each.name == found["name"])
    target, bits, value = register, list(register), int(found["value"])
    if found["index"]:
        if (position := int(found["position"])) >= len(register):
            cause = f"the index {position} is out of range for {register.name!r}"
            raise program.fault_at(found.start("index"), cause)
        target, bits = register[position], [register[position]]
    if value >> len(bits):
        raise program.fault_at(found.start("value"), f"the bits tested cannot hold {value}")
    steps = list(placed(marked.operation.blocks[0], marked))
    clbits = list(dict.fromkeys([*bits, *(bit for step in steps for bit in step.clbits)]))
    empty = QuantumCircuit(list(marked.qubits), clbits)
    if target is register:
        empty.add_register(register)
    blocks = [filled(empty.copy(), steps)]
    if found["sign"] == "!" and len(bits) == 1:
        value = 1 - value
    elif found["sign"] == "!":
        blocks.insert(0, empty)
    return CircuitInstruction(IfElseOp((target, value), *blocks), marked.qubits, clbits)

"""Refusing a file that is too large, before a parser spends the memory."""

import re
import struct

from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from ...convert.limits import check_bits, check_gates
from ...errors import HFreeError
from .text import Program

_LAST_KNOWN_QPY_VERSION = 18
_MAX_STIM_NESTING = 100
"""Stim's parser recurses into each REPEAT block, and has no limit of its own."""

_SIZE = r"\[(?P<size>[^\[\];]*)\]"
_REGISTER = re.compile(rf"\b(?P<kind>qreg|creg)\s+(?P<name>\w+)\s*{_SIZE}")
_QASM3_REGISTER = re.compile(rf"\b(?P<kind>qubit|bit)\b\s*(?:{_SIZE}\s*)?(?P<name>\w+)")
_GATE_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
_NAME_WITHOUT_INDEX = re.compile(r"\b([^\W\d]\w*)\b(?!\s*\[\s*\d+\s*\])")


def check_qasm_size(program: Program, version: int) -> None:
    """Count the bits that a program declares, and the gates that its statements stand for."""
    text = program.text
    widths = _check_registers(program, version)
    check_gates(text.count(";"))
    sizes: dict[str, int] = {}

    def size_of(statement: str) -> int:
        # A statement with a register's bare name acts on each of the register's qubits.
        names = _NAME_WITHOUT_INDEX.findall(statement)
        size = max((sizes.get(name, 1) for name in names), default=0)
        return size * max((widths.get(name, 1) for name in names), default=1)

    for name, body in _GATE_DEFINITION.findall(text):
        called = (_NAME_WITHOUT_INDEX.findall(statement) for statement in body.split(";"))
        sizes[name] = 1 + sum(max(sizes.get(n, 1) for n in names) for names in called if names)
        check_gates(sizes[name])
    check_gates(sum(map(size_of, _GATE_DEFINITION.sub("", text).split(";"))))


def _check_registers(program: Program, version: int) -> dict[str, int]:
    """Returns the number of qubits under each name, or an upper bound for an alias."""
    declarations = list(_REGISTER.finditer(program.text))
    if version == 3:
        declarations += _QASM3_REGISTER.finditer(program.text)
    widths, qubits, clbits = {}, 0, 0
    for found in declarations:
        size = "1" if found["size"] is None else found["size"].strip()
        if not re.fullmatch("[0-9]{1,80}", size):
            raise program.fault_at(
                found.start(), "a register's size must be a whole number; write it out, or use .qpy"
            )
        if found["kind"] in ("qreg", "qubit"):
            widths[found["name"]] = int(size)
            qubits += int(size)
        else:
            clbits += int(size)
    physical = [int(number) + 1 for number in re.findall(r"\$0*([0-9]{1,80})", program.text)]
    check_bits(max([qubits, *physical]), clbits)
    return widths | dict.fromkeys(re.findall(r"\blet\s+(\w+)", program.text), qubits)


def check_stim_nesting(text: str) -> None:
    """Refuse REPEAT blocks that are nested too deeply to parse."""
    depth = 0
    for token in re.findall(r"\[[^\]\n]*\]|#.*|[{}]", text):  # tags and comments hide braces
        depth += (token == "{") - (token == "}")
        if depth > _MAX_STIM_NESTING:
            raise HFreeError(f"REPEAT blocks nest deeper than the limit of {_MAX_STIM_NESTING}")


def check_qpy_header(data: bytes) -> None:
    """A few bytes can declare billions of bits, so read the counts before Qiskit acts on them."""
    version, count = struct.unpack_from("!6xB3xQ", data)
    if version > _LAST_KNOWN_QPY_VERSION:
        return
    if count != 1:
        raise HFreeError(f"the file holds {count} circuits, and must hold one")
    start = 18 + (version >= 5) + (version >= 10)  # a type key, then an encoding key
    if version >= 16:  # a table of offsets
        (start,) = struct.unpack_from("!Q", data, start)
    circuit_header = "!5xII12xQ" if version > 1 else "!10xII12xQ"
    qubits, clbits, gates = struct.unpack_from(circuit_header, data, start)
    check_bits(qubits, clbits)
    check_gates(gates)


def check_circuit_size(circuit: QuantumCircuit) -> None:
    """Count what only a parsed circuit shows: the turns of loops, and the insides of gates."""
    check_bits(circuit.num_qubits, circuit.num_clbits)
    check_gates(_expanded_size(circuit, {}))


def _expanded_size(circuit: QuantumCircuit, sizes: dict[str, int]) -> int:
    total = 0
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            total += 1
            continue
        operation = instruction.operation
        if isinstance(operation, ControlFlowOp):
            inside = sum(_expanded_size(block, sizes) for block in operation.blocks)
            turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            total += turns * max(inside, 1)
            continue
        if operation.name not in sizes:
            is_matrix = isinstance(operation, UnitaryGate)
            definition = None if is_matrix else getattr(operation, "definition", None)
            sizes[operation.name] = 1 if definition is None else _expanded_size(definition, sizes)
        total += sizes[operation.name]
    return total

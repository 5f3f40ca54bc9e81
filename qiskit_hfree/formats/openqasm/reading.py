"""OpenQASM 2, with the gate names that Qiskit has always written."""

import dataclasses
import re

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import IGate

from ..common.text import Program


def parse_qasm2(program: Program) -> QuantumCircuit:
    """The program's circuit. A name that the program gives to something is not Qiskit's."""
    taken = set(re.findall(r"\b(?:gate|qreg|creg)\s+(\w+)", program.text))
    has_library = "qelib1.inc" in program.built_in_includes
    gates = []
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if gate.name == "u0":  # it only waits, but Qiskit's holds a gate for each unit of time
            gate = dataclasses.replace(gate, constructor=lambda length: IGate())
        if has_library:
            gate = dataclasses.replace(gate, builtin=True)
        if gate.name not in taken:
            gates.append(gate)
    return qasm2.loads(
        program.text,
        include_path=(),
        custom_instructions=gates,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )

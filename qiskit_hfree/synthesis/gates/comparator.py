"""Builds circuits that compare a number with a constant."""

import math
from collections.abc import Sequence

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import XGate

from ...circuits.wires import Control
from .ands import Writer
from .controlled import Controlled, add_controlled


class Comparator(Gate):
    """This gate acts as `IntegerComparatorGate`, with at most one multi-controlled X for each bit.

    Qiskit writes one for each number that passes the test.
    """

    def __init__(self, bits: int, value: float, geq: bool) -> None:
        super().__init__("hfree_comparator", bits + 1, [])
        self.value, self.geq = math.ceil(value), bool(geq)

    def _define(self) -> None:
        bits, circuit = self.num_qubits - 1, QuantumCircuit(self.num_qubits)
        circuit.rz(0, circuit.qubits)  # Qiskit would take a bit that has no gate for a clean qubit
        if self.geq != (self.value >= 1 << bits):
            circuit.x(bits)
        # A smaller number first differs from the value where that has a 1.
        for k in range(bits) if 0 < self.value < 1 << bits else ():
            if (self.value >> k) & 1:
                circuit.mcx(list(range(k, bits)), bits, ctrl_state=(self.value >> k) ^ 1)
        self.definition = circuit


def add_comparator(writer: Writer, gate: Comparator, qubits: Sequence[int]) -> bool:
    """Write a comparator as a chain of ANDs and ORs from the lowest bit up, and return True.

    Return False if there are too few clean qubits, or if the result is the same for every number.
    """
    *bits, result = qubits
    value = gate.value
    lowest = (value & -value).bit_length() - 1  # the bits below it cannot make a number smaller
    writer.undo()
    if not 0 < value < 1 << len(bits) or len(bits) - lowest - 2 > len(writer.clean):
        return False
    at_least, controls, is_negated = Control(bits[lowest]), [Control(bits[lowest])], False
    for k in range(lowest + 1, len(bits)):
        if k > lowest + 1:
            both = writer.conjoin(controls[0], controls[1], qubits)
            at_least = both.negated() if is_negated else both
        is_negated = not (value >> k) & 1  # an OR is the negation of an AND of negations
        controls = [Control(bits[k]), at_least]
        controls = [each.negated() for each in controls] if is_negated else controls
    add_controlled(writer, Controlled(XGate(), controls, [result]), {})
    if is_negated == gate.geq:
        writer.add(XGate(), [result])
    writer.undo()
    return True

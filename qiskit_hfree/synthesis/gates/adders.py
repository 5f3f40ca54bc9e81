"""Builds ripple-carry adders (Cuccaro et al., arXiv:quant-ph/0410184).

The adder is that of Cuccaro, Draper, Kutin and Moulton. Its gates join only bits of about the same
significance, so it needs little routing. Qiskit uses it only if the circuit itself has a clean
qubit for the first carry.
"""

from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.synthesis import adder_ripple_c04

from .ands import Writer


def add_adder(writer: Writer, bits: int, kind: str, qubits: Sequence[int]) -> bool:
    """Write a `"half"` or `"fixed"` adder of two numbers. Return False if no qubit is clean."""
    writer.undo()
    if not writer.clean:
        return False
    carry, adder = writer.borrow(qubits), adder_ripple_c04(bits, kind)
    flat = QuantumCircuit(adder.num_qubits).compose(adder).decompose(["MAJ", "UMA"])
    writer.add_circuit(flat, [*qubits, carry])
    writer.give_back([carry])
    return True

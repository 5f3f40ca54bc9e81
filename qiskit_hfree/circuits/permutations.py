"""Reads and changes the final permutation that a compiled circuit's layout records."""

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ElidePermutations

from ..clifford.paper.permutation import two_layers_of_swaps
from .instructions import peel_named
from .rewriting import filled


def final_permutation(circuit: QuantumCircuit) -> list[int]:
    """Return, for each input qubit, the qubit on whose starting position it ends."""
    if circuit.layout is None:
        return list(range(circuit.num_qubits))
    starts = circuit.layout.initial_index_layout()
    return [starts.index(end) for end in circuit.layout.final_index_layout(False)]


def permutes(circuit: QuantumCircuit) -> bool:
    """Say whether some qubit of a compiled circuit ends on another position than it starts on."""
    return any(q != end for q, end in enumerate(final_permutation(circuit)))


def ending_on(circuit: QuantumCircuit, ends: list[int]) -> QuantumCircuit:
    """Return a circuit that does the same, but leaves each qubit q on `ends[q]`."""
    elided = PassManager(ElidePermutations()).run(circuit)
    destinations = dict(zip(final_permutation(elided), ends, strict=False))
    # The measurements that no gate follows stay last.
    last, body = peel_named(elided, reversed(elided.data), "measure", "barrier")
    result = filled(circuit.copy_empty_like(), reversed(body))
    result.global_phase = elided.global_phase
    for a, b in two_layers_of_swaps(np.array([destinations[q] for q in sorted(destinations)])):
        result.cx([a, b, a], [b, a, b])
    for instruction in reversed(last):
        qubits = [destinations[elided.find_bit(qubit).index] for qubit in instruction.qubits]
        result.append(instruction.operation, qubits, instruction.clbits)
    return result


def was_routed(circuit: QuantumCircuit) -> bool:
    """Say whether a compiled circuit may have routing SWAP gates, even ones that cancel overall."""
    return circuit.layout is not None and circuit.layout.final_layout is not None

"""Prepares a state with k nonzero amplitudes on n qubits, in about k n gates.

After Gleinig and Hoefler (DAC 2021), the state is undone by merging two basis states at a time. CX
gates leave them different on one qubit only, and a few controls tell the two from all the others.
"""

import math

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit

from .stabilizer_states import ROUNDING

Bits = NDArray[np.bool_]
_MOST_AMPLITUDES = 512
_PAIRS_TRIED = 6
_GATES_PER_CONTROL = 6


def _controls(rows: Bits, pair: tuple[int, int], pivot: int) -> list[int]:
    """Greedily choose qubits whose values tell the pair of rows from every other row."""
    differs = np.delete(rows, pair, axis=0) != rows[pair[0]]
    differs[:, pivot] = False
    chosen = []
    while len(differs):
        chosen.append(int(differs.sum(axis=0).argmax()))
        differs = differs[~differs[:, chosen[-1]]]
    return chosen


def _cheapest_merge(rows: Bits) -> tuple[tuple[int, int], int, list[int], list[int]]:
    """Return two rows to merge, the qubit to merge on, the others they differ on, and controls."""
    first, second = np.triu_indices(len(rows), 1)
    distances = (rows @ (~rows).T.astype(np.float32))[first, second]
    distances += (~rows @ rows.T.astype(np.float32))[first, second]
    merges = []
    for k in np.argsort(distances, kind="stable")[:_PAIRS_TRIED]:
        pair = int(first[k]), int(second[k])
        differing = np.flatnonzero(rows[pair[0]] != rows[pair[1]]).tolist()
        for pivot in differing[:_PAIRS_TRIED]:
            others, moved = [q for q in differing if q != pivot], rows.copy()
            moved[:, others] ^= moved[:, [pivot]]
            merges.append((pair, pivot, others, _controls(moved, pair, pivot)))
    return min(merges, key=lambda merge: len(merge[2]) + _GATES_PER_CONTROL * len(merge[3]))


def sparse_circuit(amplitudes: NDArray[np.complex128]) -> QuantumCircuit | None:
    """Return a circuit that makes the state from |0...0>, phase included, if it is sparse."""
    support, n = np.flatnonzero(np.abs(amplitudes) > ROUNDING), len(amplitudes).bit_length() - 1
    # Each merge takes about n gates, and more with its routing. A dense state takes 2^n in all.
    if len(support) > min(_MOST_AMPLITUDES, max(len(amplitudes) // (2 * n), 2)):
        return None
    rows, values = (support[:, None] >> np.arange(n)) & 1 == 1, amplitudes[support]
    undoing = QuantumCircuit(n)
    while len(rows) > 1:
        pair, pivot, others, controls = _cheapest_merge(rows)
        low, high = pair[::-1] if rows[pair[0], pivot] else pair
        rows[:, others] ^= rows[:, [pivot]]
        for q in others:
            undoing.cx(pivot, q)
        # Give the two amplitudes one phase. Then an X between two RY gates merges them.
        angle = float(np.angle(values[low] / values[high]))
        values[rows[:, pivot]] *= np.exp(1j * angle)
        undoing.p(angle, pivot)
        turn = math.atan2(abs(values[low]), abs(values[high]))
        undoing.ry(turn, pivot)
        if controls:
            state = sum(int(rows[low, q]) << k for k, q in enumerate(controls))
            undoing.mcx(controls, pivot, ctrl_state=state)
        else:
            undoing.x(pivot)
        undoing.ry(-turn, pivot)
        values[low] /= math.sin(turn)
        rows, values = np.delete(rows, high, axis=0), np.delete(values, high)
    for q in np.flatnonzero(rows[0]).tolist():
        undoing.x(q)
    undoing.global_phase = -float(np.angle(values[0]))
    return undoing.inverse()

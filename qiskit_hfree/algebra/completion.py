"""Completes commuting Paulis to a state with the least entanglement along a line.

A sweep from the left keeps a few *open* Paulis on the qubits so far. Whenever a product of them
commutes with all the given Paulis, it becomes a stabilizer. So the left of every cut holds as many
stabilizers as it can, and k given Paulis leave at most k / 2 bits of entanglement at any cut.

A Pauli is one Python integer here: its 2n bits, and above them its syndrome, which has a bit for
each given Pauli that it anticommutes with.
"""

import random

import numpy as np

from .gf2 import Bits, to_integers


def _to_bits(pauli: int, n: int) -> Bits:
    packed = np.frombuffer(pauli.to_bytes(n, "little"), np.uint8)
    return np.unpackbits(packed, count=2 * n, bitorder="little")


class _Sweep:
    """A sweep holds the open Paulis, which commute with every stabilizer chosen so far."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.x_bits = (4**n - 1) // 3
        self.with_syndrome: dict[int, int] = {}
        """The open Paulis with a syndrome are keyed by its highest bit, which no two share."""
        self.without: list[int] = []

    def open(self, pauli: int) -> None:
        while pauli.bit_length() in self.with_syndrome:
            pauli ^= self.with_syndrome[pauli.bit_length()]
        if pauli.bit_length() > 2 * self.n:
            self.with_syndrome[pauli.bit_length()] = pauli
        else:
            self.without.append(pauli)

    def close(self, draw: random.Random) -> int:
        """Return an open Pauli without a syndrome, as the next stabilizer.

        One open Pauli that anticommutes with it is dropped.
        """
        if len(self.without) == 2:  # of their three products, take one on a single qubit if any is
            choices = [*self.without, self.without[0] ^ self.without[1]]
            draw.shuffle(choices)
            choices.sort(key=lambda pauli: not self.is_on_one_qubit(pauli))
            self.without = [choices[1], choices[0]]
        stabilizer = self.without.pop()
        # The partner has the lowest syndrome, so adding it changes no other's highest bit.
        others = self.without + sorted(self.with_syndrome.values())
        # Under this mask the Paulis that anticommute with the stabilizer have odd parity.
        mask = ((stabilizer & self.x_bits) << 1) | ((stabilizer >> 1) & self.x_bits)
        clashes = [(pauli & mask).bit_count() % 2 for pauli in others]
        partner = others[clashes.index(1)]
        self.with_syndrome, self.without = {}, []
        for pauli, clash in zip(others, clashes, strict=True):
            if pauli != partner:
                self.open((pauli ^ partner) if clash else pauli)
        return stabilizer

    def is_on_one_qubit(self, pauli: int) -> bool:
        return ((pauli | (pauli >> 1)) & self.x_bits).bit_count() == 1


def complete_to_state(paulis: Bits, seed: int) -> Bits:
    """Return the stabilizers of a state that these commuting Paulis fix. `seed` breaks ties."""
    n = paulis.shape[1] // 2
    sweep, draw = _Sweep(n), random.Random(seed)
    columns, rows = to_integers(paulis.T), []  # the syndrome of X is a z column, and vice versa
    for q in range(n):
        for column in (2 * q, 2 * q + 1):
            sweep.open((columns[column ^ 1] << (2 * n)) | (1 << column))
        while sweep.without:
            rows.append(_to_bits(sweep.close(draw), n))
    return np.array(rows, np.uint8).reshape(n, 2 * n)

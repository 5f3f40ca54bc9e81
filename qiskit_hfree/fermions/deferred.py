"""Holds back the free gates of a chain, and writes their product as few matchgates."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from ..algebra import WAITS_PER_GATE
from ..algebra.gf2 import Floats
from ..algebra.unitary import Matrix
from .majoranas import Plane, gathering, rotate_rows, undone

_NEGLIGIBLE = 1e-12


class Deferred:
    """This holds the orthogonal matrix of the gates that a chain has still to apply.

    The wires outside `active` are *empty*: they are known to be in |0>. Any rotation among their
    modes leaves that state alone, so the matrix may be changed by one at no cost.
    """

    def __init__(self, size: int, active: range) -> None:
        self.size, self.active, self.matrix = size, active, np.eye(2 * size)
        self.written: list[Plane] = []

    def _write(self, planes: list[Plane]) -> None:
        rotate_rows(self.matrix.T, planes)
        self.written += planes

    def _block(self, mode: int, wire: int, width: int = 1) -> Floats:
        """Return the parts of a mode's two Majorana operators that lie on some wires."""
        return self.matrix[2 * mode : 2 * mode + 2, 2 * wire : 2 * (wire + width)].T

    def _empty_modes(self, wires: Sequence[int]) -> Matrix:
        columns = 2 * np.array(wires, int)
        return self.matrix[:, columns] + 1j * self.matrix[:, columns + 1]

    def _set_empty_modes(self, wires: Sequence[int], modes: Matrix) -> None:
        columns = 2 * np.array(wires, int)
        self.matrix[:, columns], self.matrix[:, columns + 1] = modes.real, modes.imag

    def _activate(self, mode: int, target: int) -> None:
        """Make a target wire active, and the one or two more on which a mode then lies."""
        empty = [wire for wire in range(self.size) if wire not in self.active]
        if not empty:
            return
        modes = self._empty_modes(empty)
        _, values, turn = np.linalg.svd(modes[2 * mode : 2 * mode + 2])
        low, high = (self.active.start, self.active.stop) if self.active else (target, target)
        added: list[int] = []
        while not low <= target < high or len(added) < (values > _NEGLIGIBLE).sum():
            if high == self.size or (low > 0 and target - low < high - 1 - target):
                added.append(low := low - 1)
            else:
                added.append((high := high + 1) - 1)
        self.active = range(low, high)
        order = added + [wire for wire in empty if wire not in added]
        self._set_empty_modes(order, modes @ turn.conj().T)

    def _move(self, mode: int, wire: int, is_upwards: bool, places: list[int]) -> None:
        """Move a mode's part on a wire, or on the next, to the other. `places` hold other modes."""
        source, destination = (wire, wire + 1) if is_upwards else (wire + 1, wire)
        if np.abs(self._block(mode, source)).max() <= _NEGLIGIBLE:
            return
        vectors = self._block(mode, wire, 2)
        if destination in places:  # an exchange keeps that mode on one wire
            places[places.index(destination)] = source
            vectors = np.eye(4)[:, :2] if is_upwards else np.eye(4)[:, 2:]
        self._write(gathering(vectors, wire, is_upwards))

    def localise(self, modes: Sequence[int]) -> tuple[list[int], int]:
        """Write the gates that put each of some sorted modes on one wire.

        Return those wires, and the sign with which the product of their Z is that of the modes.
        """
        places: list[int] = []
        for number, mode in enumerate(modes):
            target = mode + len(modes) - 1 - number  # each later mode moves it down by one
            self._activate(mode, target)
            for wire in range(self.active.start, target):
                self._move(mode, wire, True, places)
            for wire in reversed(range(target, self.active.stop - 1)):
                self._move(mode, wire, False, places)
            places.append(target)
        blocks = [self._block(mode, wire) for mode, wire in zip(modes, places, strict=True)]
        return places, round(np.linalg.det(blocks).prod())

    def _gather_at_end(self, vectors: Floats, wire: int, is_upwards: bool) -> list[Plane]:
        """Return a matchgate that comes last, and puts two vectors on a wire or on the next."""
        if np.abs(vectors[:2] if is_upwards else vectors[2:]).max() <= _NEGLIGIBLE:
            return []
        planes = gathering(vectors, wire, is_upwards)
        rotate_rows(self.matrix, planes)
        return planes

    def _move_at_end(self, mode: int, wire: int, is_upwards: bool) -> list[Plane]:
        """Do as `_move` does to the image of a wire's mode, by a matchgate that comes last."""
        vectors = self.matrix[2 * wire : 2 * wire + 4, 2 * mode : 2 * mode + 2]
        return self._gather_at_end(vectors, wire, is_upwards)

    def _free_no_wires(self) -> tuple[list[Plane], range]:
        return [], range(self.size)

    def _free_wires_in_pairs(self) -> tuple[list[Plane], range]:
        """Return last gates that leave every wire alone, if the active wires are the lowest.

        One run of matchgates brings each active mode home. In what is left, a wire is entangled
        with one mode only, its partner, so that one run frees two wires.
        """
        last: list[Plane] = []
        for mode in self.active:
            for wire in reversed(range(mode, self.size - 1)):
                last += self._move_at_end(mode, wire, False)
        for low in range(self.active.stop, self.size - 1, 2):
            empty, columns = range(low, self.size), slice(2 * low, (2 * low) + 4)
            modes = self._empty_modes(empty)
            turn = np.linalg.qr(modes[2 * low : (2 * low) + 2].conj().T, mode="complete")[0]
            self._set_empty_modes(empty, modes @ turn)
            partner = np.linalg.svd(self.matrix[2 * (low + 1) :, columns])[2][:2].T
            for wire in reversed(range(low + 1, self.size - 1)):
                vectors = self.matrix[2 * wire : (2 * wire) + 4, columns] @ partner
                last += self._gather_at_end(vectors, wire, False)
            last += self._move_at_end(low, low, False)
        return last, range(0)

    def _free_wires_from_both_ends(self) -> tuple[list[Plane], range]:
        """Return last gates that leave the empty wires alone, and the wires that remain.

        Of k empty modes, some combination misses any (k - 1) // 2 wires. So each wire at an end
        takes a run of matchgates over little more than half of those that are left.
        """
        active = self.active or range(self.size // 2, self.size // 2 + 1)
        low, high, last = 0, self.size, []
        while (low, high) != (active.start, active.stop):
            is_low_end = active.start - low >= high - active.stop
            inwards = range(low, high) if is_low_end else range(high - 1, low - 1, -1)
            empty = [wire for wire in inwards if wire not in self.active]
            modes, reach = self._empty_modes(empty), len(inwards) - (len(empty) - 1) // 2
            missed = [2 * wire + k for wire in inwards[reach:] for k in (0, 1)]
            turn = np.linalg.qr(modes[missed].conj().T, mode="complete")[0]
            self._set_empty_modes(empty, modes @ turn[:, ::-1])
            for k in reversed(range(reach - 1)):
                last += self._move_at_end(inwards[0], min(inwards[k : k + 2]), not is_low_end)
            low, high = (low + 1, high) if is_low_end else (low, high - 1)
        return last, active

    def _finished(self, last: list[Plane], wires: range) -> list[Plane]:
        """Write the matrix on some wires in Clements's order of elimination, then `last`."""
        for diagonal in range(len(wires) - 1):
            for k in range(diagonal + 1):
                if diagonal % 2 == 0:
                    self._move(wires[-1 - k], wires[diagonal - k], True, [])
                else:
                    last += self._move_at_end(wires[k], wires[k - diagonal - 2], False)
        # What is left acts on single wires. Its reflections are Paulis.
        flipped = [k for k in range(self.size) if np.linalg.det(self._block(k, k)) < 0]
        pairs = zip(flipped[::2], flipped[1::2], strict=True)
        self._write([Plane(2 * one + 1, 2 * other + 1, math.pi) for one, other in pairs])
        for k in range(self.size):
            cosine, sine = self._block(k, k)[0]
            self._write([Plane(2 * k, 2 * k + 1, math.atan2(sine, cosine))])
        return self.written + undone(last)

    def _cost(self, planes: list[Plane]) -> int:
        clocks = [0] * self.size
        wires = [p.first // 2 for p in planes if p.first % 2 == 0 and p.second - p.first == 3]
        for wire in wires:
            clocks[wire] = clocks[wire + 1] = max(clocks[wire : wire + 2]) + 1
        return (WAITS_PER_GATE * len(wires)) + (self.size * max(clocks))

    def finished(self) -> list[Plane]:
        """Return the gates that have been written, and then those that apply what is left."""
        ways = [Deferred._free_no_wires]
        if len(self.active) < self.size:
            ways.append(Deferred._free_wires_from_both_ends)
            if self.active.start == 0:
                ways.append(Deferred._free_wires_in_pairs)
        results = []
        for free_wires in ways:
            trial = copy.copy(self)
            trial.matrix, trial.written = self.matrix.copy(), list(self.written)
            results.append(trial._finished(*free_wires(trial)))
        return min(results, key=self._cost)

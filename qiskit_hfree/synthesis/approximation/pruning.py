"""Merges a circuit's small steps and drops its small rotations, where that pays."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...circuits.cliffords.regions import in_stages
from ...circuits.rewriting import filled, rewritten
from ...circuits.rotations.local_rotations import as_local_rotations, is_kept_whole, written
from ...circuits.rotations.stretches import split
from ...fermions.chains import Letters
from ...fermions.compress import Rotations
from ...matrices.fitting import Floats
from .loss import MARGIN, final_states, loads_of, simulated_loads
from .merging import TooLarge, formula_for

_SMALL = 0.7
"""Only rotations by a smaller angle are merged or dropped."""
_MOST_SIMULATED, _MOST_AMPLITUDES = 12, 1 << 21
"""The loss is simulated up to so many qubits, and this product of rotations and amplitudes."""
_BOLDNESS = (1, 2, 4, 8, 16, 32, 64, 128)
"""It is simulated for the changes that would pay if rotations cost so many times as much."""
_OVERSTATED = 4
"""The formula's loss is usually over this many times the true one.

So bolder changes are made than it says, while it says that they lose under 1, and under half of
what they save.
"""
_LEAST_GAIN = 0.02
"""A circuit is compiled again only if it may save this share of the exact one's errors."""


def _is_joining(letters: Letters) -> np.ndarray:
    return np.asarray(np.count_nonzero(letters, axis=1) > 1)


def _sizes(rotations: Rotations) -> Floats:
    """Return the size of each angle, which for a symbolic one is infinite."""
    each = zip(rotations.angles, rotations.is_fixed.tolist(), strict=True)
    return np.array([np.inf if is_fixed else abs(angle) for angle, is_fixed in each], float)


def _only(rotations: Rotations, rows: np.ndarray) -> Rotations:
    angles = [rotations.angles[row] for row in rows.tolist()]
    return Rotations(rotations.letters[rows], angles, rotations.is_fixed[rows])


class _Pruner:
    """Makes each change that loses less than the `price` of the rotations that it saves."""

    def __init__(self, price: float, loads: Floats) -> None:
        self.price, self.loads, self.saved = price, loads, 0

    def _best(self, more_loads: Floats, saved: np.ndarray) -> int | None:
        """Take on the best of some changes, and return its index, or None if none pays."""
        totals = np.square(self.loads + more_loads).sum(axis=1) - self.price * saved
        if len(totals) == 0 or totals.min() >= self.loads @ self.loads:
            return None
        best = int(totals.argmin())
        self.loads, self.saved = self.loads + more_loads[best], self.saved + saved[best]
        return best

    def _merged_run(self, run: Rotations) -> Rotations:
        with suppress(TooLarge):
            if (formula := formula_for(run.letters, np.array(run.angles))) is not None:
                one, two = (_is_joining(formula.steps(k)[0]).sum() for k in (1, 2))
                counts = np.arange(1, len(run.angles) // len(formula.angles))
                saved = _is_joining(run.letters).sum() - one - (counts - 1) * (two - one)
                loads = formula.given_loads + formula.step_loads / counts[:, None] ** 2
                if (best := self._best(loads, saved)) is not None:
                    letters, angles = formula.steps(int(counts[best]))
                    return Rotations(letters, angles.tolist(), np.zeros(len(angles), bool))
        return run

    def merged(self, rotations: Rotations) -> Rotations:
        """Merge each run of small rotations that lies between large ones."""
        wires = [np.flatnonzero(row).tolist() for row in rotations.letters]
        keys = in_stages(wires, (_sizes(rotations) < _SMALL).tolist())
        stages, saved = np.array([stage for stage, _ in keys], int), self.saved
        order = np.argsort(stages, kind="stable")
        runs = []
        for rows in np.split(order, np.flatnonzero(np.diff(stages[order])) + 1) if keys else ():
            run = _only(rotations, rows)
            runs.append(self._merged_run(run) if stages[rows[0]] % 2 else run)
        if self.saved == saved:
            return rotations
        letters, angles, is_fixed, _ = zip(*runs, strict=True)
        return Rotations(np.vstack(letters), sum(angles, []), np.concatenate(is_fixed))

    def without_smallest(self, every: list[Rotations]) -> list[Rotations]:
        """Drop the rotations on several qubits up to one size, the same in the whole circuit."""
        letters = np.vstack([each.letters for each in every])
        sizes = [
            np.where(_is_joining(each.letters), _sizes(each), np.inf).round(12) for each in every
        ]
        flat = np.concatenate(sizes)
        rows = np.argsort(flat, kind="stable")[: np.count_nonzero(flat < _SMALL)]
        ends = np.flatnonzero(np.diff(flat[rows], append=np.inf))
        loads = loads_of(letters[rows], MARGIN * (flat[rows] + 1e-12) / 2).cumsum(axis=0)
        if (best := self._best(loads[ends], ends + 1)) is None:
            return every
        kept = (np.flatnonzero(own > flat[rows[ends[best]]]) for own in sizes)
        return [_only(each, rows) for each, rows in zip(every, kept, strict=True)]


def pruned(
    circuit: QuantumCircuit, whole: Collection[str], errors: float
) -> tuple[QuantumCircuit, Floats]:
    """Return a circuit with fewer rotations, or the same one, and the loads of what it loses.

    `errors` are those that the exact circuit's gates make. The operations in `whole` stay.
    """
    opened = rewritten(
        circuit, lambda i: i.operation.definition if i.name == "qft" not in whole else None
    )
    whole = {"swap", "unitary", *whole, *(each.name for each in opened.data if is_kept_whole(each))}
    stretches = split(opened, whole)
    local = [as_local_rotations(stretch.gates, circuit.num_qubits) for stretch in stretches]
    count = sum(_is_joining(each.rotations.letters).sum() for each in local)
    given, n = [each.rotations for each in local], circuit.num_qubits
    price = errors / max(count, 1)
    is_small = n <= _MOST_SIMULATED and len(given[0].angles) << n <= _MOST_AMPLITUDES
    is_simulated = is_small and not given[0].is_fixed.any() and not any(r.angles for r in given[1:])
    exact, found = final_states(given[0]) if is_simulated else None, {}
    for boldness in _BOLDNESS if is_simulated else (1, _OVERSTATED):
        pruner = _Pruner(boldness * price, np.zeros(n))
        every = pruner.without_smallest(list(map(pruner.merged, given)))
        if pruner.saved > _LEAST_GAIN * count and pruner.saved not in found:
            loads = (
                pruner.loads if exact is None else simulated_loads(exact, final_states(every[0]))
            )
            loss, gain = loads @ loads, price * pruner.saved
            if is_simulated or boldness == 1 or loss < min(gain / 2, 1):
                found[pruner.saved] = loss / (1 if is_simulated else boldness) - gain, every, loads
    if not found:
        return circuit, np.zeros(n)
    _, every, loads = min(found.values(), key=lambda candidate: candidate[0])
    result = opened.copy_empty_like()
    for stretch, source, rotations in zip(stretches, local, every, strict=True):
        gates = [item.instruction for item in stretch.gates]
        if rotations.angles != source.rotations.angles:
            gates, phase = written(source._replace(rotations=rotations), result.qubits)
            result.global_phase += phase
        filled(result, [*gates, *(item.instruction for item in stretch.boundary)])
    return result, loads

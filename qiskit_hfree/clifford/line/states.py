"""Undoes a state or an encoder on a line, by the planned strand sort with another goal.

Strands of one label need no sorting among themselves, so a state has only to move its stabilizers
left past the other strands. A crossing is worth most where the most are still needed. An encoder
can have too few crossings at a cut as well as too many, so there a worth can be negative.
"""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.diagonal import trim
from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, gate_list, relabel
from ...algebra.isometry import Isometry, IsometryStrands
from ...runtime.workers import Check, attempt_seed, run_all
from .bounds import isometry_lower_bound
from .greedy import greedy_sort
from .planner import ENDGAME, WEIGHTS, PlanSize, follow_a_plan
from .search import layer_limit
from .strip import Worth


class _Round(NamedTuple):
    """A round is two attempts, one for each parity, run from its effort up to `max_qubits`."""

    effort: int
    max_qubits: int
    beam: PlanSize
    mirrored: bool = False


# Rounds run in turn until one meets the lower bound. Most random states meet it in the first round
# whose horizon is long enough for their size, so the later rounds are for codes and encoders.
_ROUNDS = (
    _Round(effort=1, max_qubits=sys.maxsize, beam=PlanSize(4, 24)),
    _Round(effort=2, max_qubits=96, beam=PlanSize(5, 64), mirrored=True),
    _Round(effort=2, max_qubits=1024, beam=PlanSize(6, 128)),
    _Round(effort=2, max_qubits=96, beam=PlanSize(4, 48, bold=True), mirrored=True),
    _Round(effort=3, max_qubits=sys.maxsize, beam=PlanSize(6, 256), mirrored=True),
    _Round(effort=3, max_qubits=256, beam=PlanSize(5, 192, bold=True)),
    _Round(effort=3, max_qubits=256, beam=PlanSize(8, 768)),
    _Round(effort=3, max_qubits=128, beam=PlanSize(8, 768), mirrored=True),
)
_PATIENCE, _HOPELESS = 2, 8
"""After `_PATIENCE` plans with no progress a stall is broken. After `_HOPELESS` the sort ends."""


def _worth(excess: NDArray[np.int16], is_state: bool) -> Worth:
    """Return, in entry (k, i), what a strand with label i scores for ending right of cut k."""
    needed = np.abs(excess)
    slack = np.where(needed > 0, needed.max() - needed, len(WEIGHTS))
    weights = WEIGHTS[np.minimum(slack, len(WEIGHTS) - 1)]
    if not is_state:  # a count that is right can go wrong either way, so it gets no worth
        weights *= np.sign(excess)
    worth = np.zeros((len(excess), excess.shape[1] + 1), np.int32)
    worth[:, 1:] = weights.cumsum(axis=1)
    return worth


def _sort(
    isometry: Isometry, beam: PlanSize, parity: int, seed: int, limit: int, check: Check
) -> Gates | None:
    """Return gates that undo an isometry, or None if the sort stalls or passes `limit` layers."""
    strands = IsometryStrands(isometry)
    plans_per_weighing = 1 + len(isometry.data) // 64  # weighing takes n steps for each label
    least, waited = sys.maxsize, 0
    while True:
        check()
        excess, done = strands.excess(), len(strands.layers)
        remaining = int(np.square(excess, dtype=np.int32).sum(dtype=np.int64))
        if remaining == 0:
            return fuse(strands.gates(), isometry.n)
        waited = 0 if remaining < least else waited + 1
        least = min(least, remaining)
        if done >= limit or waited >= _HOPELESS:
            return None
        stalled = waited >= _PATIENCE
        if stalled and isometry.is_state:  # sorting by label would undo an encoder's work
            greedy_sort(strands, done + 3 * waited, check)
            continue
        worth, bold = _worth(excess, isometry.is_state), beam.bold or stalled
        for _ in range(plans_per_weighing if excess.max() > ENDGAME else 1):
            follow_a_plan(strands, worth, beam._replace(bold=bold), parity, seed)


def undo_on_line(isometry: Isometry, effort: int, seed: int, ceiling: int) -> list[Gates]:
    """Return circuits that undo an isometry, if any are found near or below the depth `ceiling`."""
    n, floor = isometry.n, isometry_lower_bound(isometry)
    if floor == 0:
        return [gate_list()]
    found: list[Gates] = []
    for number, row in enumerate(_ROUNDS):
        if row.effort > effort or n > row.max_qubits:
            continue
        order = np.arange(n)[::-1] if row.mirrored else np.arange(n)
        sort = partial(_sort, isometry.on(order), row.beam)
        attempts = [
            partial(sort, parity, attempt_seed(seed, 2 * number + parity), layer_limit(ceiling))
            for parity in (0, 1)
        ]
        finished = [gates for gates in run_all(attempts) if gates is not None]
        if finished:
            best = relabel(min(finished, key=cost), order)
            # A plan's last gates can act on qubits that are free already.
            found.append(trim(best, isometry.stabilizers) if isometry.is_state else best)
            ceiling = min(ceiling, cost(found[-1]).depth)
        if ceiling <= floor:
            break
    return found

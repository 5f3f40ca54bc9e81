"""Sorts strands by plans: look a few layers ahead, keep the first two, and plan again.

The objective follows the lower bound. The d strands with label at most i that are still right of
cut k need about 2 (d + |k - i|) more layers. So their *urgency* is d + |k - i|, and one of them
crossing is worth 1.5 to that power. The search then spends its choices where the depth is decided.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.gf2 import Ints
from ...algebra.strands import Strands
from ...runtime.jit import kernel
from ...runtime.workers import Check
from .greedy import greedy_sort
from .strip import Worth, plan_strip

_PATIENCE = 4
"""After this many plans with no fall in the top urgency, greedy layers break the stall."""
_TOP_WEIGHT, _LEAST_WEIGHT = 4096, 41
"""The most urgent crossing is worth `_TOP_WEIGHT`, and every crossing gets a hundredth of that."""
WEIGHTS = np.array([_LEAST_WEIGHT + (_TOP_WEIGHT * 2**slack) // 3**slack for slack in range(24)])
"""Entry s is what a crossing is worth if its urgency is s below the highest."""
_EVEN_WEIGHTS = WEIGHTS + _TOP_WEIGHT // 4
"""These flatter weights are for a loose lower bound, which says less about what is urgent."""
ENDGAME = 16
"""At this urgency and below, the crossings are weighed again for every plan."""


class PlanSize(NamedTuple):
    """A beam sets the size of a search: it plans `horizon` layers and keeps `width` states.

    A `bold` search may take a step back, which helps on sparse operators.
    """

    horizon: int
    width: int
    bold: bool = False
    stepwise: bool = False
    """A stepwise search keeps one layer of each plan, and weighs the crossings more evenly."""


@kernel
def _weigh(crossings: NDArray[np.int16], weights: Ints, worth: Worth) -> int:
    # worth[k, i] sums the weights of the labels below i, so a gate's gain is a difference.
    top, cuts = 0, len(crossings)
    for k in range(cuts):
        for i in range(cuts):
            urgency = crossings[k, i] + abs(k - i)
            top = max(top, urgency * (crossings[k, i] > 0))
    for k in range(cuts):
        total = 0
        for i in range(cuts):
            urgency = crossings[k, i] + abs(k - i)
            slack = (top - urgency) if crossings[k, i] else len(weights)
            total += weights[min(slack, len(weights) - 1)]
            worth[k, i + 1] = total
    return top


def follow_a_plan(strands: Strands, worth: Worth, beam: PlanSize, parity: int, seed: int) -> None:
    """Plan some layers, and apply the first two, or only one in a stepwise search."""
    plan, done = np.zeros((beam.horizon, strands.n), np.int8), len(strands.layers)
    first_edge = (parity + done) % 2
    plan_strip(strands.heads(), worth, first_edge, beam.width, seed + done, beam.bold, plan)
    for layer in plan[: 1 if beam.stepwise else 2]:
        strands.advance(layer)


def planned_sort(
    strands: Strands, beam: PlanSize, parity: int, seed: int, limit: int, check: Check
) -> bool:
    """Sort the strands by plans, and say whether that finished within `limit` layers."""
    n = strands.n
    worth = np.zeros((n - 1, n), np.int32)
    plans_per_weighing = 1 + n // 256  # weighing takes n^2 steps, against n for a plan
    lowest = 2 * n**3  # above any urgency, and any sum of crossings
    waited = 0
    weights = _EVEN_WEIGHTS if beam.stepwise else WEIGHTS
    while len(strands.layers) < limit:
        check()
        crossings = strands.crossings()
        top = _weigh(crossings, weights, worth)
        if top == 0:
            return True
        left = int(crossings.sum(dtype=np.int64)) if beam.stepwise else top
        waited = 0 if left < lowest else waited + 1
        lowest = min(lowest, left)
        if waited and waited % _PATIENCE == 0:
            stalls = waited // _PATIENCE  # each adds three layers: time for any class to finish
            greedy_sort(strands, len(strands.layers) + 3 * stalls, check)
            continue
        for _ in range(plans_per_weighing if top > ENDGAME else 1):
            follow_a_plan(strands, worth, beam, parity, seed)
    return greedy_sort(strands, limit, check)

"""Decides which strand sorts to run for a size and an effort, and runs them."""

import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, relabel
from ...algebra.strands import Strands
from ...algebra.tableau import Tableau, invert
from ...runtime.workers import Check, attempt_seed, run_all
from .greedy import greedy_sort
from .planner import PlanSize, planned_sort

_STARTS = list(product((False, True), (0, 1), (False, True)))
"""Attempts take turns in these: whether mirrored, the first layer's first edge, whether inverse."""


class _Budget(NamedTuple):
    """A budget describes planned attempts that run from its effort up, on `sizes` qubits."""

    effort: int
    sizes: range
    attempts: int
    horizon: int
    width: Callable[[int], int]
    bold: bool = False
    stepwise: bool = False


def _narrowing(widest: int, narrowest: int) -> Callable[[int], int]:
    """Return a function from n to a beam width, which falls as 1 / n from 128 qubits up."""
    return lambda n: max(narrowest, min(widest, (128 * widest) // n))


_END = sys.maxsize
_LONG_AT_3 = [
    _Budget(3, range(24, _END), attempts=2, horizon=6, width=_narrowing(1024, 128)),
    _Budget(3, range(24, _END), attempts=2, horizon=4, width=_narrowing(256, 32), bold=True),
]
# An attempt's work grows as horizon * width * n^2. Short lines get many narrow beams, because
# their depth varies most with the start; long lines get a few wide ones.
_BUDGETS = [
    _Budget(1, range(_END), attempts=1, horizon=4, width=lambda n: 24),
    _Budget(2, range(48), attempts=4, horizon=5, width=lambda n: min(160, 10 * n)),
    _Budget(2, range(48), attempts=3, horizon=4, width=lambda n: min(64, 4 * n), bold=True),
    _Budget(2, range(48, _END), attempts=2, horizon=5, width=_narrowing(384, 48)),
    _Budget(2, range(48, _END), attempts=2, horizon=4, width=_narrowing(96, 12), bold=True),
    _Budget(3, range(24), attempts=4, horizon=8, width=lambda n: 768),
    _Budget(3, range(24), attempts=8, horizon=6, width=lambda n: 384),
    _Budget(3, range(24), attempts=8, horizon=4, width=lambda n: 128, bold=True),
    *_LONG_AT_3,
    *(row._replace(sizes=range(24, 129)) for row in 2 * _LONG_AT_3),  # twice more, up to 128
]
# The strands of a diagonal, a triangular function or a permutation are in each other's way: many
# must step back before one can pass. These run where the others stay far above a loose bound.
_STEPWISE_BUDGETS = [
    _Budget(1, range(_END), 1, horizon=3, width=lambda n: 96, bold=True, stepwise=True),
    _Budget(2, range(48), 4, horizon=3, width=lambda n: 256, bold=True, stepwise=True),
    _Budget(2, range(48, _END), 2, horizon=3, width=_narrowing(384, 96), bold=True, stepwise=True),
    _Budget(3, range(257), 4, horizon=4, width=lambda n: 1536, bold=True, stepwise=True),
]
_LOOSE_BOUND = 1.5
"""A lower bound under this many layers a qubit counts as loose. A random Clifford's is near 2."""
_STEPWISE_FROM = {1: 2.0, 2: 1.0, 3: 0.0}
"""Stepwise attempts run only if the best depth exceeds this many layers a qubit, by effort."""
_GREEDY_ATTEMPTS = {1: 1, 2: 2, 3: 2}
"""This many greedy sorts run, by effort. They run first, and set the limit for the planned ones."""


def _beams(budgets: list[_Budget], n: int, effort: int) -> list[PlanSize]:
    return [
        PlanSize(row.horizon, row.width(n), row.bold, row.stepwise)
        for row in budgets
        if row.effort <= effort and n in row.sizes
        for _ in range(row.attempts)
    ]


def layer_limit(ceiling: int) -> int:
    """Return the number of layers at which a planned sort gives up on beating a depth.

    It exceeds that depth because the sort's layers have gaps that close later.
    """
    return ceiling + ceiling // 2 + 4


def _attempt(
    tableau: Tableau, number: int, beam: PlanSize | None, limit: int, seed: int, check: Check
) -> Gates | None:
    """Run one sort, which is greedy if `beam` is None. Return its gates, or None past the limit."""
    mirrored, parity, inverse = _STARTS[number % len(_STARTS)]
    if mirrored:
        tableau = tableau.mirror()
    # Gates that sort a tableau's strands implement its inverse.
    strands = Strands(tableau if inverse else tableau.inverse())
    if beam is None:
        done = greedy_sort(strands, limit, check)
    else:
        done = planned_sort(strands, beam, parity, attempt_seed(seed, number), limit, check)
    if not done:
        return None
    gates = strands.gates()
    if inverse:
        gates = invert(gates, tableau.inverse())
    if mirrored:
        gates = relabel(gates, np.arange(tableau.n)[::-1])
    return fuse(gates, tableau.n)


def search(tableau: Tableau, effort: int, seed: int, floor: int, ceiling: int) -> list[Gates]:
    """Return the circuits that strand sorting finds for a tableau.

    `floor` is a lower bound on depth, and `ceiling` a depth that the caller has already reached.
    """
    numbers = range(_GREEDY_ATTEMPTS[effort])
    greedy = [partial(_attempt, tableau, number, None, ceiling, seed) for number in numbers]
    found = [gates for gates in run_all(greedy) if gates is not None]
    for budgets in (_BUDGETS, _STEPWISE_BUDGETS):
        ceiling, n = min([ceiling, *(cost(gates).depth for gates in found)]), tableau.n
        is_structured = floor < _LOOSE_BOUND * n and ceiling > _STEPWISE_FROM[effort] * n
        if ceiling > floor and (budgets is _BUDGETS or is_structured):
            planned = [
                partial(_attempt, tableau, number, beam, layer_limit(ceiling), seed)
                for number, beam in enumerate(_beams(budgets, n, effort))
            ]
            found += [gates for gates in run_all(planned) if gates is not None]
    return found

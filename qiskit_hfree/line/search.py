"""Which strand searches to run for a size and an effort, and from which starts."""

from functools import partial

import numpy as np

from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, relabel
from ..algebra.strands import Strands
from ..algebra.tableau import Tableau, invert
from ..algebra.workers import Check, run_all
from .greedy import greedy_sort
from .planner import planned_sort


def _budget(n: int, effort: int) -> list[tuple[int, int]]:
    """The horizon and beam width of each attempt. Work grows as horizon * width * n^2."""
    if effort == 1:
        return [(4, 24)]
    if effort == 2 and n < 48:
        more = [(5, min(192, 12 * n))] * 4 + [(4, 48)] * (1 if n < 12 else 3)
    elif effort == 2:
        more = [(5, max(48, min(448, 65536 // n)))] * 2
    elif n < 24:
        more = [(8, 768)] * 4 + [(6, 512)] * 8
    else:
        more = [(6, max(128, min(1024, 131072 // n)))] * (8 if n <= 128 else 2)
    return _budget(n, effort - 1) + more


def _attempt(
    tableau: Tableau, number: int, plan: tuple[int, int] | None, limit: int, seed: int, check: Check
) -> Gates | None:
    """One search. Its number picks the start: inverse or not, mirrored or not, and the parity."""
    n, backward, mirrored = tableau.n, number & 1, number >> 2 & 1
    start = tableau.mirror() if mirrored else tableau
    # Gates that sort a tableau's strands implement its inverse.
    strands = Strands(start if backward else start.inverse())
    if plan is None:
        done = greedy_sort(strands, limit, check)
    else:
        done = planned_sort(
            strands,
            limit,
            check,
            horizon=plan[0],
            width=plan[1],
            parity=number >> 1 & 1,
            seed=(seed * 1_000_003 + number << 16) % (1 << 62),
        )
    if not done:
        return None
    gates = invert(strands.gates(), start.inverse()) if backward else strands.gates()
    return fuse(relabel(gates, np.arange(n)[::-1]) if mirrored else gates, n)


def search(tableau: Tableau, effort: int, seed: int, floor: int, ceiling: int) -> list[Gates]:
    """Circuits for a tableau. `floor` is a lower bound on depth and `ceiling` a depth in hand."""
    greedy = [partial(_attempt, tableau, k, None, ceiling, seed) for k in range(min(effort, 2))]
    found = [gates for gates in run_all(greedy, tableau.n > 64) if gates is not None]
    ceiling = min([ceiling, *(cost(gates)[0] for gates in found)])
    if ceiling <= floor:
        return found
    limit = ceiling + ceiling // 2 + 4  # brickwork leaves gaps, which close up afterwards
    plans = enumerate(_budget(tableau.n, effort))
    planned = [partial(_attempt, tableau, k, plan, limit, seed) for k, plan in plans]
    return found + [gates for gates in run_all(planned) if gates is not None]

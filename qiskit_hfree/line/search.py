"""Which strand searches to run for a size and an effort, and from which starts."""

from functools import partial

import numpy as np

from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, relabel
from ..algebra.strands import Strands
from ..algebra.tableau import Tableau, invert
from ..runtime.workers import Check, attempt_seed, run_all
from .greedy import greedy_sort
from .planner import Beam, planned_sort


def _budget(n: int, effort: int) -> list[Beam]:
    """The attempts, which include those of lower efforts. Work grows as horizon * width * n^2."""
    if effort == 1:
        return [Beam(4, 24)]
    if effort == 2 and n < 48:
        more = [Beam(5, min(160, 10 * n))] * 4 + [Beam(4, min(64, 4 * n), bold=True)] * 3
    elif effort == 2:
        width = max(48, min(384, 49152 // n))
        more = [Beam(5, width)] * 2 + [Beam(4, width // 4, bold=True)] * 2
    elif n < 24:
        more = [Beam(8, 768)] * 4 + [Beam(6, 384)] * 8 + [Beam(4, 128, bold=True)] * 8
    else:
        width = max(128, min(1024, 131072 // n))
        more = ([Beam(6, width)] * 2 + [Beam(4, width // 4, bold=True)] * 2) * (
            3 if n <= 128 else 1
        )
    return _budget(n, effort - 1) + more


def _attempt(
    tableau: Tableau, number: int, beam: Beam | None, limit: int, seed: int, check: Check
) -> Gates | None:
    """One search. Its number picks the start: inverse or not, mirrored or not, and the parity."""
    n, backward, mirrored = tableau.n, number & 1, number >> 2 & 1
    start = tableau.mirror() if mirrored else tableau
    # Gates that sort a tableau's strands implement its inverse.
    strands = Strands(start if backward else start.inverse())
    if beam is None:
        done = greedy_sort(strands, limit, check)
    else:
        seed = attempt_seed(seed, number)
        done = planned_sort(strands, beam, number >> 1 & 1, seed, limit, check)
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
    beams = enumerate(_budget(tableau.n, effort))
    planned = [partial(_attempt, tableau, k, beam, limit, seed) for k, beam in beams]
    return found + [gates for gates in run_all(planned) if gates is not None]

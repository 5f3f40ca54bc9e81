"""Runs the *descent on edges*: find a circuit, then ask for one layer less, and so on.

It finds shallow circuits from their tableaux, on any graph and at any width. It has no guarantee:
on a dense operator it gives up, and the caller needs another method. `residual.py` defines peeling,
blocks and loads, and `repair.py` holds the inner loop.
"""

from functools import partial

import numpy as np

from ...algebra.gates import Gates
from ...algebra.gf2 import Bits, Ints
from ...algebra.tableau import PlacedGates, Tableau
from ...graph.graphs import Graph, distances
from ...runtime.jit import CHUNK_WORK
from ...runtime.workers import Check, attempt_seed, run_all
from .repair import NEIGHBOUR_PRICE, DescentGraph, load_energy, repair, scratch_for
from .residual import blank, to_gates, whole, words_in_use

_ATTEMPTS = {1: 1, 2: 2, 3: 6}
_WORK_PER_PAIR = {1: 1 << 14, 2: 1 << 16, 3: 1 << 18}
"""By effort, an attempt may do about this many word operations, times the square of the qubits.

Effort 1 has the least budget that undoes six layers on a grid. Each step up gains about 10%.
"""
_WIDEST = 512
"""An attempt's work stops growing at this many qubits."""
_SLICES = 16
"""An attempt's work is spent in this many slices, and its progress is judged after each."""
_PATIENCE = 5
"""An attempt ends after this many slices in a row with no new low in the load."""
_HOPELESS = 0.5
"""An attempt ends if its first slice leaves more than this share of the load."""
_MOST_LAYERS_PER_QUBIT = 8
"""The depth is limited to this many layers a qubit above the lower bound.

That bounds the memory for gates. The descent does not win at such depths.
"""
_DENSE = ((10, 0.88), (32, 0.7))
"""The descent is not tried on an operator that exceeds both numbers of one of these pairs.

They are a number of qubits, and a share of blocks that are not zero. That share is 15/16 for a
random Clifford and 3/4 for a random linear map.
"""


def site_of(graph: Graph | None, ready: Ints, free_outputs: bool) -> DescentGraph:
    """Return the `DescentGraph` of a connected graph, or of all-to-all coupling if `graph` is None.

    Prices grow as distance^2.5. Lower powers stall more often, and higher ones neglect what is
    near.
    """
    apart = 1 - np.eye(len(ready)) if graph is None else distances(graph)
    if np.count_nonzero(apart) != len(ready) * (len(ready) - 1):
        raise ValueError(f"the graph must be connected, with {len(ready)} vertices")
    # A square root, unlike a power, gives the same bits on every machine.
    prices = NEIGHBOUR_PRICE * apart * apart * np.sqrt(apart)
    edges = np.argwhere(np.triu(apart == 1))
    return DescentGraph(
        prices.astype(np.int64), np.ascontiguousarray(edges, np.int64), ready, free_outputs
    )


def descend(
    tableau: Tableau, site: DescentGraph, effort: int, seed: int, limit: int
) -> list[PlacedGates]:
    """Return the result of each attempt that finishes by layer `limit`. Effort is 1, 2 or 3."""
    n, support = tableau.n, tableau.support()
    if any(n > qubits and support.mean() > share for qubits, share in _DENSE):
        return []
    floor = _floor(support, site)
    if limit < floor:
        return []
    limit = min(limit, floor + _MOST_LAYERS_PER_QUBIT * n)
    work = _WORK_PER_PAIR[effort] * min(n, _WIDEST) ** 2
    attempts = [
        partial(_attempt, tableau, site, floor, limit, work, attempt_seed(seed, number))
        for number in range(_ATTEMPTS[effort])
    ]
    return [placed for placed in run_all(attempts) if placed is not None]


def on_edges(
    tableau: Tableau, graph: Graph | None, effort: int, seed: int, ceiling: int
) -> list[Gates]:
    """Return circuits on a connected graph that are no deeper than `ceiling`. There may be none.

    None stands for all pairs. Effort is 1, 2 or 3. A dense operator on many qubits is declined.
    """
    site = site_of(graph, ready=np.zeros(tableau.n, np.int64), free_outputs=False)
    return [placed.gates for placed in descend(tableau, site, effort, seed, ceiling)]


def nearest_outputs(tableau: Tableau, site: DescentGraph) -> Ints:
    """Return an output qubit for each vertex, such that the load is low before any peeling."""
    no_room = site._replace(ready=np.zeros(tableau.n, np.int64))
    residual = whole(tableau, site.prices, no_room.ready, capacity=0)
    repair(residual, blank(tableau.n, 0), no_room, scratch_for(site, 0), 0, 1, False)
    return residual.outputs


def _floor(support: Bits, site: DescentGraph) -> int:
    """Return a layer before which no circuit can finish.

    In one layer a Pauli at most doubles its weight, and moves at most one step.
    """
    widest = max(support.sum(axis=0).max(), support.sum(axis=1).max())
    layers = int(widest - 1).bit_length()
    if not site.free_outputs:
        dearest = site.prices[support != 0].max()
        farthest = round((dearest / NEIGHBOUR_PRICE) ** (1 / 2.5))
        layers = max(layers, farthest)
    return int(max(site.ready.min() + layers, site.ready.max()))


def _attempt(
    tableau: Tableau, site: DescentGraph, floor: int, limit: int, work: int, seed: int, check: Check
) -> PlacedGates | None:
    capacity = int((limit - site.ready).sum()) // 2
    residual = whole(tableau, site.prices, site.ready, capacity)
    spare, scratch = blank(tableau.n, capacity), scratch_for(site, seed)
    one_slice = work // _SLICES

    def run(limit: int, polish: bool) -> tuple[int, float]:
        """Run one slice of repairs, in calls short enough for Ctrl-C. Return its work and load."""
        done, load = 0, np.inf
        while done < one_slice and (polish or load > 0):
            check()
            allowance = min(one_slice - done, CHUNK_WORK)
            spent, load = repair(residual, spare, site, scratch, limit, allowance, polish)
            done += spent
        return done, load

    hopeless = _HOPELESS * load_energy(residual.loads)
    best, best_depth = None, limit
    spent, lowest, waited = 0, np.inf, 0
    while spent < work and limit >= floor and waited < _PATIENCE:
        done, load = run(limit, polish=False)
        spent += done
        if load == 0:
            best = residual.words[: words_in_use(residual)].copy()
            best_depth = int(residual.levels.sum(axis=0).max())
            limit, lowest, waited = best_depth - 1, np.inf, 0
        elif load < lowest:
            lowest, waited = load, 0
        else:
            waited += 1
        if best is None and lowest > hopeless:
            break
    if best is None:
        return None
    residual.words[: len(best)] = best
    if residual.peeled[0] > 1:
        run(best_depth, polish=True)
    return PlacedGates(to_gates(residual, tableau), np.argsort(residual.outputs))

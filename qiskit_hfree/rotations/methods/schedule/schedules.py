"""From terms and a site to an annealed schedule, and from that to an order of operations."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Ints
from ....graph import graphs
from ....graph.sites import Site
from ....runtime.workers import Check
from ...terms import Terms
from .annealing import GATE, NO_TOKEN, Indices, Problem, Schedule, Stage, anneal

_STAGES = 48
P = dict(t0=2.0, t1=0.4, g0=2.0, g1=14.0, c0=0.3, c1=1.0, err=0.5)
_DEAREST_EDGE = 8


class Operation(NamedTuple):
    """A term's number or -1, the vertices that it is on, and whether those two are exchanged."""

    term: int
    vertices: tuple[int, ...]
    is_swap: bool


def _lists(lists: list[list[int]]) -> tuple[Indices, Indices]:
    bounds = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return bounds, np.fromiter(chain.from_iterable(lists), np.uint32)


def to_problem(terms: Terms, gates: list[int], site: Site) -> Problem:
    """`gates` is what each term takes on neighbours."""
    graph = site.graph
    assert graph is not None
    tokens = np.array([(*term.qubits, NO_TOKEN)[:3] for term in terms.terms], np.uint16)
    held = [list(chain.from_iterable(runs)) for runs in terms.runs]
    held += [[]] * (len(graph) - len(held))
    order: list[list[int]] = [[] for _ in range(2 * len(tokens))]
    for k, runs in enumerate(terms.earlier_runs()):
        for earlier in set(chain.from_iterable(runs)):
            order[2 * k].append(earlier)
            order[2 * earlier + 1].append(k)
    distances = graphs.distances(graph).astype(np.uint16)
    prices = np.ones(distances.shape)
    if site.costs is not None:
        prices += P["err"] * (site.costs.gates / site.costs.usual_gate() - 1)
    prices = np.rint(GATE * np.minimum(prices, _DEAREST_EDGE)) * (distances == 1)
    edges = np.ascontiguousarray(np.argwhere(np.triu(distances == 1)), np.uint16)
    return Problem(
        tokens,
        np.array(gates),
        *_lists(held),
        *_lists(order),
        edges,
        distances,
        prices.astype(np.uint16),
    )


def gaps_of(terms: Terms, site: Site, layout: Ints) -> Ints:
    """How many steps each term's qubits are from being connected."""
    assert site.graph is not None
    a, b, c = layout[np.array([(*term.qubits, term.qubits[1])[:3] for term in terms.terms])].T
    distances = graphs.distances(site.graph)
    sides = np.array([distances[a, b], distances[a, c], distances[b, c]])
    return sides.sum(axis=0) - sides.max(axis=0) - 1 - (b != c)


def anneal_terms(
    problem: Problem,
    levels: list[int],
    layout: Ints,
    layers: int,
    is_start_free: bool,
    moves: int,
    seed: int,
    check: Check,
) -> tuple[Ints, list[Operation]]:
    """The starts and the operations of a schedule. A term that is never met has its gaps bridged."""
    times = (2 * np.array(levels) + 1) * layers // (2 * max(levels) + 2)
    schedule = standing_still(problem, layout, times, layers)
    cool(problem, schedule, is_start_free, moves, seed, check)
    return schedule.at[:, 0].astype(np.int64), operations(problem, schedule)


def standing_still(problem: Problem, starts: Ints, times: Ints, layers: int) -> Schedule:
    """A schedule with no SWAP."""
    at = starts.astype(np.uint16)[:, None].repeat(layers + 1, axis=1)
    return _schedule(problem, at, times)


def _schedule(problem: Problem, at: np.ndarray, times: Ints) -> Schedule:
    load = np.zeros(at.shape, np.int16)
    terms, places = np.nonzero(problem.tokens != NO_TOKEN)
    np.add.at(load, (problem.tokens[terms, places], times[terms]), 1)
    who = np.ascontiguousarray(np.argsort(at, axis=0).T, np.uint16)
    trial = np.zeros((len(times) + 1, 3), np.uint32)
    return Schedule(
        np.ascontiguousarray(at),
        who,
        times.astype(np.uint16),
        np.zeros(len(times), np.int64),
        load,
        trial,
    )


def _stage(cooled: float) -> Stage:
    def between(first: float, last: float) -> float:
        return float(np.float32(GATE * first * (last / first) ** cooled))

    allowances = -between(P["t0"], P["t1"]) * np.log((np.arange(256) + 0.5) / 256).astype(
        np.float32
    )
    return Stage(
        int(between(P["g0"], P["g1"])), int(between(P["c0"], P["c1"])), allowances.astype(np.int64)
    )


def cool(
    problem: Problem, schedule: Schedule, is_start_free: bool, steps: int, seed: int, check: Check
) -> None:
    """Anneal a schedule in place."""
    for number in range(_STAGES):
        check()
        stage = _stage(number / (_STAGES - 1))
        anneal(problem, schedule, stage, is_start_free, steps // _STAGES, seed + number)


def operations(problem: Problem, schedule: Schedule) -> list[Operation]:
    """Layer by layer, the terms and then the SWAP gates."""
    at, found = schedule.at.T.tolist(), []
    by_layer: list[list[int]] = [[] for _ in at]
    for k, time in enumerate(schedule.times.tolist()):
        by_layer[time].append(k)
    tokens = [[q for q in row if q != NO_TOKEN] for row in problem.tokens.tolist()]
    for now, then, terms in zip(at, at[1:], by_layer, strict=False):
        swaps = {
            (u, v): Operation(-1, (u, v), True) for u, v in zip(now, then, strict=True) if u < v
        }
        for k in terms:
            vertices = tuple(now[q] for q in tokens[k])
            pair = min(vertices), max(vertices)
            if len(vertices) == 2 and pair in swaps and swaps[pair].term < 0:
                swaps[pair] = Operation(k, vertices, True)
            else:
                found.append(Operation(k, vertices, False))
        found += swaps.values()
    return found

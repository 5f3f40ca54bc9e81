"""Anneals a schedule for some terms on a site, and turns its operations into gates."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Ints
from ....graph import graphs
from ....graph.sites import Site
from ....runtime.workers import Check
from ...search import Freedom
from ...terms import Term, Terms
from ..gadgets import Row, for_term, swap
from .annealing import GATE, NO_TOKEN, Indices, Problem, Schedule, Stage, anneal

_STAGES = 48
_HEAT, _GAP, _CLASH = (2.0, 0.4), (2.0, 14.0), (0.3, 1.0)
"""These are the temperature and the prices of a `Stage`, in gates, at the first and last stage."""
_ERROR_SHARE, _DEAREST_EDGE = 0.5, 8
"""`_ERROR_SHARE` of a gate's price follows its edge's error, up to `_DEAREST_EDGE` usual prices."""


class Operation(NamedTuple):
    """An operation is a term, a SWAP or both, on some vertices. A SWAP alone has the term -1."""

    term: int
    vertices: tuple[int, ...]
    is_swap: bool


def _lists(lists: list[list[int]]) -> tuple[Indices, Indices]:
    bounds = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return bounds, np.fromiter(chain.from_iterable(lists), np.uint32)


def to_problem(terms: Terms, gates: list[int], site: Site) -> Problem:
    """Return the `Problem` of terms on a site. Term k takes `gates[k]` gates on neighbours."""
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
        prices += _ERROR_SHARE * (site.costs.gates / site.costs.usual_gate() - 1)
    prices = np.rint(GATE * np.minimum(prices, _DEAREST_EDGE)) * (distances == 1)
    edges = np.ascontiguousarray(np.argwhere(np.triu(distances == 1)), np.uint16)
    lists = *_lists(held), *_lists(order)
    return Problem(tokens, np.array(gates), *lists, edges, distances, prices.astype(np.uint16))


def gaps_of(terms: Terms, site: Site, layout: Ints) -> Ints:
    """Return how many steps each term's qubits are from being connected under a layout."""
    assert site.graph is not None
    a, b, c = layout[np.array([(*term.qubits, term.qubits[1])[:3] for term in terms.terms])].T
    distances = graphs.distances(site.graph)
    sides = np.array([distances[a, b], distances[a, c], distances[b, c]])
    return sides.sum(axis=0) - sides.max(axis=0) - 1 - (b != c)


def anneal_terms(
    problem: Problem, schedule: Schedule, freedom: Freedom, moves: int, seed: int, check: Check
) -> tuple[Ints, list[Operation]]:
    """Anneal a schedule, and return each qubit's starting vertex and the operations.

    A term's qubits need not be neighbours when its turn comes.
    """
    for number in range(_STAGES):
        check()
        stage = _stage(number / (_STAGES - 1))
        anneal(problem, schedule, stage, freedom, moves // _STAGES, seed + number)
    return schedule.at[:, 0].astype(np.int64), _operations(problem, schedule)


def with_no_swaps(problem: Problem, levels: list[int], layout: Ints, layers: int) -> Schedule:
    """Return the schedule to start from, which spreads the terms' levels over the layers."""
    times = (2 * np.array(levels) + 1) * layers // (2 * max(levels) + 2)
    at = layout.astype(np.uint16)[:, None].repeat(layers + 1, axis=1)
    who = np.argsort(layout).astype(np.uint16)[None].repeat(layers + 1, axis=0)
    load = np.zeros(at.shape, np.int16)
    terms, places = np.nonzero(problem.tokens != NO_TOKEN)
    np.add.at(load, (problem.tokens[terms, places], times[terms]), 1)
    prices, trial = np.zeros(len(times), np.int64), np.zeros((len(times) + 1, 3), np.uint32)
    return Schedule(at, who, times.astype(np.uint16), prices, load, trial)


def _stage(cooled: float) -> Stage:
    """Return the stage that lies the share `cooled` of the way through the annealing.

    It uses single precision, so that machines whose `log` differs in the last bit still agree.
    """
    heat, gap, clash = (
        float(np.float32(GATE * first * (last / first) ** cooled))
        for first, last in (_HEAT, _GAP, _CLASH)
    )
    draws = np.log((np.arange(256) + 0.5) / 256).astype(np.float32)
    return Stage(int(gap), int(clash), (-heat * draws).astype(np.int64))


def _operations(problem: Problem, schedule: Schedule) -> list[Operation]:
    """Return a schedule's operations layer by layer: first the terms, then the SWAP gates."""
    at, found = schedule.at.T.tolist(), []
    by_layer: list[list[int]] = [[] for _ in at]
    for k, time in enumerate(schedule.times.tolist()):
        by_layer[time].append(k)
    tokens = [[q for q in row if q != NO_TOKEN] for row in problem.tokens.tolist()]
    for now, then, terms in zip(at, at[1:], by_layer, strict=False):
        moves = zip(now, then, strict=True)
        swaps = {(u, v): Operation(-1, (u, v), True) for u, v in moves if u < v}
        for k in terms:
            vertices = tuple(now[q] for q in tokens[k])
            pair = min(vertices), max(vertices)
            if len(vertices) == 2 and pair in swaps and swaps[pair].term < 0:
                swaps[pair] = Operation(k, vertices, True)
            else:
                found.append(Operation(k, vertices, False))
        found += swaps.values()
    return found


def rows_of(operations: list[Operation], terms: list[list[Term]], site: Site) -> list[Row]:
    """Return the gate rows of the operations. An operation with term k does all of `terms[k]`."""
    rows: list[Row] = []
    for k, vertices, is_swap in operations:
        own = terms[k] if k >= 0 else []
        for term in own:
            rows += for_term(term, vertices, site.graph, is_swap and term is own[-1])
        if is_swap and not own:
            rows += swap(*vertices)
    return rows


def backwards(operations: list[Operation]) -> list[Operation]:
    """Return the operations in reverse, which brings each qubit back to where it started."""
    return [o._replace(vertices=o.vertices[::-1]) if o.is_swap else o for o in reversed(operations)]


def without_last_swaps(operations: list[Operation], terms: list[list[Term]]) -> list[Operation]:
    """Return the operations without the SWAP gates that no later term needs."""
    needed: set[int] = set()
    kept = []
    for k, vertices, is_swap in reversed(operations):
        is_swap = is_swap and not needed.isdisjoint(vertices)
        if is_swap or (k >= 0 and terms[k]):
            kept.append(Operation(k, vertices, is_swap))
            needed.update(vertices)
    return kept[::-1]


def ends_of(operations: list[Operation], starts: Ints) -> Ints:
    """Return the vertex on which each qubit ends after the operations."""
    held = np.argsort(starts)
    for _, vertices, is_swap in operations:
        if is_swap:
            held[list(vertices)] = held[list(vertices[::-1])]
    return np.argsort(held)

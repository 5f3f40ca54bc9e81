"""Runs a beam search for layers of gates that bring each rotation to one qubit.

Each state draws a few layers from the gates that help it, and the children with the least work left
are kept. Once the rotations are done, the search goes on for as long as it helps the tail.
"""

from typing import NamedTuple

import numpy as np

from ....algebra.gates import Gates, join
from ....algebra.gf2 import Floats, Ints, Words
from ....runtime.jit import helper, int64, kernel, scramble
from ....runtime.workers import Check
from ...order import Queue
from .moves import Offers, draw_layer, list_offers, room_for_offers
from .prices import GRAPH, Prices, dearest_price
from .scoring import is_stuck, score, score_terms_for, weigh
from .states import (
    COLUMNS,
    COUNTERS,
    NEXT,
    PAULIS,
    PRICE,
    BeamTask,
    finish_rotations,
    make_child,
    settle,
    start,
)
from .tallies import Tally, empty_tally, tally_paulis
from .weights import Tables, Weights, tables_for

_CHUNK_WORK = 1 << 21
"""One kernel call scores about this many columns, so that Ctrl-C takes effect soon."""
_CHECKS = 8
"""A search looks at its progress at least this often on the way to its limit."""
_GIVE_UP_RATIO = 2.0
"""Past a quarter of its limit, a search gives up if it predicts this many times that limit."""
_TAIL_TRIES = 3
"""With the rotations done, a search ends after this many layers that do not help the tail."""
_MOST_DRAWS = 4
"""While the beam is not full, a state has up to this many times its share of children."""
_FEW_QUBITS, _WIDE_BEAM, _SECOND_CHANCE = 8, 16, 0.25
"""A beam this wide, on this few qubits, gives each pair this chance of its second-best gate.

The best gates alone would give too few different layers to fill the beam.
"""
_PARENT, _SIZE, _HASH = range(3)


class Beam(NamedTuple):
    """This sets the size of a beam search, which keeps `width` states after each layer."""

    width: int
    children: int
    """Each state of a full beam draws this many children."""
    window: int
    """A state follows this many rotations at a time."""
    is_serial: bool = False
    """If this is set each layer has one gate, so that the search saves gates and not layers."""


class _Children(NamedTuple):
    """This holds the children of one layer, and scratch space to make them in."""

    layers: Gates
    origins: Ints
    """A row has a child's _PARENT, the _SIZE of its layer, and a _HASH that equal layers share."""
    scores: Floats
    heap: Ints
    trial: Ints
    weights: Floats
    worths: Floats
    unseen: Floats


class _History(NamedTuple):
    """This records the gates, their _SIZE and the _PARENT of each state kept in each layer."""

    layers: Gates
    origins: Ints


@helper
def _hash_of(layer: Gates, size: int) -> int:
    total = 0
    for g in range(size):
        mixed = scramble(layer[g, 0] + (layer[g, 1] << 4) + (layer[g, 2] << 20))
        total += scramble(mixed ^ (mixed >> 32))
    return total


@helper
def _sift_down(heap: Ints, scores: Floats, size: int, k: int) -> None:
    while 2 * k + 1 < size:
        below = 2 * k + 1
        if below + 1 < size and scores[heap[below + 1]] < scores[heap[below]]:
            below += 1
        if scores[heap[k]] <= scores[heap[below]]:
            return
        heap[k], heap[below], k = heap[below], heap[k], below


@helper
def _draw_children(
    states: Ints,
    draws: int,
    seed: int,
    task: BeamTask,
    prices: Prices,
    tables: Tables,
    tally: Tally,
    offers: Offers,
    children: _Children,
) -> int:
    """Draw and score the children of some states. Return how many there are."""
    terms = score_terms_for(states, task, tables, children.worths, children.unseen)
    origins, count = children.origins, 0
    for s in range(len(states)):
        parent, first = states[s], count
        weigh(parent, task, tables, terms.lateness, children.weights)
        used = tally_paulis(tally, prices, parent, task, children.weights, tables)
        offered = list_offers(tally, used, tables.gate_cost, offers)
        stuck = is_stuck(parent, task)
        if stuck and prices.shape == GRAPH:  # there, two gates that each help may together harm
            offered = min(offered, 1)
        for draw in range(1 if stuck else draws):
            seed = scramble(seed ^ (seed >> 31))
            level = 1 + ((seed >> 48) & 0xFFFF) % (len(tables.noise) - 1) if draw else 0
            layer, noise = children.layers[count], tables.noise[level]
            size = draw_layer(tally.pairs, offers, offered, noise, draw > 0, seed, layer)
            layer_hash, is_new = _hash_of(layer, size), True
            for sibling in range(first, count):
                is_new &= origins[sibling, _HASH] != layer_hash
            if is_new:
                make_child(parent, layer, size, children.trial)
                finish_rotations(children.trial, task, prices)
                children.scores[count] = score(children.trial, task, tables, terms)
                origins[count, _PARENT], origins[count, _SIZE] = s, size
                origins[count, _HASH] = layer_hash
                count += 1
    return count


@helper
def _keep_best(
    states: Ints,
    count: int,
    task: BeamTask,
    prices: Prices,
    children: _Children,
    fresh: Ints,
    layers: Gates,
    origins: Ints,
) -> int:
    """Make the best children into states, best first, and note their layers. Return how many."""
    heap, scores = children.heap, children.scores
    for k in range(count):
        heap[k] = k
    for k in range(count // 2, -1, -1):
        _sift_down(heap, scores, count, k)
    kept, last_score = 0, -1.0
    while count and kept < len(fresh):
        child, count = heap[0], count - 1
        heap[0] = heap[count]
        _sift_down(heap, scores, count, int64(0))
        if abs(scores[child] - last_score) < 1e-9:  # an equal score nearly always means a repeat
            continue
        last_score = scores[child]
        parent, size = children.origins[child, _PARENT], children.origins[child, _SIZE]
        make_child(states[parent], children.layers[child], size, fresh[kept])
        settle(fresh[kept], task, prices)
        origins[kept, _PARENT], origins[kept, _SIZE] = parent, size
        for g in range(size):
            for k in range(3):
                layers[kept, g, k] = children.layers[child, g, k]
        kept += 1
    return kept


@kernel
def _advance(
    beams: Ints,
    side: int,
    size: int,
    seed: int,
    task: BeamTask,
    prices: Prices,
    tables: Tables,
    tally: Tally,
    offers: Offers,
    children: _Children,
    history: _History,
) -> tuple[int, int]:
    # Take the first `size` states of beams[side] through the history's layers, changing sides each
    # time, or until one has no rotation left. Return the number of layers and of states.
    settle(beams[side, 0], task, prices)
    share = len(children.scores) // beams.shape[1]
    for depth in range(len(history.layers)):
        states, fresh, side = beams[side, :size], beams[1 - side], 1 - side
        draws = min(len(children.scores) // size, _MOST_DRAWS * share)
        count = _draw_children(
            states, draws, seed + depth, task, prices, tables, tally, offers, children
        )
        layers, origins = history.layers[depth], history.origins[depth]
        size = _keep_best(states, count, task, prices, children, fresh, layers, origins)
        for s in range(size):
            if fresh[s, COUNTERS, COLUMNS] == task.tails:
                return depth + 1, size
    return len(history.layers), size


class _Search:
    """This holds the beam, and the history of layers that led to it."""

    def __init__(
        self, task: BeamTask, first: Ints, prices: Prices, weights: Weights, beam: Beam
    ) -> None:
        self.task, self.prices = task, prices
        self.tables = tables_for(weights, dearest_price(prices), beam.window)
        self.beams = np.zeros((2, beam.width, *first.shape), np.int64)
        self.beams[0, 0] = first
        self.depth, self.size = 0, 1
        self.histories: list[_History] = []
        count, rotations = beam.width * beam.children, len(task.sources)
        tally = empty_tally(prices, len(first) - PAULIS)
        lacks_layers = len(prices.neighbours) <= _FEW_QUBITS and beam.width >= _WIDE_BEAM
        self.moves = tally, room_for_offers(tally, _SECOND_CHANCE * lacks_layers)
        self.children = _Children(
            layers=np.zeros((count, 1 if beam.is_serial else task.tails // 4, 3), np.int16),
            origins=np.zeros((count, 3), np.int64),
            scores=np.zeros(count),
            heap=np.zeros(count, np.int64),
            trial=np.zeros_like(first),
            weights=np.zeros(first.shape[1]),
            worths=np.zeros(rotations + 1),
            unseen=np.zeros(rotations + 1),
        )

    def advance(self, layers: int, seed: int) -> None:
        """Add this many layers, or fewer if a state then has no rotation left."""
        shape = layers, self.beams.shape[1]
        gates = np.empty(shape + self.children.layers.shape[1:], np.int16)
        history = _History(gates, np.empty((*shape, 2), np.int64))
        shared = self.task, self.prices, self.tables, *self.moves, self.children
        added, self.size = _advance(
            self.beams, self.depth % 2, self.size, seed + self.depth, *shared, history
        )
        self.histories.append(_History(history.layers[:added], history.origins[:added]))
        self.depth += added

    def states(self) -> Ints:
        """Return the states of the beam, best first."""
        return self.beams[self.depth % 2, : self.size]

    def progress(self) -> float:
        """Return the share of the rotations that the best state has done."""
        counters = self.states()[0, COUNTERS]
        done = counters[NEXT] - (counters[COLUMNS] - self.task.tails)
        return float(done / max(1, len(self.task.sources)))

    def best_finished(self) -> tuple[int, int] | None:
        """Return the least tail price among the finished states, and that state, or None."""
        states, tails = self.states(), self.task.tails
        finished = np.flatnonzero(states[:, COUNTERS, COLUMNS] == tails)
        totals = states[finished, PRICE, :tails].sum(axis=1)
        return (int(totals.min()), int(finished[totals.argmin()])) if len(finished) else None

    def gates_to(self, state: int, histories: int) -> Gates:
        """Return the gates that led to a state of the beam as it was after this many histories."""
        layers = []
        for history in reversed(self.histories[:histories]):
            for depth in reversed(range(len(history.layers))):
                parent, size = history.origins[depth, state].tolist()
                layers.append(history.layers[depth, state, :size])
                state = parent
        return join(*reversed(layers))


def beam_search(
    queue: Queue,
    rows: Words,
    homes: Ints | None,
    prices: Prices,
    weights: Weights,
    beam: Beam,
    limit: int,
    seed: int,
    check: Check,
) -> list[Gates]:
    """Return lists of entanglers along which every rotation fits, if found within `limit` layers.

    The first list ends with the last rotation. A second may go on to undo some or all of the tail.
    `rows` are the tail's, and row pair q should end on qubit `homes[q]`, or with None on any.
    """
    search = _Search(*start(queue, rows, homes, beam.window), prices, weights, beam)
    layer_work = search.children.trial.size * len(search.children.scores)
    chunk = max(1, min(_CHUNK_WORK * PAULIS // layer_work, limit // _CHECKS, 1024))
    finished = None
    while finished is None:
        check()
        is_too_slow = search.depth > max(limit / 4, _GIVE_UP_RATIO * limit * search.progress())
        if search.depth >= limit or is_too_slow:
            return []
        search.advance(chunk, seed)
        finished = search.best_finished()
    lowest, state = finished
    first = best = state, len(search.histories)
    while lowest > 0 and search.depth < limit and len(search.histories) < best[1] + _TAIL_TRIES:
        check()
        search.advance(1, seed)
        if (finished := search.best_finished()) is not None and finished[0] < lowest:
            lowest, best = finished[0], (finished[1], len(search.histories))
    return [search.gates_to(*mark) for mark in dict.fromkeys((first, best))]

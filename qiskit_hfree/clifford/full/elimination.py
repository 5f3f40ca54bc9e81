"""Synthesises on all pairs by elimination: gates clear a few lines of the tableau at a time.

Serving the lightest lines first is Webster, Koutsioumpas and Browne's idea (arXiv:2503.14660). One
gate at a time, that takes few gates. A layer at a time, qubits retire one by one, so the circuit is
a triangle. `in_halves` fits two triangles into a rectangle, which takes few layers.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra import gf2
from ...algebra.frames import fuse
from ...algebra.gates import Gates, busy_until, gate_list, join, relabel
from ...algebra.gf2 import Bits, Floats, Ints
from ...algebra.tableau import PlacedGates, Tableau, complete, rows_of
from ...runtime.workers import Check, attempt_seed, stop_if_cancelled
from . import fronts
from .pricing import FRONT, expand

MAX_QUBITS, MAX_QUBITS_IN_LAYERS = 512, 256
"""On more qubits a run takes minutes, or in layers is no shallower than the search by stages."""
_SINGLY_QUBITS = 96
"""On more qubits, the search for few gates takes several in each step."""
_PATIENCE = 12
"""After so many steps with no better score, only the lightest line counts, until there is one."""
_SHARE_ALONE, _SHARE_TOGETHER = 0.5, 0.8
"""A step for few gates takes none that gains less than this share of the best one."""
_DELAY = 6.0
"""A line counts as this much heavier for each layer that its qubit has to spare."""
_PAIRS, _STABILIZERS = 6, 12
"""The front holds so many pairs from each half (fewer past 64 qubits), or so many stabilizers."""

Undoing = tuple[Gates, Gates]
"""These gates undo a tableau, up to a permutation, from its input side and from its output side."""


class Beam(NamedTuple):
    """The settings of one search."""

    width: int
    draws: int
    """Each state has this many children."""
    decay: float
    """Each line of the front weighs this much of the one before."""
    seed: int


def _search(rows: Bits, choose: Callable[..., None], beam: Beam, in_layers: bool) -> Gates | None:
    """Return gates that finish every line of some rows, or None if the search stalls."""
    n = rows.shape[1] // 2
    packed = np.hstack([gf2.to_words(rows[:, ::2]), gf2.to_words(rows[:, 1::2])])
    children = np.pad(packed, ((fronts.FIRST, 0), (0, 0)))[None]
    is_single = not in_layers and n <= _SINGLY_QUBITS
    share = 0.0 if in_layers else _SHARE_ALONE if is_single else _SHARE_TOGETHER
    draws, discount = beam.draws, (1 + beam.decay) / 2
    layers, counts = np.zeros((1, 1, 3), np.int16), np.zeros(1, np.int64)
    history, least, stale = [], np.inf, 0
    for step in range(n * n + 16):
        stop_if_cancelled()
        weights, scores = np.zeros((len(children), FRONT)), np.zeros(len(children))
        homes = np.full(weights.shape, -1)
        decay = beam.decay * (stale < _PATIENCE)
        choose(
            children, decay=decay, discount=discount, weights=weights, homes=homes, scores=scores
        )
        # Equal scores nearly always mean equal states, so keep one of each: that with fewest gates.
        ranked = np.lexsort((counts, scores))
        ranked = ranked[layers[ranked, 0, 0] > 0] if layers.any() else ranked
        is_new = np.append(True, scores[ranked[1:]] > scores[ranked[:-1]])
        kept = ranked[is_new][: beam.width]
        history.append((kept // draws, layers[kept]))
        if scores[kept[0]] == 0:
            return trace_back(history)
        stale, least = (stale + 1) * (scores[kept[0]] >= least), min(least, scores[kept[0]])
        if stale > _PATIENCE + 4 * n:
            break
        states = children[kept]
        children = np.empty((len(kept) * draws, *states.shape[1:]), np.int64)
        layers = np.zeros((len(children), 1 if is_single else max(n // 2, 2), 3), np.int16)
        expand(states, weights[kept], homes[kept], n, share, beam.seed + step, children, layers)
        counts = counts[kept].repeat(draws) + np.count_nonzero(layers[:, :, 0], axis=1)
    return None


def trace_back(history: list[tuple[Ints, Gates]]) -> Gates:
    """Return the gates that led to a beam's best state, from each step's parents and layers."""
    state, path = 0, []
    for parents, layers in reversed(history):
        path.append(layers[state][layers[state, :, 0] > 0])
        state = parents[state]
    return join(*path[::-1])


def _clear_lines(
    tableau: Tableau, inputs: Ints, is_exact: bool, beam: Beam, delays: Floats | None = None
) -> Gates | None:
    """Return gates that bring some inputs to one qubit each: in layers, if `delays` order them."""
    homes = inputs if is_exact else np.full(len(inputs), -1)
    extra = np.zeros(len(inputs)) if delays is None else delays
    choose = partial(fronts.of_lines, own_homes=homes, delays=extra)
    return _search(tableau.matrix[rows_of(inputs)], choose, beam, delays is not None)


def joined(tableau: Tableau, first: Gates, last: Gates) -> PlacedGates:
    """Return the circuit for a tableau, given the two parts of its `Undoing`."""
    middle = tableau.then(last)
    ends = middle.inverse().then(first).support().argmax(axis=1)
    start = complete(first, middle.on(np.arange(tableau.n), np.argsort(ends)))
    return PlacedGates(fuse(join(start, relabel(last[::-1], ends)), tableau.n), ends)


def in_turn(tableau: Tableau, is_exact: bool, beam: Beam) -> Undoing | None:
    """Return few gates that undo a tableau. If it `is_exact`, they leave no permutation."""
    last = _clear_lines(tableau, np.arange(tableau.n), is_exact, beam)
    return None if last is None else (gate_list(), last)


def in_halves(tableau: Tableau, is_exact: bool, beam: Beam) -> Undoing | None:
    """Return few layers that undo a tableau, as `in_turn` does.

    From the output side, each half of the inputs gets outputs of its own. Then each half is undone
    from the input side, with the qubits first that the other part needs first.
    """
    n = tableau.n
    sides = (np.arange(n) >= n // 2).astype(np.int64)
    width = max(_PAIRS * 64 // max(n, 64), 3)
    choose = partial(fronts.of_halves, sides=sides, is_exact=is_exact, width=width)
    if (last := _search(tableau.matrix, choose, beam, in_layers=True)) is None:
        return None
    rest, busy, first = tableau.then(last).inverse(), busy_until(last, n), []
    for side in range(2):
        outputs = np.flatnonzero(rest.support()[:, sides == side].any(axis=1))
        delays = _DELAY * (busy.max() - busy[outputs])
        if (gates := _clear_lines(rest, outputs, is_exact, beam, delays)) is None:
            return None
        first.append(gates)
    return join(*first), last


_FOR_GATES = (2, (0.6,)), (12, (0.55, 0.8)), (96, (0.5, 0.6, 0.75, 0.9))
_FOR_DEPTH = (2, (0.6,)), (20, (0.6,)), (96, (0.5, 0.6, 0.7))
"""These hold, by effort, the children of one step on 64 qubits, and a decay for each search."""
_MOST_GROWTH = 12
"""On few qubits a wider beam gains nothing, so the rest of the budget goes to more decays."""


def beams(n: int, effort: int, seed: int, in_layers: bool) -> Iterator[Beam]:
    """Yield the settings of the searches up to an effort. On too many qubits there are none."""
    if n > (MAX_QUBITS_IN_LAYERS if in_layers else MAX_QUBITS):
        return
    for level, (on_64, decays) in enumerate((_FOR_DEPTH if in_layers else _FOR_GATES)[:effort]):
        growth = (64 / n) ** (0.5 if in_layers and n < 64 else 1.5)
        more = (0.65, 0.9, 0.95, 0.7) if growth > _MOST_GROWTH and level else ()
        children = max(round(on_64 * min(growth, _MOST_GROWTH)), 1 + in_layers)
        draws = min(children, 6 if in_layers or children > 100 else 3)
        for number, decay in enumerate(decays + more):
            yield Beam(children // draws, draws, decay, attempt_seed(seed, 16 * level + number))


def eliminations(
    tableau: Tableau, effort: int, seed: int, is_exact: bool, in_layers: bool
) -> list[Callable[[Check], list[PlacedGates]]]:
    """Return searches on a tableau and its inverse, shortest first. One that stalls finds none."""

    def search(beam: Beam, way: int, _: Check) -> list[PlacedGates]:
        start = tableau if way == 1 else tableau.inverse()
        undoing = (in_halves if in_layers else in_turn)(start, is_exact, beam)
        return [] if undoing is None else [joined(tableau, *undoing[::way])]

    settings = beams(tableau.n, effort, seed, in_layers) if tableau.n > 1 else ()
    return [partial(search, beam, way) for beam in settings for way in (1, -1)]


def disentangle(paulis: Bits, beam: Beam) -> Gates | None:
    """Return few gates after which some commuting Paulis have one axis on each qubit."""
    choose = partial(fronts.of_stabilizers, n=paulis.shape[1] // 2, width=_STABILIZERS)
    return _search(paulis, choose, beam, in_layers=False)

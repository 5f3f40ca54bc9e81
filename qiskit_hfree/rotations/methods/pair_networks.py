"""Fixed networks for rotations on at most two qubits, as in QAOA and the QFT.

With a term on most pairs a search loses its way, and these do not. Each is laid down from the
pattern of the terms alone. It is only a proposal: `weave` tells whether the rotations fit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import rustworkx

from ...algebra import gf2
from ...algebra.gates import (
    CX,
    PAULI_X,
    PAULI_Y,
    PAULI_Z,
    SX,
    TURN,
    Gates,
    S,
    gate_list,
    gates_on,
    join,
    relabel,
)
from ...algebra.gf2 import Ints, Words
from ...paper.cz_reversal import cz_with_reversal

_LEAST_TERMS_PER_QUBIT = 1.5
"""On a sparser pattern of pairs the search always wins."""


class Pattern(NamedTuple):
    """Each rotation's two qubits and its letters on them. One on a single qubit has it twice."""

    qubits: Ints
    letters: Ints

    @property
    def is_pair(self) -> np.ndarray:
        """Which rotations are on two qubits."""
        return np.asarray(self.qubits[:, 0] != self.qubits[:, 1])


def read_pattern(paulis: Words, n: int) -> Pattern | None:
    """The pattern, if no rotation is on three qubits and enough are on two."""
    rows, words = np.nonzero(paulis)
    if len(rows) > 2 * len(paulis) or len(paulis) == 0:
        return None
    bits = gf2.from_words(paulis[rows, words][:, None], 64)
    letters = bits[:, ::2] + 2 * bits[:, 1::2]
    entries, offsets = np.nonzero(letters)
    weights = np.bincount(rows[entries])
    if weights.max() > 2 or np.count_nonzero(weights == 2) < _LEAST_TERMS_PER_QUBIT * n:
        return None
    last = np.cumsum(weights) - 1
    both = np.column_stack([last - (weights - 1), last])
    return Pattern(
        (32 * words[entries] + offsets)[both], letters[entries, offsets][both].astype(int)
    )


def _axes(pattern: Pattern, n: int) -> tuple[Ints, Ints]:
    """Each qubit's letter in its first term on a pair, and in its last."""
    qubits = pattern.qubits[pattern.is_pair].ravel()
    letters = pattern.letters[pattern.is_pair].ravel()
    first, last = np.full(n, PAULI_Z), np.full(n, PAULI_Z)
    for axes, way in ((first, 1), (last, -1)):
        met, places = np.unique(qubits[::way], return_index=True)
        axes[met] = letters[::way][places]
    return first, last


def _turns(to_z: Ints, others: Ints, goal: int) -> Gates:
    """One-qubit gates that take each `to_z` to Z, and each other letter that differs to `goal`."""
    rows = []
    for q, (axis, other) in enumerate(zip(to_z.tolist(), others.tolist(), strict=True)):
        if axis != PAULI_Z:
            kept = axis ^ PAULI_Z
            rows.append((TURN + kept, q, q))
            other = other if other == kept else other ^ kept
        if other not in (PAULI_Z, goal):
            rows.append((S, q, q))
    return gate_list(rows)


def _rounds(pattern: Pattern, axes: Ints) -> list[set[tuple[int, int]]]:
    """The pairs of each round. A rotation off a qubit's axis ends the round for that qubit."""
    rounds: list[set[tuple[int, int]]] = []
    earliest, latest = [0] * len(axes), [-1] * len(axes)
    is_on_axis = (pattern.letters[:, 0] == axes[pattern.qubits[:, 0]]).tolist()
    for (a, b), on_axis in zip(pattern.qubits.tolist(), is_on_axis, strict=True):
        if a != b:
            number = max(earliest[a], earliest[b])
            if number == len(rounds):
                rounds.append(set())
            rounds[number].add((a, b))
            latest[a], latest[b] = max(latest[a], number), max(latest[b], number)
        elif not on_axis:
            earliest[a] = max(earliest[a], latest[a] + 1)
    return rounds


def _swap_network(rounds: list[set[tuple[int, int]]], starts: Ints) -> Gates:
    """Every pair meets once in 3n layers, and its sum stands on a wire during the SWAP."""
    n, held, meetings = len(starts), np.argsort(starts).tolist(), []
    for number, pairs in enumerate(rounds):
        for layer in range(number * n, (number + 1) * n):
            for k in range(layer % 2, n - 1, 2):
                a, b = held[k], held[k + 1]
                meetings.append((k, (min(a, b), max(a, b)) in pairs))
                held[k], held[k + 1] = b, a
    rows, needed = [], [False] * n
    for k, has_term in reversed(meetings):  # leave out what no later rotation needs
        if needed[k] or needed[k + 1]:
            rows += [(CX, k, k + 1), (CX, k + 1, k), (CX, k, k + 1)]
        elif has_term:
            rows += [(CX, k, k + 1), (CX, k, k + 1)]
        else:
            continue
        needed[k] = needed[k + 1] = True
    return gate_list(rows[::-1])


def _by_colours(rounds: list[set[tuple[int, int]]], starts: Ints) -> Gates:
    """On all pairs: two CX for each term, in two layers for each colour of an edge colouring."""
    rows = []
    for pairs in map(sorted, rounds):
        graph = rustworkx.PyGraph()
        graph.extend_from_edge_list(pairs)
        colours = rustworkx.graph_misra_gries_edge_color(graph)
        for edge in sorted(range(len(pairs)), key=colours.__getitem__):
            rows += 2 * [(CX, *pairs[edge])]
    return relabel(gate_list(rows), starts)


def _interval_network(rounds: int, n: int) -> Gates:
    """The paper's CZ network on differences: 2n + 2 layers a round, and n at each end.

    In that network every interval of the inputs stands on some wire. With y_k = x_k + x_(k+1) as
    the inputs, the intervals are the pairs x_a + x_b. An X on one qubit is then XX on two
    neighbours, so the mixers between rounds take four layers and no change of basis.
    """
    edges = np.arange(n - 1)
    differences = gates_on(CX, edges + 1, edges)
    reversal = cz_with_reversal(np.zeros((n, n), np.uint8))
    mixers = join(*(gates_on(CX, edges[k::2], edges[k::2] + 1) for k in (0, 0, 1, 1)))
    back = relabel(differences[::-1], np.arange(n)[:: (-1) ** rounds])
    return join(differences, *[reversal, mixers] * (rounds - 1), reversal, back)


def _twine(turning: Ints) -> Gates:
    """Parity Twine (arXiv:2408.10907): 4n layers, and two CX for each pair.

    Each qubit in turn travels from wire 0 and leaves its sum with each later one behind. Just
    before that its X stands alone on wire 0, so where `turning` says so it can change axis.
    """
    n, parts = len(turning), []
    for number in range(n):
        if turning[number]:
            parts.append(gate_list([(SX, 0, 0)]))
        edges = np.arange(n - 1 - number)
        controls = np.column_stack([edges + 1, edges]).ravel()
        parts.append(gates_on(CX, controls, np.column_stack([edges, edges + 1]).ravel()))
    edges = np.arange(n - 1)[::-1]
    return join(*parts, gates_on(CX, edges + 1, edges))


def _twine_order(pattern: Pattern, levels: Ints, turning: np.ndarray) -> Ints:
    """A vertex for each qubit, by when its last pair is due."""
    due = np.zeros(len(turning), np.int64)
    np.maximum.at(due, pattern.qubits[pattern.is_pair], levels[pattern.is_pair, None])
    return np.argsort(np.lexsort((~turning & (due > 0), due)))


def proposals(
    pattern: Pattern, levels: Ints, starts: Ints, on_line: bool, may_move: bool, ceiling: float
) -> Iterator[tuple[Gates, Ints]]:
    """Gates that may carry the rotations, and the vertex on which each qubit starts."""
    n = len(starts)
    first, last = _axes(pattern, n)
    pairs = pattern.is_pair
    if (pattern.letters[pairs] == first[pattern.qubits[pairs]]).all():
        rounds, mixers = _rounds(pattern, first), first.copy()
        is_mixer = pattern.letters[:, 0] != first[pattern.qubits[:, 0]]
        mixers[pattern.qubits[is_mixer, 0]] = pattern.letters[is_mixer, 0]
        turns = relabel(_turns(first, mixers, PAULI_X), starts)
        if not on_line:
            yield join(turns, _by_colours(rounds, starts)), starts
        if on_line and 3 * n * (len(rounds) - 1) < ceiling:
            yield join(turns, _swap_network(rounds, starts)), starts
        if (2 * len(rounds) + 2) * n < ceiling + n:
            yield join(turns, _interval_network(len(rounds), n)), starts
    elif 3 * n < ceiling:
        turning = first != last
        starts = _twine_order(pattern, levels, turning) if may_move else starts
        turns = relabel(_turns(first, last, PAULI_Y), starts)
        yield join(turns, _twine(turning[np.argsort(starts)])), starts

"""Reads rotations on up to three qubits as *terms*, as in QAOA, lattices and the QFT.

On each qubit the terms come in *runs*. The terms of one run have the same letter (X, Y or Z) there,
so they may go in any order, but the runs keep their order. A rotation on one qubit is no term: it
can be done between any two, and only ends a run. Rotations such as XX, YY and ZZ that follow each
other on a pair are one term.
"""

from typing import NamedTuple

import numpy as np

from ..algebra import gf2
from ..algebra.gf2 import Words
from .paulis import X_BITS

MOST_QUBITS = 3
DENSE_TERMS_PER_QUBIT = 1.5
"""On a sparser pattern of pairs the searches always beat the fixed networks."""
_NO_LETTER = 0
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)


class Term(NamedTuple):
    """A term is a set of commuting rotations on the same two or three qubits."""

    qubits: tuple[int, ...]
    letters: list[tuple[int, ...]]
    """Entry k has the letter of the term's k-th rotation on each qubit."""
    rotation: int
    """This is the index of the term's first rotation among all the rotations."""


class Terms(NamedTuple):
    """This holds the terms, each after those it waits for, and each qubit's runs of indices."""

    terms: list[Term]
    runs: list[list[list[int]]]

    def levels(self) -> list[int]:
        """Return for each term the length of the longest chain of terms that it waits for."""
        earlier, levels = self.earlier_runs(), [0] * len(self.terms)
        tops: dict[int, int] = {}
        for k in range(len(self.terms)):
            for run in earlier[k]:
                if id(run) not in tops:
                    tops[id(run)] = 1 + max(levels[other] for other in run)
                levels[k] = max(levels[k], tops[id(run)])
        return levels

    def is_dense_on_pairs(self, rounds: int = 1) -> bool:
        """Say whether all terms are on pairs, and are enough in each round for a fixed network."""
        is_enough = len(self.terms) >= DENSE_TERMS_PER_QUBIT * len(self.runs) * rounds
        return is_enough and all(len(term.qubits) == 2 for term in self.terms)

    def earlier_runs(self) -> list[list[list[int]]]:
        """Return for each term the run just before its own, on each of its qubits that has one."""
        earlier: list[list[list[int]]] = [[] for _ in self.terms]
        for runs in self.runs:
            for before, run in zip(runs, runs[1:], strict=False):
                for k in run:
                    earlier[k].append(before)
        return earlier

    def only(self, chosen: list[int]) -> "Terms":
        """Return the chosen terms, renumbered in the order in which they are listed."""
        place = {k: number for number, k in enumerate(chosen)}
        kept = ([[place[k] for k in run if k in place] for run in runs] for runs in self.runs)
        return Terms([self.terms[k] for k in chosen], [list(filter(None, runs)) for runs in kept])


def widest(paulis: Words) -> int:
    """Return the most qubits that any of the Paulis acts on."""
    occupied = np.ascontiguousarray((paulis | (paulis >> 1)) & X_BITS).view(np.uint8)
    return int(_ONES[occupied].sum(axis=1, dtype=np.int64).max(initial=0))


def _sparse(paulis: Words) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Return each Pauli's qubits and its letters on them."""
    rows, words = np.nonzero(paulis)
    bits = gf2.from_words(paulis[rows, words][:, None], 64)
    letters = bits[:, ::2] + 2 * bits[:, 1::2]
    entries, offsets = np.nonzero(letters)
    weights = np.bincount(rows[entries])
    qubits, letters = (32 * words[entries] + offsets).tolist(), letters[entries, offsets].tolist()
    stops = np.cumsum(weights).tolist()
    spans = zip([0, *stops], stops, strict=False)
    return [(tuple(qubits[a:b]), tuple(letters[a:b])) for a, b in spans]


def _can_join(term: Term, letters: tuple[int, ...]) -> bool:
    """Say whether a rotation on a term's pair differs on both qubits from each of the term's."""
    return all(p != letters[0] and q != letters[1] for p, q in term.letters)


def read_terms(paulis: Words, n: int, any_order: bool = False) -> Terms | None:
    """Return the terms, or None if there are none or a rotation is on more than three qubits."""
    if not 1 < widest(paulis) <= MOST_QUBITS:
        return None
    terms: list[Term] = []
    runs: list[list[list[int]]] = [[] for _ in range(n)]
    run_letters = [_NO_LETTER] * n
    open_pairs: dict[tuple[int, ...], int] = {}
    """This maps each pair of qubits to the latest term on it."""
    single_after = [-1] * n
    """Entry q is the last term before qubit q's latest one-qubit rotation that ended a run."""
    replaced = set()
    for rotation, (qubits, letters) in enumerate(_sparse(paulis)):
        if len(qubits) == 1:
            if letters[0] != run_letters[qubits[0]] and not any_order:
                run_letters[qubits[0]], single_after[qubits[0]] = _NO_LETTER, len(terms) - 1
            continue
        term, twin = Term(qubits, [letters], rotation), open_pairs.get(qubits, -1)
        is_last = twin >= 0 and all(twin > single_after[q] and twin in runs[q][-1] for q in qubits)
        if is_last and _can_join(terms[twin], letters):
            term = Term(qubits, [*terms[twin].letters, letters], terms[twin].rotation)
            letters = (_NO_LETTER, _NO_LETTER)
            replaced.add(twin)
        for q, letter in zip(qubits, letters, strict=True):
            joins_run = any_order or letter == run_letters[q] != _NO_LETTER
            if not (joins_run and runs[q]):
                runs[q].append([])
            runs[q][-1].append(len(terms))
            run_letters[q] = letter
        if len(qubits) == 2:
            open_pairs[qubits] = len(terms)
        terms.append(term)
    return Terms(terms, runs).only([k for k in range(len(terms)) if k not in replaced])

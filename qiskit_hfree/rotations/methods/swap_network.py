"""Proposes the SWAP network, in which every pair on a line meets once in 3n layers.

Each pair does its term as it swaps. This is the shallowest fixed network for one dense round. It
reverses the line, so the terms between neighbours that come before or after it need no SWAP.
"""

from collections import defaultdict

import numpy as np

from ...algebra.gates import Gates, gate_list
from ...algebra.gf2 import Ints
from ..search import Search
from ..terms import DENSE_TERMS_PER_QUBIT, Term, Terms
from .gadgets import for_term, swap


class _Line:
    """Qubits on a line, and the terms that wait for no other."""

    def __init__(self, terms: Terms, starts: Ints) -> None:
        self.terms, self.held = terms.terms, np.argsort(starts).tolist()
        self.runs = [[set(run) for run in reversed(runs)] for runs in terms.runs]
        self.ready: dict[tuple[int, ...], list[int]] = defaultdict(list)
        self.meetings: list[tuple[int, Term | None, bool, bool]] = []
        """Each is a place, a term, whether its qubits are in order, and whether they swap."""
        for k in range(len(self.terms)):
            self._note_if_ready(k)

    def _note_if_ready(self, k: int) -> None:
        if all(k in self.runs[q][-1] for q in self.terms[k].qubits):
            self.ready[self.terms[k].qubits].append(k)

    def meet(self, place: int, swaps: bool) -> bool:
        """Do a term of the qubits on a place and the next, if one is ready, and say if one was."""
        a, b = self.held[place : place + 2]
        pair, term = (min(a, b), max(a, b)), None
        if pair in self.ready:
            term = self.terms[k := self.ready[pair].pop()]
            if not self.ready[pair]:
                del self.ready[pair]
            for runs in (self.runs[a], self.runs[b]):
                runs[-1].remove(k)
                if not runs[-1]:
                    runs.pop()
                    for later in sorted(runs[-1]) if runs else ():
                        self._note_if_ready(later)
        self.meetings.append((place, term, a < b, swaps))
        if swaps:
            self.held[place : place + 2] = b, a
        return term is not None

    def gates(self, keeps_last_swaps: bool) -> Gates:
        """Return the gates of all the meetings, by default without the needless last SWAPs."""
        pieces, needed = [], [keeps_last_swaps] * len(self.held)
        for k, term, is_in_order, swaps in reversed(self.meetings):
            exchange = swaps and (needed[k] or needed[k + 1])
            if term is not None:
                places = (k, k + 1) if is_in_order else (k + 1, k)
                pieces.append(for_term(term, places, None, exchange))
            elif exchange:
                pieces.append(swap(k, k + 1))
            else:
                continue
            needed[k] = needed[k + 1] = True
        return gate_list(row for piece in reversed(pieces) for row in piece)


def _network(search: Search, terms: Terms, starts: Ints) -> Gates | None:
    line, n, layer = _Line(terms, starts), search.n, 0
    even_then_odd = *range(0, n - 1, 2), *range(1, n - 1, 2)
    while line.ready:
        is_sparse = len(line.ready) < DENSE_TERMS_PER_QUBIT * n
        if is_sparse and sum(line.meet(k, False) for k in even_then_odd):
            continue
        if 3 * layer >= search.ceiling():
            return None
        for parity in range(layer, layer + n):
            for k in range(parity % 2, n - 1, 2):
                line.meet(k, True)
        layer += n
    return line.gates(search.freedom.is_followed)


def propose(search: Search) -> None:
    """Offer a SWAP network for each dense round of terms on pairs."""
    terms, n = search.terms, search.n
    if terms is None or not terms.is_dense_on_pairs():
        return
    rounds = max(terms.levels()) + 1
    if not terms.is_dense_on_pairs(rounds) or not (site := search.sites.long()).is_line:
        return
    has_neighbours_terms = search.freedom.start and rounds > 1
    for starts in (search.layout_on(site), np.arange(n))[: 1 + has_neighbours_terms]:
        if (gates := _network(search, terms, starts)) is not None:
            search.offer(gates, starts, site)

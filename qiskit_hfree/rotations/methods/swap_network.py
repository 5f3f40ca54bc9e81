"""Proposes the SWAP network, in which every pair on a line meets once in 3n layers.

Each pair does its term as it swaps. This is the shallowest fixed network for one dense round.
"""

import numpy as np

from ...algebra.gates import gate_list
from ..search import Search
from ..terms import Term
from .gadgets import for_term, swap


def propose(search: Search) -> None:
    """Offer a SWAP network for each round of terms on pairs, without the needless last SWAPs."""
    terms, n = search.terms, search.n
    if terms is None or not terms.is_dense_on_pairs():
        return
    levels = terms.levels()
    if not terms.is_dense_on_pairs(max(levels) + 1) or 3 * n * max(levels) >= search.ceiling():
        return
    if not (site := search.sites.long()).is_line:
        return
    rounds = {(level, t.qubits): t for level, t in zip(levels, terms.terms, strict=True)}
    starts = search.layout_on(site)
    held = np.argsort(starts).tolist()
    meetings: list[tuple[int, Term | None, bool]] = []
    for layer in range((max(levels) + 1) * n):
        for k in range(layer % 2, n - 1, 2):
            a, b = held[k], held[k + 1]
            meetings.append((k, rounds.get((layer // n, (min(a, b), max(a, b)))), a < b))
            held[k], held[k + 1] = b, a
    pieces, needed = [], [False] * n
    for k, term, is_in_order in reversed(meetings):
        exchange = needed[k] or needed[k + 1]
        if term is not None:
            pieces.append(for_term(term, (k, k + 1) if is_in_order else (k + 1, k), None, exchange))
        elif exchange:
            pieces.append(swap(k, k + 1))
        else:
            continue
        needed[k] = needed[k + 1] = True
    search.offer(gate_list(row for piece in reversed(pieces) for row in piece), starts, site)

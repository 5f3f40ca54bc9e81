"""A schedule as a list of terms and SWAP gates, and that list as gates."""

from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Ints
from ....graph.sites import Site
from ...terms import Term
from ..gadgets import Row, for_term, swap


class Operation(NamedTuple):
    """A term's number or -1, the vertices that it is on, and whether those two are exchanged."""

    term: int
    vertices: tuple[int, ...]
    is_swap: bool


def rows_of(operations: list[Operation], terms: list[list[Term]], site: Site) -> list[Row]:
    """`terms[k]` are the terms that an operation with number k does."""
    rows: list[Row] = []
    for k, vertices, is_swap in operations:
        own = terms[k] if k >= 0 else []
        for term in own:
            rows += for_term(term, vertices, site.graph, is_swap and term is own[-1])
        if is_swap and not own:
            rows += swap(*vertices)
    return rows


def backwards(operations: list[Operation]) -> list[Operation]:
    """From the last to the first, which brings each qubit back to where it started."""
    return [o._replace(vertices=o.vertices[::-1]) if o.is_swap else o for o in reversed(operations)]


def without_last_swaps(operations: list[Operation], terms: list[list[Term]]) -> list[Operation]:
    """Leave out the SWAP gates that no later term needs."""
    needed: set[int] = set()
    kept = []
    for k, vertices, is_swap in reversed(operations):
        is_swap = is_swap and not needed.isdisjoint(vertices)
        if is_swap or (k >= 0 and terms[k]):
            kept.append(Operation(k, vertices, is_swap))
            needed.update(vertices)
    return kept[::-1]


def ends_of(operations: list[Operation], starts: Ints) -> Ints:
    """The vertex on which each qubit ends."""
    held = np.argsort(starts)
    for _, vertices, is_swap in operations:
        if is_swap:
            held[list(vertices)] = held[list(vertices[::-1])]
    return np.argsort(held)

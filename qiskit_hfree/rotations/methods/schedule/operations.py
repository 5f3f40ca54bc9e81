"""Holds a schedule as a list of terms and SWAP gates, and turns it into gates."""

from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Ints
from ....graph.sites import Site
from ...terms import Term
from ..gadgets import Row, for_term, swap


class Operation(NamedTuple):
    """An operation is a term, a SWAP or both, on some vertices. A SWAP alone has the term -1."""

    term: int
    vertices: tuple[int, ...]
    is_swap: bool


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

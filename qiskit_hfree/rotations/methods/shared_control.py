"""Fans one control out along a tree to its many targets, as a swap test needs.

A controlled SWAP or a Toffoli gate is rotations about P, Q and PQ on its two targets, each alone
and times Z on the control. With P and Q on two wires, a fan-out adds the control to both. Three
fan-outs, with one CX in each pair between, bring up all six and take the control off again. Two are
enough where each target is one qubit. The depth grows only with that of the tree.
"""

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import CX, PAULI_X, PAULI_Z, gate_list
from ...graph import graphs
from ..search import Search
from ..terms import Terms
from .gadgets import Row, fan_out, turns

LEAST_TARGETS = 4
_Letters = tuple[int, ...]


def _targets(terms: Terms, control: int) -> dict[tuple[int, ...], set[_Letters]] | None:
    """Map each target, a set of qubits that the control acts on, to its terms' letters there.

    Return None unless there are enough targets, of one size, that hold each other qubit once.
    """
    found: dict[tuple[int, ...], set[_Letters]] = {}
    for term in terms.terms:
        if control in term.qubits:
            k = term.qubits.index(control)
            qubits = term.qubits[:k] + term.qubits[k + 1 :]
            found.setdefault(qubits, set()).update(p[:k] + p[k + 1 :] for p in term.letters)
    size = max(map(len, found), default=0)
    found = {qubits: letters for qubits, letters in found.items() if len(qubits) == size}
    are_apart = size * len(found) == len({q for qubits in found for q in qubits})
    if size == 1 and any(len(letters) > 1 for letters in found.values()):
        return None
    is_all = size * len(found) == len(terms.runs) - 1
    return found if (are_apart and is_all and len(found) >= LEAST_TARGETS) else None


def _onto_wires(letters: list[_Letters], vertices: list[int]) -> list[Row]:
    """Return gates after which a target's P and Q are each Z on one of its vertices."""
    if len(letters) == 1:
        return [row for k, v in enumerate(vertices) for row in turns(v, letters[0][k])]
    rows = [row for k, v in enumerate(vertices) for row in turns(v, letters[0][k], letters[1][k])]
    return [*rows, (CX, vertices[0], vertices[1]), *turns(vertices[0], PAULI_X, PAULI_Z)]


def propose(search: Search) -> None:
    """Offer the fan-outs, if all terms share one control and each other qubit is in one target."""
    terms, n = search.terms, search.n
    if terms is None or not search.freedom.start:
        return
    control = max(range(n), key=lambda q: sum(map(len, terms.runs[q])))
    if len(terms.runs[control]) != 1 or not (targets := _targets(terms, control)):
        return
    size = len(next(iter(targets)))
    site = search.sites.star(size)
    if site is None or site.graph is None:
        return
    starts, own = np.zeros(n, np.int64), terms.terms[terms.runs[control][0][0]]
    before = turns(0, own.letters[0][own.qubits.index(control)])
    after, chains = list(before), np.arange(1, n).reshape(-1, size).tolist()
    around = graphs.depth_first(site.graph)  # so that targets which follow each other stand near
    chains.sort(key=lambda vertices: around.index(vertices[0]))
    for (qubits, letters), vertices in zip(targets.items(), chains, strict=True):
        starts[list(qubits)] = vertices
        before += _onto_wires(sorted(letters), vertices)
        after += _onto_wires(sorted(letters), vertices[::-1])
    tree = graphs.search_tree(site.graph, [0])
    spreading = fan_out({v: tree[v] for v in range(n)})  # in the order in which the tree grew
    middle = spreading + spreading
    if size > 1:
        down, up = [(CX, a, b) for a, b in chains], [(CX, b, a) for a, b in chains]
        middle = spreading + down + spreading + up + spreading + down
    gates = gate_list(before + middle + after[::-1])
    search.offer(fuse(gates, n), starts, site) or search.offer(gates, starts, site)

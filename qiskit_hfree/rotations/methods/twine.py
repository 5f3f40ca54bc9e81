"""Proposes Parity Twine (arXiv:2408.10907), for the QFT and dense layers of pairs.

Each qubit in turn, the *traveller*, moves from one end of a line to the other, at two CX a step,
and leaves its *sum* (its parity) with each later one behind. Just before that its X stands alone on
the first wire, so it can change axis there, as in the QFT. One such sweep is a *part*, and takes 4n
layers. The next part starts at the end where this one finishes first, and adds only 2n.

A qubit beside the path gets one CX from each traveller, which then takes five layers for four.
"""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...algebra.gates import CX, PAULI_Y, PAULI_Z, SX, gate_list
from ...algebra.gf2 import Ints
from ...clifford.paper.permutation import sorting_swaps
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ..search import Search
from ..terms import DENSE_TERMS_PER_QUBIT, Terms
from .gadgets import Row, fan_out, long_cx, shortest_path, swap, turns

_LEAST_SHARE = 0.06
"""The searches always win if a lower share of the sums than this have a term."""
_WORTH_SORTING = 1.25
"""Qubits are sorted before a part if that lets it do this many times the terms."""
_DENSE = 0.3
"""With a term on this share of its sums, no search is known to beat a twine of many qubits."""
_CLUSTERED = 0.7
"""A search may still win if a layout brings pairs within this share of a random pair's distance."""
_MANY_QUBITS = 20


class _Part(NamedTuple):
    """A part holds the qubits in their order, how many of them travel, and the terms they do."""

    order: list[int]
    travellers: int
    done: list[int]
    letters: dict[int, tuple[int, int]]
    """This maps each qubit to its letter while it waits, and its letter as it travels."""


class _Pending:
    """This holds the terms that are not yet done, as each qubit's runs."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms.terms
        self.runs = [[set(run) for run in runs] for runs in terms.runs]

    def _letter(self, q: int, run: set[int]) -> int:
        term = self.terms[next(iter(run))]
        return term.letters[0][term.qubits.index(q)]

    def part(self, order: list[int], is_free: bool) -> _Part:
        """Return the part with the qubits in this order, or if `is_free` in a greedy order."""
        waiting = {q: set(self.runs[q][0]) if self.runs[q] else set() for q in order}
        letters = {q: (self._letter(q, run) if run else PAULI_Z,) * 2 for q, run in waiting.items()}

        def run_of(q: int) -> set[int]:
            """Return a qubit's current run, or if that is done its next run on another axis."""
            runs = self.runs[q]
            if waiting[q] or len(runs) < 2 or self._letter(q, runs[1]) == letters[q][0]:
                return waiting[q]
            return runs[1]

        def met_by(q: int) -> list[tuple[int, int]]:
            others = ((k, sum(self.terms[k].qubits) - q) for k in run_of(q))
            return [(k, other) for k, other in others if k in waiting.get(other, ())]

        chosen: list[int] = []
        done: list[int] = []
        travellers, counts = 0, {q: len(met_by(q)) for q in order} if is_free else {}
        while waiting:
            q = max(waiting, key=counts.__getitem__) if is_free else next(iter(waiting))
            if met := met_by(q):
                letters[q] = letters[q][0], self._letter(q, run_of(q))
                travellers = len(chosen) + 1
            chosen.append(q)
            del waiting[q]
            for k, other in met:
                waiting[other].remove(k)
                done.append(k)
                if is_free:
                    counts[other] = counts[other] - 1 if waiting[other] else len(met_by(other))
        return _Part(chosen, travellers, done, letters)

    def remove(self, part: _Part) -> None:
        """Take out a part's terms."""
        done = set(part.done)
        self.runs = [list(filter(None, (run - done for run in runs))) for runs in self.runs]


class _Track:
    """A track is a path and the qubits beside it, as a tree from the path's first vertex."""

    def __init__(self, graph: Graph, path: list[int], with_branches: bool) -> None:
        self.parents = dict(zip(path, [path[0], *path], strict=False))
        self.path = self.vertices = path
        """Travellers stop on the `vertices` from the last to the first."""
        if with_branches:
            self.parents = graphs.search_tree(graph, path) | self.parents
            self.vertices = graphs.along(graph, path)
        self.tree = graphs.from_edges(len(graph), self.parents.items())
        self.walks = [graphs.way_to_root(self.parents, v)[::-1] for v in reversed(self.vertices)]

    def after(self, held: dict[int, int], travellers: int) -> dict[int, int]:
        """Return the qubit on each vertex once this many have travelled."""
        held = dict(held)
        for walk in self.walks[:travellers]:
            held.update(zip(walk, [held[v] for v in (*walk[1:], walk[0])], strict=True))
        return held

    def queue(self) -> list[int]:
        """Return the vertices in the order in which their qubits would travel."""
        ends = self.after({v: v for v in self.vertices}, len(self.vertices))
        return [ends[v] for v in reversed(self.vertices)]

    def _spread(self, root: int, within: set[int]) -> list[Row]:
        kept = [[u for u in near if u in within] for near in self.tree]
        return fan_out(graphs.search_tree(kept, [root]))

    def rows(self, turning: list[bool]) -> list[Row]:
        """Return the gates for one traveller an entry. A true entry makes that one change axis."""
        rows: list[Row] = []
        left = set(self.vertices)
        for walk, turns_first in zip(self.walks, turning, strict=False):
            rows += [(SX, walk[0], walk[0])] * turns_first
            beside = left.difference(walk)
            for here, there in pairwise(walk):
                for branch in beside.intersection(self.tree[here]):
                    is_leaf = len(self.tree[branch]) == 1
                    within = beside.difference(self.tree[here]) | {branch}
                    rows += [(CX, here, branch)] if is_leaf else self._spread(here, within)
                rows += [(CX, there, here), (CX, here, there)]
            left.remove(walk[-1])
        stops = [walk[-1] for walk in self.walks[: len(turning)]]
        for earlier, later in pairwise(stops):  # each holds its sum with the one before it
            rows += long_cx(shortest_path(self.tree, earlier, later))
        return rows + self._spread(stops[-1], left)


class _Twine:
    """A twine holds the gates of the parts so far, and the qubit on each vertex."""

    def __init__(self, terms: Terms, graph: Graph, path: list[int], held: dict[int, int]) -> None:
        self.pending, self.graph, self.path, self.held = _Pending(terms), graph, path, held
        self.is_line = len(path) == len(graph)
        self.rows: list[Row] = []
        self.sums = 0
        """This many sums of two qubits have stood on a wire."""

    def is_dense(self) -> bool:
        """Say whether so many of the sums have a term that no search would beat this twine."""
        return len(self.pending.terms) >= _DENSE * self.sums

    def _as_they_stand(self, path: list[int]) -> tuple[_Part, _Track]:
        """Return the part from the path's first end. On a line it omits idle end qubits."""
        track = _Track(self.graph, path, not self.is_line)
        part = self.pending.part([self.held[v] for v in track.queue()], is_free=False)
        used = {q for k in part.done for q in self.pending.terms[k].qubits}
        places = [k for k, v in enumerate(path) if self.held[v] in used]
        if self.is_line and places:
            track = _Track(self.graph, path[places[0] : places[-1] + 1], False)
            part = self.pending.part([self.held[v] for v in track.queue()], is_free=False)
        return part, track

    def _sort(self, order: list[int]) -> None:
        """Bring the qubits of a line into an order, from whichever end takes fewer SWAP gates."""
        places = np.array([order.index(self.held[v]) for v in self.path])
        sortings = map(sorting_swaps, (places, len(order) - 1 - places))
        for k in chain(*min(sortings, key=lambda layers: sum(map(len, layers)))):
            a, b = self.path[k], self.path[k + 1]
            self.rows += swap(a, b)
            self.held[a], self.held[b] = self.held[b], self.held[a]

    def _next_part(self) -> tuple[_Part, _Track]:
        ways = map(self._as_they_stand, (self.path, self.path[::-1]))
        return max(ways, key=lambda way: len(way[0].done))

    def finish(self, most_rows: float) -> bool:
        """Add parts until no term is left. Return False if that fails or exceeds `most_rows`."""
        while any(self.pending.runs):
            if len(self.rows) > most_rows or not self._add_part():
                return False
        return True

    def _add_part(self) -> bool:
        """Add the next part, and say whether it does any term."""
        part, track = self._next_part()
        if self.is_line and len(part.done) < len(self.pending.terms):
            best = self.pending.part([self.held[v] for v in self.path], is_free=True)
            if len(best.done) > _WORTH_SORTING * len(part.done):
                self._sort(best.order)
                part, track = self._next_part()
        if not part.done:
            return False
        size = len(part.order)
        travellers = size if part.travellers >= size - 1 else part.travellers
        letters = part.letters
        for v in track.vertices:
            self.rows += turns(v, *letters[self.held[v]], PAULI_Y)
        self.rows += track.rows([len(set(letters[q])) > 1 for q in part.order[:travellers]])
        self.held = track.after(self.held, travellers)
        for v in track.vertices:
            first, second = letters[self.held[v]]
            self.rows += [(SX, v, v)] * (first != second) + turns(v, first, second, PAULI_Y)[::-1]
        self.pending.remove(part)
        self.sums += travellers * size - travellers * (travellers + 1) // 2
        if self.path.index(track.path[0]) < self.path.index(track.path[-1]):
            self.path = self.path[::-1]  # of two equal ways, the next part takes the other
        return True


def _is_clustered(terms: Terms, layout: Ints) -> bool:
    a, b = layout[np.array([term.qubits for term in terms.terms]).T]
    return bool(np.abs(a - b).mean() < _CLUSTERED * len(layout) / 3)


def _side_by_side(search: Search, terms: Terms) -> bool:
    """Offer a twine for each register that no term joins to another. Say if all are dense."""
    pattern = graphs.from_edges(search.n, (term.qubits for term in terms.terms))
    registers = graphs.components(pattern)
    if sum(len(register) > 1 for register in registers) < 2:
        return False
    site = search.sites.long()
    if not site.is_line or not (search.freedom.start or site.starts is not None):
        return False
    starts = np.zeros(search.n, np.int64) if search.freedom.start else search.layout_on(site)
    rows: list[Row] = []
    is_dense, taken = True, 0
    for register in registers:
        members, size = set(register), len(register)
        own = terms.only([k for k, term in enumerate(terms.terms) if term.qubits[0] in members])
        if search.freedom.start:
            starts[_Pending(own).part(register, is_free=True).order] = range(taken, taken + size)
        first, taken = int(starts[register].min()), taken + size
        if starts[register].max() - first >= size:
            return False
        held = {int(starts[q]) - first: q for q in register}
        twine = _Twine(own, graphs.path_graph(range(size)), list(range(size)), held)
        if not twine.finish(size * search.ceiling()):
            return False
        rows += [(kind, first + a, first + b) for kind, a, b in twine.rows]
        is_dense &= twine.is_dense()
    found = search.offer(gate_list(rows), starts, site)
    is_large = min(search.n, 2 * max(map(len, registers))) >= _MANY_QUBITS
    return is_dense and is_large and found is not None and not found.rank.misses


def propose(search: Search) -> None:
    """Offer a twine for each part of a dense pattern of pairs."""
    terms, n = search.terms, search.n
    if terms is None or not terms.is_dense_on_pairs():
        return
    if any(len(term.letters) > 1 for term in terms.terms):
        return
    if _side_by_side(search, terms):
        search.is_settled = True
        return
    first = _Pending(terms).part(list(range(n)), is_free=True)
    if len(first.done) < DENSE_TERMS_PER_QUBIT * min(n, 2 * first.travellers):
        return
    if len(first.done) < _LEAST_SHARE * first.travellers * (n - first.travellers / 2):
        return
    site = search.sites.long()
    graph = site.graph or graphs.path_graph(range(n))
    path = list(range(site.path or n))
    if site.graph is not None and not (site.path or site.is_line):
        path = paths.long_path(graph, n)
    starts = site.starts
    if starts is None or search.freedom.start or site.graph is None:
        starts = np.array(_Track(graph, path, len(path) < n).queue())[np.argsort(first.order)]
    twine = _Twine(terms, graph, path, dict(enumerate(np.argsort(starts).tolist())))
    if not twine.finish(n * search.ceiling()):
        return
    found = search.offer(gate_list(twine.rows), starts, site)
    is_dense = n >= _MANY_QUBITS and twine.is_dense()
    # On all pairs, terms that commute are better done side by side.
    is_in_order = any(before != after for before, after in first.letters.values())
    if is_dense and (site.graph is not None or is_in_order) and found is not None:
        search.is_settled = not (found.rank.misses or _is_clustered(terms, search.layout_on(site)))

"""Which schedules to anneal for a circuit, and how its rounds are made from them.

Rounds on about the same qubits, as in QAOA, share one schedule: every other round runs it
backwards. Terms in a fixed order are annealed together, in blocks if there are many. How many
layers a schedule needs is guessed from its layout, and corrected by short runs.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....algebra.gates import CZ, Gates, gate_list
from ....algebra.gf2 import Ints
from ....graph import graphs
from ....graph.sites import Site
from ....runtime.workers import Check, attempt_seed, run_all
from ...goal import Goal, Rank
from ...search import Search
from ...starting_layout import annealed_layout
from ...terms import Term, Terms
from ..gadgets import Row, for_term, swap
from .schedules import Operation, anneal_terms, gaps_of, to_problem

_PASSES = (
    (5_000, (1.0, 1.4)),
    (80_000, (0.85, 1.0)),
    (200_000, (0.8, 0.9, 1.0, 1.1)),
)
"""For each effort, one more pass: the moves for each term, and layers over the best so far."""
_FULL_SIZE, _MOST_TERMS = 48, 150
"""Fewer qubits get fewer moves a term. More terms get only the square root of their share."""
_USUAL_LOAD = 4
"""With more terms than this on each qubit, a move takes longer, and there are fewer."""
_SHARE_IN_ORDER, _SHARE_ON_A_PATH = 0.6, 0.06
"""Terms in a fixed order get this share: their moves take longer, and on a path they settle soon."""
_LEAST_QUBITS, _WIDE = 12, 50
"""Below the first the beam search always wins, and above the second it never does."""
_MOST_QUBITS = 1024
_MOST_TERMS_PER_QUBIT = 12
"""In one round. Denser ones are for the fixed networks."""
_QUBITS_PER_SPARE = 7
_SHARED_ROUNDS = 1.5
"""Rounds share a schedule if it has at most this many times the terms of the average round."""
_BLOCK_TERMS = 600
_IN_REACH = 1.4
"""A longer run follows only if the last came within this factor of the ceiling."""
_NEARLY_A_CHAIN = 1.25
"""A path is tried too if the mean gap of the terms on a line is under this."""
_UNRANKED = Rank(True, np.inf, 0, 0)


class _Run(NamedTuple):
    """An annealed schedule for one block."""

    rank: Rank
    site: Site
    layers: int
    layout: Ints
    """The one that the annealing began with."""
    starts: Ints
    operations: list[Operation]


def _rows(operations: list[Operation], terms: list[list[Term]], site: Site) -> list[Row]:
    """`terms[k]` are the terms that an operation with number k does."""
    rows: list[Row] = []
    for k, vertices, is_swap in operations:
        own = terms[k] if k >= 0 else []
        for term in own:
            rows += for_term(term, vertices, site.graph, is_swap and term is own[-1])
        if is_swap and not own:
            rows += swap(*vertices)
    return rows


def _backwards(operations: list[Operation]) -> list[Operation]:
    return [o._replace(vertices=o.vertices[::-1]) if o.is_swap else o for o in reversed(operations)]


def _without_last_swaps(operations: list[Operation], terms: list[list[Term]]) -> list[Operation]:
    """Leave out the SWAP gates that no later term needs."""
    needed: set[int] = set()
    kept = []
    for k, vertices, is_swap in reversed(operations):
        is_swap = is_swap and not needed.isdisjoint(vertices)
        if is_swap or (k >= 0 and terms[k]):
            kept.append(Operation(k, vertices, is_swap))
            needed.update(vertices)
    return kept[::-1]


class _Planner:
    """The annealing for one circuit."""

    def __init__(self, search: Search, terms: Terms) -> None:
        self.search, self.terms, self.attempts = search, terms, 0
        self.effort = 0
        self.leads: dict[int, _Run] = {}
        """The best run so far for each block."""

    def _gates(self, term: Term) -> int:
        """What a term takes on neighbours."""
        if len(term.qubits) == 3:
            return 4
        on_pairs = self.search.on_pairs
        is_native = on_pairs is not None and on_pairs[term.rotation]
        return max(len(term.letters), 1 if is_native else 2)

    def _layouts(self, block: Terms) -> list[tuple[Site, Ints]]:
        """A compact site and perhaps a path, each with a layout that keeps the terms short."""
        search, sites = self.search, self.search.sites
        compact = sites.compact(search.n // _QUBITS_PER_SPARE)
        if compact.starts is not None and not search.freedom.start:
            return [(compact, compact.starts)]
        pairs = gate_list((CZ, t.qubits[0], q) for t in block.terms for q in t.qubits[1:])

        def laid_out(site: Site) -> tuple[Site, Ints]:
            assert site.graph is not None
            return site, annealed_layout(pairs, site.graph, attempt_seed(search.seed, 0))

        found = [laid_out(compact)]
        if compact.is_line or compact.starts is not None:
            return found
        line, layout = laid_out(Site(graphs.line_graph(range(search.n)), None))
        if gaps_of(block, line, layout).mean() < _NEARLY_A_CHAIN and sites.long().is_line:
            found.append((sites.long(), layout))
        return found

    def _guess(self, block: Terms, site: Site, layout: Ints) -> int:
        """About how many layers the terms need: for their order, their number and their gaps."""
        busiest = max(sum(map(len, runs)) for runs in block.runs)
        in_order = max(block.levels()) + 1
        travel = gaps_of(block, site, layout).sum() / self.search.n
        return round(max(1.3 * in_order, 0.7 * busiest) + (1.6 if in_order == 1 else 3.5) * travel + 2)

    def _attempt(
        self, block: Terms, plan: _Run, is_start_free: bool, moves: int, number: int, check: Check
    ) -> _Run:
        problem = to_problem(block, list(map(self._gates, block.terms)), plan.site)
        seed = attempt_seed(self.search.seed, number)
        starts, operations = anneal_terms(
            problem, block.levels(), plan.layout, plan.layers, is_start_free, moves, seed, check
        )
        gates = gate_list(_rows(operations, [[term] for term in block.terms], plan.site))
        rank = Goal().rank(gates, plan.site.costs)
        return plan._replace(rank=rank, starts=starts, operations=operations)

    def _best_run(self, block: Terms, number: int, total: int, after: _Run | None = None) -> _Run:
        """For a block of a `total` of terms to anneal, at the present effort."""
        search, lead = self.search, self.leads.get(number)
        if lead is not None and after is None:
            leads = [lead]
        else:
            layouts = self._layouts(block) if after is None else [(after.site, _ends(after))]
            leads = [
                _Run(
                    _UNRANKED,
                    site,
                    lead.layers if lead else self._guess(block, site, at),
                    at,
                    at,
                    [],
                )
                for site, at in layouts
            ]
        moves_per_term, factors = _PASSES[self.effort]
        least_layers = max(block.levels()) + 1
        scale = min(1, search.n / _FULL_SIZE) * min(1, np.sqrt(_MOST_TERMS / total))
        scale *= min(1, np.sqrt(_USUAL_LOAD * search.n / sum(len(t.qubits) for t in block.terms)))
        if self.effort and least_layers > 1:
            scale *= _SHARE_ON_A_PATH if leads[0].site.is_line else _SHARE_IN_ORDER
        moves = int(moves_per_term * scale * len(block.terms))
        plans = [
            run._replace(layers=max(round(factor * run.layers), least_layers))
            for run in leads
            for factor in factors
        ]
        is_start_free = search.freedom.start and after is None
        attempts = [
            partial(self._attempt, block, plan, is_start_free, moves, attempt)
            for attempt, plan in enumerate(plans, self.attempts)
        ]
        self.attempts += len(plans)
        self.leads[number] = min(leads + run_all(attempts, is_long=True), key=lambda run: run.rank)
        return self.leads[number]

    def in_rounds(self, rounds: list[list[list[Term]]], shared: Terms) -> tuple[Gates, _Run]:
        """`rounds[r][k]` are round r's terms on the qubits of the shared term k."""
        freedom, count = self.search.freedom, len(shared.terms)
        run = self._best_run(shared, 0, count)
        if not freedom.end and len(rounds) % 2:
            rounds = [*rounds, [[]] * count]
        both_ways, rows = (run.operations, _backwards(run.operations)), []
        for number, terms in enumerate(rounds):
            operations = both_ways[number % 2]
            if freedom.end and number == len(rounds) - 1:
                operations = _without_last_swaps(operations, terms)
            rows += _rows(operations, terms, run.site)
        return gate_list(rows), run

    def in_order(self, levels: list[int]) -> tuple[Gates, _Run]:
        """Block after block, each from where the last one left the qubits."""
        order, total = np.argsort(levels, kind="stable"), len(levels)
        runs: list[_Run] = []
        rows: list[Row] = []
        for chosen in np.array_split(order, -(-total // _BLOCK_TERMS)):
            block = self.terms.only(chosen.tolist())
            runs.append(self._best_run(block, len(runs), total, runs[-1] if runs else None))
            rows += _rows(runs[-1].operations, [[term] for term in block.terms], runs[-1].site)
        if not self.search.freedom.end:
            swaps = (o.vertices for run in runs for o in run.operations if o.is_swap)
            rows += [row for pair in reversed(list(swaps)) for row in swap(*pair)]
        return gate_list(rows), runs[0]


def _ends(run: _Run) -> Ints:
    held = np.argsort(run.starts)
    for _, vertices, is_swap in run.operations:
        if is_swap:
            held[list(vertices)] = held[list(vertices[::-1])]
    return np.argsort(held)


def _shared_terms(terms: Terms) -> Terms:
    """One term for each set of qubits, with no order among them."""
    distinct = list({term.qubits: term for term in terms.terms}.values())
    held: list[list[int]] = [[] for _ in terms.runs]
    for k, term in enumerate(distinct):
        for q in term.qubits:
            held[q].append(k)
    return Terms(distinct, [[run] if run else [] for run in held])


def _may_win(search: Search, terms: Terms, rounds: int) -> bool:
    """Whether the terms are sparse, and the busiest qubit's alone leave room under the ceiling."""
    is_native = search.on_pairs is not None
    if not (3 if is_native else _LEAST_QUBITS) <= search.n <= _MOST_QUBITS:
        return False
    busiest = max(sum(map(len, runs)) for runs in terms.runs)
    is_sparse = len(terms.terms) <= _MOST_TERMS_PER_QUBIT * search.n * rounds
    return is_sparse and max(busiest, rounds) * (1 if is_native else 2) < search.ceiling()


def propose(search: Search) -> Iterator[None]:
    """Offer the best schedule, if the rotations are sparse terms and not every pair is coupled."""
    terms, here = search.terms, search.sites.here
    if terms is None or (here is not None and here.graph is None):
        return
    levels = terms.levels()
    count, planner, shared = max(levels) + 1, _Planner(search, terms), _shared_terms(terms)
    if not _may_win(search, terms, count):
        return
    if len(shared.terms) * count <= _SHARED_ROUNDS * len(levels):
        number = {term.qubits: k for k, term in enumerate(shared.terms)}
        rounds: list[list[list[Term]]] = [[[] for _ in number] for _ in range(count)]
        for level, term in zip(levels, terms.terms, strict=True):
            rounds[level][number[term.qubits]].append(term)
        plan = partial(planner.in_rounds, rounds, shared)
    else:
        plan = partial(planner.in_order, levels)
    for planner.effort in range(len(_PASSES)):
        gates, run = plan()
        found = search.offer(gates, run.starts, run.site)
        if found is None:
            return
        search.is_settled = search.n > _WIDE and not found.rank.misses
        yield
        if found.rank.depth > (_IN_REACH if search.n >= _FULL_SIZE // 2 else 1) * search.ceiling():
            return

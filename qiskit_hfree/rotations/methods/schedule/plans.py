"""Decides which schedules to anneal for a circuit, and builds its gates from them.

A *round* is a set of terms with no order among them. Rounds on about the same qubits, as in QAOA,
share one schedule: every other round runs it backwards. Terms in a fixed order are annealed
together, in *blocks* if there are many. How many layers a schedule needs is guessed from its
layout, and corrected by short runs.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....algebra.gates import CZ, Gates, gate_list
from ....algebra.gf2 import Ints
from ....graph import graphs
from ....graph.sites import Site
from ....graph.starting_layout import starts_on
from ....runtime.workers import Check, attempt_seed, run_all
from ...goal import SERIAL, Goal, Rank
from ...search import Freedom, Search
from ...terms import Term, Terms
from ..gadgets import Row
from . import schedules
from .schedules import Operation, anneal_terms, gaps_of, rows_of

_PASSES = (
    (5_000, (1.0, 1.4)),
    (80_000, (0.85, 1.0)),
    (200_000, (0.8, 0.9, 1.0, 1.1)),
)
"""Each effort adds one of these passes of annealing.

A pass gives the moves for each term, and each run's layers as a multiple of the best run's so far.
"""
_FULL_SIZE, _MOST_TERMS = 48, 150
"""A circuit under `_FULL_SIZE` qubits, or over `_MOST_TERMS` terms, gets fewer moves a term.

The moves a term fall in proportion to the qubits, and as the square root of the number of terms.
"""
_USUAL_LOAD = 4
"""With more terms than this on each qubit a move takes longer, so fewer moves are made."""
_SHARE_IN_ORDER, _SHARE_ON_A_PATH = 0.6, 0.06
"""Terms in a fixed order get these shares of the moves, on any graph and on a path.

Their moves are slower, and on a path they settle soon.
"""
_LEAST_QUBITS, _WIDE = 12, 50
"""The beam search does better under `_LEAST_QUBITS`, and is not worth its time over `_WIDE`."""
_MOST_QUBITS = 1024
_MOST_TERMS_PER_QUBIT = 12
"""A round may have this many terms a qubit. Denser circuits are left to the fixed networks."""
_QUBITS_PER_SPARE = 7
"""A patch has one extra vertex for this many qubits, which gives the SWAP gates room."""
_SHARED_ROUNDS = 1.5
"""Rounds share a schedule if it has at most this many times the terms of the average round."""
_BLOCK_TERMS = 600
"""Terms in a fixed order are annealed together in blocks of at most this many."""
_IN_REACH = 1.4
"""A longer run follows only if the last came within this factor of the depth to beat."""
_NEARLY_A_CHAIN = 1.25
"""A path is also tried as the site if the terms' mean gap on a line is under this."""
_SPARE_LAYERS = 2
_UNRANKED = Rank(True, np.inf, 0, 0)


class _OutOfReach(Exception):
    """A schedule needs more layers than the depth to beat, and each takes at least one."""


class _Run(NamedTuple):
    """A run holds an annealed schedule for one block of terms."""

    rank: Rank
    site: Site
    layers: int
    layout: Ints
    """This is the layout that the annealing began with."""
    starts: Ints
    operations: list[Operation]


class _Planner:
    """A planner runs the annealing for one circuit."""

    def __init__(self, search: Search, terms: Terms) -> None:
        self.search, self.terms, self.attempts = search, terms, 0
        self.leads: dict[int, _Run] = {}
        """This maps each block's number to its best run so far."""

    def _gates(self, term: Term) -> int:
        """Return how many two-qubit gates a term takes when its qubits are neighbours."""
        if len(term.qubits) == 3:
            return 4
        on_pairs = self.search.on_pairs
        is_native = on_pairs is not None and on_pairs[term.rotation]
        return max(len(term.letters), 1 if is_native else 2)

    def _layouts(self, block: Terms) -> list[tuple[Site, Ints]]:
        """Return a compact site and perhaps a path, each with a layout that keeps terms short."""
        search, sites = self.search, self.search.sites
        compact = sites.compact(search.n // _QUBITS_PER_SPARE)
        if compact.starts is not None and not search.freedom.start:
            return [(compact, compact.starts)]
        pairs = gate_list((CZ, t.qubits[0], q) for t in block.terms for q in t.qubits[1:])
        layout = starts_on(compact._replace(starts=None), pairs, search.n, search.seed)
        found = [(compact, layout)]
        if compact.is_line or compact.starts is not None:
            return found
        line = Site(graphs.path_graph(range(search.n)), None)
        layout = starts_on(line, pairs, search.n, search.seed)
        if gaps_of(block, line, layout).mean() < _NEARLY_A_CHAIN and sites.long().is_line:
            found.append((sites.long(), layout))
        return found

    def _guess(self, block: Terms, site: Site, layout: Ints) -> int:
        """Estimate how many layers the terms need, from their order, number and gaps."""
        busiest = max(sum(map(len, runs)) for runs in block.runs)
        in_order = max(block.levels()) + 1
        travel = gaps_of(block, site, layout).sum() / self.search.n
        layers_per_step = 1.6 if in_order == 1 else 3.5  # in a fixed order a gap holds others up
        return round(max(1.3 * in_order, 0.7 * busiest) + layers_per_step * travel + _SPARE_LAYERS)

    def _moves(self, block: Terms, site: Site, total: int, effort: int) -> int:
        """Return how many moves one run on a block gets, when `total` terms are to be annealed."""
        n, load = self.search.n, sum(len(term.qubits) for term in block.terms) / self.search.n
        share = min(1, n / _FULL_SIZE) * np.sqrt(min(1, _MOST_TERMS / total))
        share *= np.sqrt(min(1, _USUAL_LOAD / load))
        if effort > 1 and max(block.levels()) > 0:
            share *= _SHARE_ON_A_PATH if site.is_line else _SHARE_IN_ORDER
        return int(_PASSES[effort - 1][0] * share * len(block.terms))

    def _attempt(
        self, block: Terms, plan: _Run, freedom: Freedom, moves: int, number: int, check: Check
    ) -> _Run:
        problem = schedules.to_problem(block, list(map(self._gates, block.terms)), plan.site)
        seed = attempt_seed(self.search.seed, number)
        first = schedules.with_no_swaps(problem, block.levels(), plan.layout, plan.layers)
        starts, operations = anneal_terms(problem, first, freedom, moves, seed, check)
        gates = gate_list(rows_of(operations, [[term] for term in block.terms], plan.site))
        rank = Goal(objective=self.search.goal.objective).rank(gates, plan.site.costs)
        return plan._replace(rank=rank, starts=starts, operations=operations)

    def _unannealed(self, block: Terms, after: _Run | None, layers: int | None) -> list[_Run]:
        """Return a run to start from on each site. A run `after` another starts where it ends."""
        if after is None:
            layouts = self._layouts(block)
        else:
            layouts = [(after.site, schedules.ends_of(after.operations, after.starts))]
        return [
            _Run(_UNRANKED, site, layers or self._guess(block, site, layout), layout, layout, [])
            for site, layout in layouts
        ]

    def _best_run(
        self, block: Terms, before: list[_Run], total: int, effort: int, is_end_free: bool
    ) -> _Run:
        """Anneal the block after the runs `before`, and return its best run so far.

        `total` is the number of terms in all the blocks.
        """
        search, number, after = self.search, len(before), before[-1] if before else None
        lead = self.leads.get(number)
        if lead is not None and after is None:
            leads = [lead]
        else:
            leads = self._unannealed(block, after, None if lead is None else lead.layers)
        if lead is None and min(run.layers for run in leads) - _SPARE_LAYERS > search.ceiling():
            raise _OutOfReach
        moves = self._moves(block, leads[0].site, total, effort)
        least_layers = max(block.levels()) + 1
        plans = [
            run._replace(layers=max(round(factor * run.layers), least_layers))
            for run in leads
            for factor in _PASSES[effort - 1][1]
        ]
        freedom = Freedom(search.freedom.start and after is None, is_end_free)
        attempts = [
            partial(self._attempt, block, plan, freedom, moves, attempt)
            for attempt, plan in enumerate(plans, self.attempts)
        ]
        self.attempts += len(plans)
        self.leads[number] = min(leads + run_all(attempts, is_long=True), key=lambda run: run.rank)
        return self.leads[number]

    def in_rounds(
        self, rounds: list[list[list[Term]]], shared: Terms, effort: int
    ) -> tuple[Gates, _Run]:
        """Return the gates of rounds that share one schedule, and that schedule's run.

        `rounds[r][k]` are round r's terms on the qubits of the shared term k.
        """
        freedom, count = self.search.freedom, len(shared.terms)
        run = self._best_run(shared, [], count, effort, is_end_free=True)
        if not freedom.end and len(rounds) % 2:
            rounds = [*rounds, [[]] * count]
        both_ways, rows = (run.operations, schedules.backwards(run.operations)), []
        for number, terms in enumerate(rounds):
            operations = both_ways[number % 2]
            if freedom.end and number == len(rounds) - 1:
                operations = schedules.without_last_swaps(operations, terms)
            rows += rows_of(operations, terms, run.site)
        return gate_list(rows), run

    def in_order(self, levels: list[int], effort: int) -> tuple[Gates, _Run]:
        """Return the gates of terms in a fixed order, and the first block's run.

        Each block starts where the one before it left the qubits.
        """
        order, total = np.argsort(levels, kind="stable"), len(levels)
        runs: list[_Run] = []
        rows: list[Row] = []
        for chosen in np.array_split(order, -(-total // _BLOCK_TERMS)):
            block = self.terms.only(chosen.tolist())
            runs.append(self._best_run(block, runs, total, effort, self.search.freedom.end))
            rows += rows_of(runs[-1].operations, [[term] for term in block.terms], runs[-1].site)
        return gate_list(rows), runs[0]


def _shared_terms(terms: Terms) -> Terms:
    """Return one term for each set of qubits that has any, with no order among them."""
    distinct = list({term.qubits: term for term in terms.terms}.values())
    held: list[list[int]] = [[] for _ in terms.runs]
    for k, term in enumerate(distinct):
        for q in term.qubits:
            held[q].append(k)
    return Terms(distinct, [[run] if run else [] for run in held])


def _may_win(search: Search, terms: Terms, rounds: int) -> bool:
    """Say whether the terms are sparse, and those of the busiest qubit fit under the ceiling."""
    is_native = search.on_pairs is not None
    if not (3 if is_native else _LEAST_QUBITS) <= search.n <= _MOST_QUBITS:
        return False
    busiest = max(sum(map(len, runs)) for runs in terms.runs)
    is_sparse = len(terms.terms) <= _MOST_TERMS_PER_QUBIT * search.n * rounds
    is_serial = SERIAL * len(terms.terms) < search.n * rounds
    if search.n > _WIDE and is_serial and search.sites.long().is_line:
        return False  # the beam search does better there
    return is_sparse and max(busiest, rounds) * (1 if is_native else 2) < search.ceiling()


def propose(search: Search) -> Iterator[None]:
    """Offer the search annealed schedules, if the rotations are sparse terms on a sparse graph.

    Nothing is offered when every pair of qubits is coupled.
    """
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
    reach = _IN_REACH if 2 * search.n >= _FULL_SIZE else 1  # small ones gain little from more moves
    for effort in range(1, len(_PASSES) + 1):
        try:
            gates, run = plan(effort)
        except _OutOfReach:
            return
        found = search.offer(gates, run.starts, run.site)
        if found is None:
            return
        search.is_settled = search.n > _WIDE and search.best is found and not found.rank.misses
        yield
        if found.rank.depth > reach * search.ceiling():
            return

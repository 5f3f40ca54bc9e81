"""Decides which beam searches to run for a circuit.

*Probes*, which are narrow searches, first find which weights and which site suit the circuit. Then
wider searches run in pairs, one forwards and one backwards in time, each from where the best so far
has its qubits.
"""

import random
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ....algebra import gf2
from ....algebra.gates import cost
from ....algebra.gf2 import Ints
from ....graph.graphs import edge_count
from ....graph.sites import Site
from ....runtime.workers import Check, attempt_seed, run_all
from ...goal import Rank
from ...network import Network, completed, reversed_network, undoing
from ...order import Queue, levels_of, to_queue
from ...search import Found, Search
from .prices import prices_on, shape_of
from .search import Beam, beam_search
from .weights import COMMUTING, Weights, varied, weights_for


class Budget(NamedTuple):
    """A budget limits the wider searches of one effort."""

    rounds: int
    """At most this many pairs of wider searches run."""
    work: int
    """A search scores about this many columns: layers, times children, times a state's columns."""
    least_width: int
    """A long circuit gets at least this width, whatever the work, and another gets half of it."""
    most_width: int
    patience: int
    """The rounds end after this many in a row that gain nothing."""


# Efforts 2 and 3 add these budgets. With them level 2 takes about 6 times as long as Qiskit's.
_ON_A_GRAPH = Budget(rounds=3, work=2_000_000, least_width=32, most_width=80, patience=2)
_ON_ALL_PAIRS = Budget(rounds=4, work=600_000, least_width=32, most_width=48, patience=1)
_AT_EFFORT_3 = Budget(rounds=6, work=10_000_000, least_width=64, most_width=320, patience=6)
_PROBE_WIDTH = 4
_CHILDREN = 6
_LEAST_WINDOW, _MOST_WINDOW = 48, 128
"""Within these limits, the window holds the largest set of rotations that are free together.

It also holds one rotation for each qubit.
"""
_REACH_IN_WINDOWS = 4
"""A rotation comes into the window only once all that are this much older are done."""
_PROBE_MARGIN = 1.5
"""A probe may run this far past the depth to beat, as a wider search may still get under it."""
_ERRORS_MARGIN = 1.2
"""Without a calibration, later rounds run only if the errors are within this factor of the goal."""
_LONG = 20
"""A circuit is long if it has this many rotations for each qubit."""
_USEFUL_EDGES = 1.15
"""A long circuit is probed on a compact site only if that has this many times a path's edges."""
_VERY_LONG = 3000
"""With more rotations the least width falls in proportion, to a quarter."""
_WIDE = 32
"""From this many qubits, the weights that do best on a path say little about a lattice."""
_VERY_WIDE = 64
"""On more qubits a serial beam gets the least width, and another a third of it if it is ahead."""
_WIDE_COLUMNS = 2048
"""Beams are narrower in proportion once a state has more columns, times words, than this."""


class _Plan(NamedTuple):
    """A plan describes one beam search."""

    weights: Weights
    kind: int
    """This is the index of `weights` among the sets of weights for the site."""
    site: Site
    backward: bool
    starts: Ints
    width: int


class _Attempts:
    """This runs the beam searches for one circuit, and keeps the best of them as the `lead`."""

    def __init__(self, search: Search) -> None:
        self.search, self.form, self.count = search, search.form, 0
        together = int(np.bincount(search.levels, minlength=1).max())
        window = max(search.n, min(max(together, _LEAST_WINDOW), _MOST_WINDOW))
        self.window = max(1, min(window, len(self.form.paulis)))
        self.is_serial = search.goal.objective == "gates"
        self.tried: set[tuple[int, int]] = set()
        self.lead: tuple[Found, _Plan] | None = None
        paulis, levels = self.form.paulis, search.levels
        self.heights = levels if search.any_order else levels_of(paulis[::-1])[::-1]
        after_tail = gf2.multiply_words(paulis, gf2.to_words(self.form.tail.matrix))
        self.forwards = self._queue(after_tail, levels, self.heights)

    def _layers(self, rank: Rank) -> int:
        """Return how many of the beam's layers a network of this rank amounts to."""
        return int(rank.figure) if self.is_serial else rank.depth

    def _order(self, found: Found) -> Rank:
        """Rank a lead. A serial beam follows its fewest gates, even where errors will choose."""
        return found.rank._replace(merit=found.rank.figure) if self.is_serial else found.rank

    def _queue(self, paulis: gf2.Words, levels: Ints, heights: Ints) -> Queue:
        reach = _REACH_IN_WINDOWS * self.window
        return to_queue(paulis, levels, heights, reach, self.search.any_order)

    @cached_property
    def backwards(self) -> Queue:
        return self._queue(self.form.paulis[::-1], self.heights[::-1], self.search.levels[::-1])

    def run(self, plans: list[_Plan], margin: float) -> None:
        """Run searches side by side, each for up to `margin` times the ceiling."""
        # A stuck search finishes a rotation within 2n more layers, so it never reaches this.
        surely = (len(self.form.paulis) + 8) * (3 * self.search.n + 16)
        limit = int(min(margin * self.search.ceiling(), surely)) + 1
        attempts = []
        for number, plan in enumerate(plans, self.count):
            queue = self.backwards if plan.backward else self.forwards
            attempts.append(partial(self._attempt, plan, queue, limit, number))
        self.count += len(plans)
        self.tried.update((id(plan.site), plan.kind) for plan in plans)
        for network, plan in zip(run_all(attempts, is_long=True), plans, strict=True):
            if network is not None:
                found = self.search.note(network)
                if self.lead is None or self._order(found) < self._order(self.lead[0]):
                    self.lead = found, plan

    def _attempt(
        self, plan: _Plan, queue: Queue, limit: int, number: int, check: Check
    ) -> Network | None:
        search, graph, starts = self.search, plan.site.graph, plan.starts
        objective, rank = search.goal.objective, search.goal.rank
        tail = self.form.tail.inverse() if plan.backward else self.form.tail
        rows = gf2.to_words(undoing(tail, starts).matrix)
        ends = None if search.freedom.end else starts
        size = (2 * search.n + self.window) * rows.shape[1]
        width = max(1, min(plan.width, plan.width * _WIDE_COLUMNS // size))
        beam = Beam(width, _CHILDREN, self.window, self.is_serial)
        prices = prices_on(graph, search.n)
        seed = attempt_seed(search.seed, number)
        heads = beam_search(queue, rows, ends, prices, plan.weights, beam, limit, seed, check)
        best = None
        if self.lead and not self.lead[0].rank.misses:  # a tail costs as much time as its head
            limit = min(limit, self._layers(self.lead[0].rank))
        for head in reversed(heads):
            if best and plan.width == _PROBE_WIDTH and not rank(best.gates).misses:
                break  # the shorter head is seldom better, and its tail takes longer than a probe
            ceiling = limit if best is None else cost(best.gates).depth - 1
            if cost(head).depth > ceiling:
                continue
            network = completed(head, tail, starts, graph, ends, 1, search.seed, ceiling, objective)
            if network and (best is None or rank(network.gates) < rank(best.gates)):
                best = network
        if best is not None and plan.backward:
            best = reversed_network(best, tail)
        return best and best._replace(site=plan.site)

    def _sets(self, site: Site) -> tuple[Weights, ...]:
        levels = self.search.levels
        crowding = len(levels) / (self.search.n * (levels.max() + 1))
        return weights_for(shape_of(site.graph), crowding)

    def probes(self, site: Site, *kinds: int) -> list[_Plan]:
        """Plan probes on a site with some sets of weights, by default with the best set so far."""
        starts, sets = self.search.layout_on(site), self._sets(site)
        chosen = kinds or [self.lead[1].kind if self.lead else 0]
        return [_Plan(sets[k], k, site, False, starts, _PROBE_WIDTH) for k in chosen]

    def with_commuting_weights(self, site: Site) -> list[_Plan]:
        """Plan a probe with the COMMUTING weights, except on a line or if `probes` gives it."""
        plans = self.probes(site, self._sets(site).index(COMMUTING))
        return [] if (site.is_line or plans[0].kind == self.probes(site)[0].kind) else plans

    def further_probes(self, first: Site, others: list[Site]) -> list[_Plan]:
        """Plan probes with untried weights on the other sites, and on a line in qubit order."""
        plans = [plan for site in others for plan in self.probes(site, 0, 1, 2)]
        plans = [plan for plan in plans if (id(plan.site), plan.kind) not in self.tried]
        if first.is_line and self.search.freedom.start:
            starts = np.arange(len(self.search.layout_on(first)))
            plans += [plan._replace(starts=starts) for plan in self.probes(first, 1, 2)]
        return plans

    def widen(self, budget: Budget, number: int) -> None:
        """Run a pair of wider searches like the best so far, if that is near enough the ceiling."""
        search, ceiling = self.search, self.search.ceiling()
        # After the first pair, go on only if the search has gained on what there was without it.
        reach = min(ceiling, search.goal.depth - 1) if number else _PROBE_MARGIN * ceiling
        if self.lead is None or self._layers(self.lead[0].rank) > reach:
            return
        (rank, network), plan = self.lead
        most_errors = (_PROBE_MARGIN if number == 0 else _ERRORS_MARGIN) * search.goal.errors
        if plan.site.costs is None and rank.errors > most_errors:
            return
        layer_work = _CHILDREN * (2 * search.n + self.window)
        width = budget.work // (max(self._layers(rank), 1) * layer_work)
        if number and width < budget.least_width // 3:
            return  # searches on a long circuit vary little, so a second pair gains nothing
        if search.n <= _VERY_WIDE:
            is_long = len(self.form.paulis) >= _LONG * search.n
            least = budget.least_width if is_long else budget.least_width // 2
            width = max(width, least // 4, min(least, least * _VERY_LONG // len(self.form.paulis)))
        elif (self.is_serial or search.best is self.lead[0]) and not rank.misses:
            width = max(width, budget.least_width // (1 if self.is_serial else 3))
        elif width <= _PROBE_WIDTH:
            return
        width = min(width, budget.most_width)
        forwards = plan._replace(backward=False, starts=network.starts, width=width)
        # Run backwards, a fixed start would be a fixed end. On all pairs any start will do.
        may_turn = search.freedom.start == search.freedom.end or plan.site.graph is None
        other = forwards._replace(backward=True, starts=network.ends) if may_turn else forwards
        plans, weights = [forwards, other], self._sets(plan.site)[plan.kind]
        if number:
            draw = random.Random(attempt_seed(search.seed, self.count))
            plans = [each._replace(weights=varied(weights, draw)) for each in plans]
        self.run(plans, 1)


def propose(search: Search) -> Iterator[None]:
    """Run narrow beam searches and then wider ones, on any circuit. Yield after each effort."""
    if search.is_settled:
        return
    attempts, (first, *others) = _Attempts(search), search.sites.usual()
    if first.is_line and len(search.form.paulis) >= _LONG * search.n:
        least, here = _USEFUL_EDGES * (search.n - 1), search.sites.here
        others = [site for site in others if site is here or edge_count(site.graph) >= least]
    margin = _PROBE_MARGIN if search.effort > 1 else 1
    # The layout that the circuit came with depends on the level, so it waits for effort 2.
    chosen = [site for site in others if site is not search.sites.here]
    is_wide_lattice = search.n >= _WIDE and first.graph is not None and not first.is_line
    second, third = (2, 1) if is_wide_lattice else (1, 2)
    attempts.run(attempts.probes(first, 0, second), margin)
    attempts.run([plan for site in chosen for plan in attempts.probes(site)], margin)
    yield
    later = [plan for site in others[len(chosen) :] for plan in attempts.probes(site)]
    if search.n >= _WIDE:
        later += [plan for site in others for plan in attempts.with_commuting_weights(site)]
    attempts.run(later + attempts.probes(first, third), margin)
    if search.n < _WIDE and search.best is not None and search.best.rank.misses:
        attempts.run(attempts.further_probes(first, others), margin)
    for budget in (_ON_ALL_PAIRS if first.graph is None else _ON_A_GRAPH, _AT_EFFORT_3):
        stalled = 0
        for number in range(budget.rounds):
            lead = attempts.lead
            attempts.widen(budget, number)
            stalled = stalled + 1 if attempts.lead is lead else 0
            if stalled == budget.patience:
                break
        yield

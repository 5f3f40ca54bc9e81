"""Which networks to try for a circuit, and the best of them.

Narrow probes first learn which weights and which site suit the circuit. Then wider searches run in
pairs, one forwards and one backwards in time, each from where the best so far has its qubits.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..algebra import gf2
from ..algebra.frames import standardize
from ..algebra.gates import Gates, cost, relabel
from ..algebra.gf2 import Ints
from ..runtime.workers import Check, attempt_seed, run_all
from .form import Form
from .insertion import weave
from .methods.beam.prices import GRAPH, prices_on, shape_of
from .methods.beam.search import Beam, beam_search
from .methods.beam.weights import Weights, weights_for
from .methods.pair_networks import proposals, read_pattern
from .methods.starting_layout import starts_on
from .network import Goal, Network, Site, completed, turned_round, undoing
from .order import Queue, levels_of, to_queue


class Budget(NamedTuple):
    """Work counts columns scored: layers, times children in a layer, times columns in a state."""

    kinds: int
    """How many sets of weights are probed."""
    sites: int
    probe_width: int
    rounds: int
    """Pairs of wider searches."""
    work: int
    """For each of those, on a small circuit."""
    least_width: int
    """On a long circuit, where time then grows with the number of rotations."""
    most_width: int


# Chosen so that effort 1 takes about 3 times as long as Qiskit's level 2, and effort 2 about 10.
BUDGETS = {
    1: Budget(kinds=2, sites=2, probe_width=3, rounds=0, work=0, least_width=0, most_width=0),
    2: Budget(
        kinds=3, sites=3, probe_width=6, rounds=3, work=2_000_000, least_width=20, most_width=96
    ),
    3: Budget(
        kinds=3, sites=3, probe_width=16, rounds=8, work=10_000_000, least_width=64, most_width=320
    ),
}
_CHILDREN = 4
_LEAST_WINDOW, _MOST_WINDOW = 48, 128
"""Between these, the window holds the largest set of rotations that are free together.

It also holds one rotation for each qubit.
"""
_REACH_IN_WINDOWS = 4
"""A rotation comes into the window only once all that are this much older are done."""
_PROBE_MARGIN = 1.5
"""A probe may run this far past the depth to beat, as a wider search may still get under it."""
_DEEPER_BUT_LEANER = 1.15
"""A network this much deeper than the best so far may still win, by having fewer gates."""
_WIDE_COLUMNS = 2048
"""Beams are narrower in proportion once a state has more columns, times words, than this."""


class Freedom(NamedTuple):
    """Whether the search chooses where qubits start, and whether they may end elsewhere."""

    start: bool
    end: bool


class _Plan(NamedTuple):
    """One beam search."""

    weights: Weights
    kind: int
    """The place of those weights among the sets for the site."""
    site: int
    backward: bool
    starts: Ints
    width: int


class _Found(NamedTuple):
    rank: tuple[bool, float]
    depth: int
    network: Network
    plan: _Plan | None


class _Search:
    """The attempts at one circuit, and the best that they have found."""

    def __init__(
        self,
        form: Form,
        sites: Sequence[Site],
        freedom: Freedom,
        goal: Goal,
        seed: int,
        any_order: bool,
    ) -> None:
        self.form, self.sites, self.freedom, self.goal, self.seed = form, sites, freedom, goal, seed
        self.n, self.any_order, self.attempts = form.tail.n, any_order, 0
        self.levels = np.zeros(len(form.paulis), np.int64) if any_order else levels_of(form.paulis)
        together = int(np.bincount(self.levels, minlength=1).max())
        window = max(self.n, min(max(together, _LEAST_WINDOW), _MOST_WINDOW))
        self.window = max(1, min(window, len(form.paulis)))
        self.best: _Found | None = None
        self.best_searched: _Found | None = None

    @cached_property
    def heights(self) -> Ints:
        return self.levels if self.any_order else levels_of(self.form.paulis[::-1])[::-1]

    @cached_property
    def forwards(self) -> Queue:
        paulis, reach = self.form.paulis, _REACH_IN_WINDOWS * self.window
        after_tail = gf2.multiply_words(paulis, gf2.to_words(self.form.tail.matrix))
        return to_queue(after_tail, self.levels, self.heights, reach, self.any_order)

    @cached_property
    def backwards(self) -> Queue:
        paulis, reach = self.form.paulis, _REACH_IN_WINDOWS * self.window
        return to_queue(paulis[::-1], self.heights[::-1], self.levels[::-1], reach, self.any_order)

    def ceiling(self) -> float:
        """The depth past which a network is of no use."""
        if self.best is None or self.best.rank[0]:
            return self.goal.depth
        return min(self.goal.depth, _DEEPER_BUT_LEANER * self.best.depth + 1)

    def note(self, network: Network | None, plan: _Plan | None = None) -> None:
        """Rank a network. `plan` is the search that found it, if one did."""
        if network is None:
            return
        found = _Found(self.goal.rank(network.gates), cost(network.gates).depth, network, plan)
        if self.best is None or found.rank < self.best.rank:
            self.best = found
        if plan and (self.best_searched is None or found.rank < self.best_searched.rank):
            self.best_searched = found

    def offer(self, head: Gates, starts: Ints, site: int, effort: int = 1) -> None:
        """Complete gates that come from elsewhere, if the rotations fit them."""
        plain = standardize(relabel(head, np.argsort(starts)), self.n)
        if weave(plain, self.form.paulis, self.n, self.any_order) is not None:
            ends, graph = None if self.freedom.end else starts, self.sites[site].graph
            network = completed(head, self.form.tail, starts, graph, ends, effort, self.seed, None)
            self.note(network and network._replace(site=site))

    def run(self, plans: list[_Plan], margin: float) -> None:
        """Run searches side by side, each for up to `margin` times the ceiling."""
        # A stuck search finishes a rotation within 2n more layers, so it never reaches this.
        surely = (len(self.form.paulis) + 8) * (3 * self.n + 16)
        limit = int(min(margin * self.ceiling(), surely)) + 1
        numbers = range(self.attempts, self.attempts + len(plans))
        self.attempts += len(plans)
        attempts = []
        for plan, number in zip(plans, numbers, strict=True):
            queue = self.backwards if plan.backward else self.forwards
            attempts.append(partial(self._attempt, plan, queue, limit, number))
        for network, plan in zip(run_all(attempts), plans, strict=True):
            self.note(network, plan)

    def _attempt(
        self, plan: _Plan, queue: Queue, limit: int, number: int, check: Check
    ) -> Network | None:
        tail = self.form.tail.inverse() if plan.backward else self.form.tail
        graph, seed = self.sites[plan.site].graph, attempt_seed(self.seed, number)
        rows = gf2.to_words(undoing(tail, plan.starts).matrix)
        ends = None if self.freedom.end else plan.starts
        size = (2 * self.n + self.window) * rows.shape[1]
        width = max(1, min(plan.width, plan.width * _WIDE_COLUMNS // size))
        beam, prices = Beam(width, _CHILDREN, self.window), prices_on(graph, self.n)
        heads = beam_search(queue, rows, ends, prices, plan.weights, beam, limit, seed, check)
        best = None
        for head in reversed(heads):
            ceiling = limit if best is None else cost(best.gates).depth - 1
            if cost(head).depth <= ceiling:
                network = completed(head, tail, plan.starts, graph, ends, 1, self.seed, ceiling)
                found = filter(None, (best, network))
                best = min(found, key=lambda each: self.goal.rank(each.gates), default=None)
        if best is not None and plan.backward:
            best = turned_round(best, tail)
        return best and best._replace(site=plan.site)


def find_network(
    form: Form,
    sites: Sequence[Site],
    freedom: Freedom,
    goal: Goal,
    effort: int,
    seed: int,
    heads: Sequence[Gates] = (),
    any_order: bool = False,
) -> Network | None:
    """The best network found that meets the goal, on any of the sites.

    `heads` are gates on the first site that may carry the rotations. With `any_order` the rotations
    are taken to commute. With no goal, a network is always found on a line or on all pairs.
    """
    search, budget = _Search(form, sites, freedom, goal, seed, any_order), BUDGETS[max(effort, 1)]
    starts = [starts_on(site, form.cliffords, search.n, seed) for site in sites]
    for head in heads:
        search.offer(head, starts[0], 0)
    if len(form.paulis) == 0:
        for site in range(len(sites)):
            search.offer(form.cliffords[:0], starts[site], site, max(effort, 1))
    else:
        _lay_fixed_networks(search, starts)
        _probe(search, starts, budget)
        for number in range(budget.rounds):
            _widen(search, budget, number)
    if search.best is None or search.best.rank[0]:
        return None
    network = search.best.network
    if sites[network.site].graph is None:  # any vertex is as good as another, so start as given
        given = starts[network.site]
        names = given[np.argsort(network.starts)]
        return Network(relabel(network.gates, names), given, names[network.ends], network.site)
    return network


def _lay_fixed_networks(search: _Search, starts: list[Ints]) -> None:
    lines = [k for k, site in enumerate(search.sites) if shape_of(site.graph) != GRAPH]
    pattern = read_pattern(search.form.paulis, search.n) if lines else None
    if pattern is not None:
        on_line = search.sites[lines[0]].graph is not None
        may_move, ceiling = search.freedom.start or not on_line, search.goal.depth
        for head, seats in proposals(
            pattern, search.levels, starts[lines[0]], on_line, may_move, ceiling
        ):
            search.offer(head, seats, lines[0])


def _probe(search: _Search, starts: list[Ints], budget: Budget) -> None:
    """Each set of weights on the first site, and then the best set on each other site."""
    crowding = len(search.levels) / (search.n * (search.levels.max() + 1))
    margin = _PROBE_MARGIN if budget.rounds else 1

    def plan(site: int, kind: int) -> _Plan:
        weights = weights_for(shape_of(search.sites[site].graph), crowding)[kind]
        return _Plan(weights, kind, site, False, starts[site], budget.probe_width)

    search.run([plan(0, kind) for kind in range(budget.kinds)], margin)
    lead = search.best_searched
    kind = lead.plan.kind if (lead and lead.plan) else 0
    search.run([plan(site, kind) for site in range(1, min(len(starts), budget.sites))], margin)


def _widen(search: _Search, budget: Budget, number: int) -> None:
    """A pair of wider searches like the best so far, if that is in reach of the ceiling."""
    lead = search.best_searched
    margin = _PROBE_MARGIN if number == 0 else 1
    if lead is None or lead.plan is None or lead.depth > margin * search.ceiling():
        return
    work_per_state = max(lead.depth, 1) * _CHILDREN * (2 * search.n + search.window)
    width = budget.work // work_per_state
    if number and width < budget.least_width // 2:
        return  # on a long circuit luck evens out, so a second pair gains nothing
    width = min(max(width, budget.least_width), budget.most_width)
    forwards = lead.plan._replace(backward=False, starts=lead.network.starts, width=width)
    # Run backwards, a fixed start would be a fixed end. On all pairs any start will do.
    is_symmetric = search.freedom.start == search.freedom.end
    may_turn = is_symmetric or search.sites[forwards.site].graph is None
    other = forwards._replace(backward=True, starts=lead.network.ends) if may_turn else forwards
    search.run([forwards, other], 1)

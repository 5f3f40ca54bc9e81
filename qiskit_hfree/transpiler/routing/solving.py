"""Synthesises one stretch of gates as a rotation network or as a stabilizer state."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...algebra.gates import Gates, cost
from ...algebra.gf2 import Bools, Ints
from ...circuits.cliffords.problem import Problem
from ...circuits.rotations.networks import Finished, done_on_pairs, finish_network
from ...circuits.rotations.steps import Steps
from ...graph.sites import Site, Sites
from ...rotations.form import Form, run_backwards, to_form, widened
from ...rotations.goal import Goal
from ...rotations.methods import find_network
from ...rotations.network import Network, reversed_network
from ...rotations.search import Freedom, Search
from ...rotations.terms import MOST_QUBITS, widest
from ...synthesis.cliffords import Options, prepare_in_any_order
from ..settings import Settings

_MANY_QUBITS = 20
TIED = Freedom(start=False, end=False)


class Solved(NamedTuple):
    """This holds a stretch's steps on a site, and the vertices where its qubits start and end."""

    finished: Finished
    site: Site
    starts: Ints
    ends: Ints
    gates: Gates | None = None
    """These are the gates of the rotation network, or None if the stretch became a state."""


def clifford_of(steps: Steps, n: int) -> Problem:
    """Return the Clifford synthesis problem for steps whose angles are all quarter turns."""
    form = to_form(steps.gates(), steps.numbers(), n)
    assert len(form.paulis) == 0
    return Problem(form.tail, form.cliffords, form.phase, own=True)


def _form_of(steps: Steps, n: int) -> Form:
    """Return the steps as rotations and a Clifford, keeping quarter turns as rotations if simpler.

    On few qubits the search gains from a Clifford, unless it widens rotations beyond two qubits.
    """
    gates, numbers = steps.gates(), steps.numbers()
    form = to_form(gates, numbers, n)
    is_spoiled = widest(form.paulis) > 2
    if not (form.owners < 0).any() or (n < _MANY_QUBITS and not is_spoiled):
        return form
    kept = to_form(gates, numbers, n, keep_wide=True)
    most = 2 if n < _MANY_QUBITS else min(widest(form.paulis), MOST_QUBITS)
    is_simpler = 0 < widest(kept.paulis) <= most
    return kept if is_simpler else form


def _solved(network: Network, form: Form, steps: Steps, on_pairs: Bools | None) -> Solved:
    finished = finish_network(network, form, steps, on_pairs)
    return Solved(finished, network.site, network.starts, network.ends, network.gates)


class Solver:
    """A solver synthesises the stretches of one circuit, and solves a repeated one only once."""

    def __init__(self, settings: Settings, effort: int, objective: str | None) -> None:
        self.settings, self.effort, self.objective = settings, effort, objective
        self.options = Options(effort, settings.seed, objective=objective)
        self._any = Goal(objective=objective)
        self._found: dict[Hashable, Network | None] = {}

    def _on_pairs(self, steps: Steps, form: Form) -> Bools | None:
        if self.settings.pair_rotation is None:
            return None
        return done_on_pairs(steps, form, self.settings.pair_bounds())

    def network(
        self,
        steps: Steps,
        n: int,
        sites: Sites,
        freedom: Freedom,
        goal: Goal,
        after: Solved | None = None,
    ) -> Solved | None:
        """Return the best network that meets the goal, or None. `after` is tried backwards too."""
        form = _form_of(steps, n)
        on_pairs = self._on_pairs(steps, form)
        heads = [] if (after is None or after.gates is None) else [after.gates[::-1]]
        seed, goal = self.settings.seed, goal.aimed_at(self.objective)
        search = Search(form, sites, freedom, goal, self.effort, seed, on_pairs, heads=heads)

        def key(site: Site, starts: Ints) -> Hashable:
            wide = widened(form, len(starts))
            arrays = wide.paulis, wide.tail.matrix, starts, np.array(site.qubits), on_pairs
            return goal, freedom[1:], *(None if each is None else each.tobytes() for each in arrays)

        if freedom.start or sites.here is None or sites.here.starts is None:
            if network := find_network(search):
                self._found[key(network.site, network.starts)] = network
        elif (known := key(sites.here, sites.here.starts)) in self._found:
            network = self._found[known]
        else:
            network = self._found[known] = find_network(search)
        return network and _solved(network, form, steps, on_pairs)

    def network_ending_on(self, steps: Steps, site: Site) -> Solved | None:
        """Return a network that starts anywhere and ends with the qubits on `site.starts`."""
        assert site.starts is not None
        form = _form_of(steps, len(site.starts))
        backwards, on_pairs = run_backwards(form), self._on_pairs(steps, form)
        freedom = Freedom(start=False, end=True)
        search = Search(backwards, Sites(site), freedom, self._any, self.effort, self.settings.seed)
        search.on_pairs = None if on_pairs is None else on_pairs[::-1]
        network = find_network(search)
        return network and _solved(reversed_network(network, backwards.tail), form, steps, on_pairs)

    def state_anywhere(self, steps: Steps, n: int, sites: Sites) -> Solved:
        """Prepare the state that Clifford steps make, on the best site and in the best order."""
        problem, settings = clifford_of(steps, n), self.settings
        tree = sites.star(1) if settings.calibration else None
        tried = []
        for site in sites.usual() + ([] if tree is None else [tree]):
            prepared = prepare_in_any_order(problem, site.graph, self.options)
            gates, is_by_depth = prepared.gates, settings.ranked_by == "depth"
            rank = cost(gates) if is_by_depth else self._any.rank(gates, site.costs)
            tried.append((rank, site, prepared))
        _, site, prepared = min(tried, key=lambda entry: entry[0])
        ends = np.argsort(prepared.order)
        # All qubits start in |0>, so with a given layout the order is a final permutation.
        starts = ends if (settings.may_place or site.starts is None) else site.starts
        finished = Finished(prepared.gates, [], steps.phase + prepared.phase)
        return Solved(finished, site, starts, ends)

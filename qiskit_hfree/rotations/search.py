"""Holds one circuit's search for a network: the methods' input and best result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..algebra.frames import standardize
from ..algebra.gates import CZ, Gates, cost, distinct_layers, relabel
from ..algebra.gf2 import Bools, Ints
from ..graph.sites import Site, Sites
from ..graph.starting_layout import starts_on, without_last_swaps
from .form import ROTATE_PAIR, Form, widened
from .goal import Goal, Rank
from .insertion import insert_rotations
from .network import Network, completed
from .order import levels_of
from .terms import Terms, read_terms

_DEEPER_BUT_LEANER = 1.15
"""A network this much deeper than the best so far may still win, by having fewer gates."""


class Freedom(NamedTuple):
    """This says whether the search chooses where qubits start, and if they may end elsewhere."""

    start: bool
    end: bool
    is_followed: bool = False
    """More gates will start from where the qubits end, so a tidy order is worth a layer."""


class Found(NamedTuple):
    """This holds a network and its rank."""

    rank: Rank
    network: Network


@dataclass
class Search:
    """A search holds the input of each method, which hands what it finds to `offer` or `note`."""

    form: Form
    sites: Sites
    freedom: Freedom
    goal: Goal
    effort: int
    seed: int
    on_pairs: Bools | None = None
    """This marks the rotations that the device can do as one gate on two neighbours, if any."""
    any_order: bool = False
    """If this is set, the rotations are treated as if they all commuted."""
    heads: Sequence[Gates] = ()
    """The caller suggests these gate lists, on the first usual site, to carry the rotations."""
    best: Found | None = field(default=None, init=False)
    is_settled: bool = field(default=False, init=False)
    """A method sets this if it suits the circuit so well that the later ones need not run."""
    _layouts: dict[int, tuple[Site, Ints]] = field(default_factory=dict, init=False)
    _most_figure: float = field(default=np.inf, init=False)

    @property
    def n(self) -> int:
        """Return the number of the circuit's qubits, without spares."""
        return self.form.tail.n

    @cached_property
    def levels(self) -> Ints:
        """Return for each rotation the length of the longest chain that it waits for."""
        paulis = self.form.paulis
        return np.zeros(len(paulis), np.int64) if self.any_order else levels_of(paulis)

    @cached_property
    def terms(self) -> Terms | None:
        """Return the rotations as terms, or None unless the widest is on two or three qubits."""
        return read_terms(self.form.paulis, self.n, self.any_order)

    def layout_on(self, site: Site) -> Ints:
        """Return the site's own starting layout if it has one, or else one that suits the gates."""
        if id(site) not in self._layouts:
            gates = self.form.cliffords  # a last SWAP may go into the layout, and needs no edge
            gates = without_last_swaps(gates) if self.freedom.end else gates
            self._layouts[id(site)] = site, starts_on(site, gates, self.n, self.seed)
        return self._layouts[id(site)][1]

    def ceiling(self) -> float:
        """Return the depth past which a network is of no use."""
        if self.best is None or self.best.rank.misses:
            return self.goal.depth
        if self.goal.objective == "gates":  # a network has no more layers than gates
            return self.best.rank.figure
        return min(self.goal.depth, _DEEPER_BUT_LEANER * self.best.rank.depth + 1)

    def _steps(self, gates: Gates, starts: Ints) -> Gates | None:
        """Return the gates with the rotations put in, or None if those do not fit."""
        size = len(starts)
        plain = standardize(relabel(gates, np.argsort(starts)), size)
        paulis = widened(self.form, size).paulis
        inserted = insert_rotations(plain, paulis, size, self.any_order, self.on_pairs)
        return None if inserted is None else relabel(inserted.steps, starts)

    def rank(self, network: Network) -> Rank:
        """Rank a network, counting each rotation that the device does on a pair as one gate."""
        gates = network.gates
        if self.on_pairs is not None and (steps := self._steps(gates, network.starts)) is not None:
            gates = steps
            gates[gates[:, 0] == ROTATE_PAIR, 0] = CZ
        return self.goal.rank(gates, network.site.costs, network.ends[: self.n])

    def note(self, network: Network) -> Found:
        """Rank a network, and keep it if it is the best."""
        found = Found(self.rank(network), network)
        if self.best is None or self._replaces(found, self.best):
            self.best = found
        return found

    def _replaces(self, found: Found, best: Found) -> bool:
        """Say whether a network is better. To double the distinct layers it must save something."""
        if not (found.rank < best.rank and found.rank.figure <= self._most_figure):
            return False
        new, old = found.network.gates, best.network.gates
        saves = cost(new).depth < cost(old).depth or cost(new).gates < cost(old).gates
        return best.rank.misses or saves or distinct_layers(new) < 2 * distinct_layers(old)

    def keep_as_limit(self) -> None:
        """Make the figure of the best network so far a limit for every network kept later."""
        if self.best is not None and not self.best.rank.misses:
            self._most_figure = self.best.rank.figure

    def offer(self, head: Gates, starts: Ints, site: Site, effort: int = 1) -> Found | None:
        """Complete gates to a network and `note` it. Return None if the rotations do not fit."""
        if self._steps(head, starts) is None:
            return None
        tail, ends = widened(self.form, len(starts)).tail, None if self.freedom.end else starts
        network = completed(
            head, tail, starts, site.graph, ends, effort, self.seed, None, self.goal.objective
        )
        return None if network is None else self.note(network._replace(site=site))

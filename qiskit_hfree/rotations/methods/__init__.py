"""Holds the methods that propose networks. A new one is a file and a `METHODS` entry.

A method is a function of a `Search`. It first reads the circuit's structure, and returns at once if
it cannot win. It need not say where the rotations go, and is passed over if they do not fit.

A method that searches is a generator, and yields after the work of each effort. So a higher effort
starts with all that a lower one finds. It yields True if the others need not go on.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...algebra.gates import relabel
from ..network import Network
from ..search import Search
from . import neighbours, repeated, shared_control, swap_network, twine
from .beam import plans as beam_plans
from .schedule import plans as schedule_plans


def _propose_heads(search: Search) -> None:
    """Offer the gates that the caller suggests, and the tail alone if there are no rotations."""
    sites, cliffords = search.sites, search.form.cliffords
    for head in search.heads:
        site = sites.usual()[0]
        search.offer(head, search.layout_on(site), site)
    if len(search.form.paulis) == 0:
        for site in sites.usual():
            search.offer(cliffords[:0], search.layout_on(site), site, max(search.effort, 1))
        search.is_settled = True


def _propose_repeated_steps(search: Search) -> Iterator[bool]:
    yield from repeated.propose(search, find_network)


METHODS: tuple[Callable[[Search], Iterator[bool | None] | None], ...] = (
    _propose_heads,
    neighbours.propose_terms,
    neighbours.propose_own_gates,
    shared_control.propose,
    swap_network.propose,
    twine.propose,
    schedule_plans.propose,
    beam_plans.propose,
    _propose_repeated_steps,
)
"""The quickest methods come first, since each result lowers the ceiling for the later ones."""


def find_network(search: Search) -> Network | None:
    """Run the methods, and return the best network that meets the goal, or None.

    If the goal sets no limit, a network is always found on a line or with all-to-all coupling.
    """
    started = [method(search) for method in METHODS if not search.is_settled]
    for _ in range(max(search.effort, 1)):
        for steps in filter(None, started):
            if next(steps, None):
                started = [steps]
        search.keep_as_limit()
    if search.best is None or search.best.rank.misses:
        return None
    network = search.best.network
    if network.site.graph is None:  # any vertex is as good as another, so start as given
        given = np.arange(search.n) if network.site.starts is None else network.site.starts
        names = given[np.argsort(network.starts)]
        return Network(relabel(network.gates, names), given, names[network.ends], network.site)
    return network

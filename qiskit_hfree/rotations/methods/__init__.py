"""The methods that propose networks. A new one is a file here and a line of `METHODS`.

A method is a function of a `Search`. It first reads the circuit's structure, and returns at once if
it cannot win. It need not say where the rotations go, and is passed over if they do not fit.
"""

import numpy as np

from ...algebra.gates import relabel
from ..network import Network
from ..search import Search
from . import neighbours, schedule, shared_control, swap_network, twine
from .beam import plans
from .starting_layout import starts_on


def _propose_heads(search: Search) -> None:
    """The caller's own gates, and none at all if there is only a tail."""
    sites, cliffords = search.sites, search.form.cliffords
    for head in search.heads:
        site = sites.usual()[0]
        search.offer(head, starts_on(site, cliffords, search.n, search.seed), site)
    if len(search.form.paulis) == 0:
        for site in sites.usual():
            starts = starts_on(site, cliffords, search.n, search.seed)
            search.offer(cliffords[:0], starts, site, max(search.effort, 1))
        search.is_settled = True


METHODS = (
    _propose_heads,
    neighbours.propose_terms,
    neighbours.propose_own_gates,
    shared_control.propose,
    twine.propose,
    swap_network.propose,
    schedule.propose,
    plans.propose,
)
"""The quickest first: each result lowers the ceiling for the later ones."""


def find_network(search: Search) -> Network | None:
    """The best network that meets the goal. With no goal there is one on a line or all pairs."""
    for method in METHODS:
        if not search.is_settled:
            method(search)
    if search.best is None or search.best.rank.misses:
        return None
    network = search.best.network
    if network.site.graph is None:  # any vertex is as good as another, so start as given
        given = np.arange(search.n) if network.site.starts is None else network.site.starts
        names = given[np.argsort(network.starts)]
        return Network(relabel(network.gates, names), given, names[network.ends], network.site)
    return network

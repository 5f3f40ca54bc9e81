"""Searches one step of a circuit that repeats it, such as a Trotter circuit, and repeats its gates.

Steps are told by their Paulis alone, whatever their angles or gates. A *block* is some rotations
that are searched together. The repeated block must end with each qubit where it began. What is left
after it is one more block, which ends as the whole circuit may.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...algebra.gates import join
from ...algebra.gf2 import Bools, Ints, Words, from_words
from ...algebra.tableau import Tableau, complete
from ...graph.sites import Sites
from ..form import Form, widened
from ..goal import Goal
from ..insertion import keeps_order
from ..network import Network
from ..search import Freedom, Search

_LEAST_STEPS, _MANY_STEPS = 3, 8
"""A step is repeated from the first count on. From the second, its lead ends the other searches."""
_IN_REACH = 1.05
"""A longer search on one step follows only if the last came within this factor of the best."""


def steps_of(paulis: Words, n: int) -> Ints | None:
    """Return each rotation's step, or None unless every step has the first one's Paulis, in order.

    The last step may be incomplete, and takes what comes only once near the end. A one-qubit
    rotation at either end of its qubit gets -1.
    """
    bits, rows = from_words(paulis, 2 * n).astype(bool), np.arange(len(paulis))
    support = bits[:, ::2] | bits[:, 1::2]
    is_single = support.sum(axis=1) == 1
    joins, qubits = support & ~is_single[:, None], support.argmax(axis=1)
    earlier, later = (np.logical_or.accumulate(joins[::way])[::way] for way in (1, -1))
    rows = rows[earlier[rows, qubits] & later[rows, qubits]]
    _, first, kinds, counts = np.unique(paulis[rows], True, True, True, axis=0)
    kinds, is_single = kinds.ravel(), is_single[rows[first]]
    if len(repeats := counts[(counts > 1) & ~is_single]) == 0:
        return None
    # A Pauli comes so many times in each step, as it does twice in a second-order formula.
    shares = np.maximum((counts + is_single) // repeats.min(), 1)
    by_kind, begins = np.argsort(kinds, kind="stable"), (counts.cumsum() - counts)[kinds]
    own_steps, turns = np.divmod(np.argsort(by_kind) - begins, shares[kinds])
    own_steps[(counts[kinds] == 1) & (2 * rows > len(paulis))] = own_steps.max()
    if not keeps_order(paulis[rows], np.lexsort((by_kind[begins + turns], own_steps))):
        return None
    steps = np.full(len(paulis), -1)
    steps[rows] = own_steps
    return steps


def _block(search: Search, form: Form, chosen: Bools, sites: Sites, freedom: Freedom) -> Search:
    """Return the search for some of a form's rotations, and its tail."""
    on_pairs = None if search.on_pairs is None else search.on_pairs[chosen]
    block, goal = form._replace(paulis=form.paulis[chosen]), Goal(objective=search.goal.objective)
    return Search(block, sites, freedom, goal, search.effort, search.seed, on_pairs)


def propose(search: Search, find: Callable[[Search], Network | None]) -> Iterator[bool]:
    """Offer one step's network, repeated. `find` searches a block."""
    form, freedom = search.form, search.freedom
    steps = None if search.any_order else steps_of(form.paulis, search.n)
    if steps is None:
        return
    sizes = np.bincount(steps + 1)[1:]
    if (count := int((2 * sizes > sizes[0]).sum())) < _LEAST_STEPS:
        return
    idle, tied = form._replace(tail=Tableau.identity(search.n)), Freedom(freedom.start, end=False)
    first = _block(search, idle, steps == 0, search.sites, tied)
    for effort in range(1, search.effort + 1):
        if (step := find(replace(first, effort=effort))) is None:
            return
        n, sites = len(step.starts), Sites(step.site._replace(starts=step.starts))
        gates, given = complete(step.gates, Tableau.identity(n)), freedom._replace(start=False)
        rest = _block(search, widened(form, n), steps >= count - 1, sites, given)
        last = find(replace(rest, effort=1, heads=[gates]))
        head = last and join(*[gates] * (count - 1), last.gates)
        if head is None or (found := search.offer(head, step.starts, step.site)) is None:
            return
        assert search.best is not None
        if found.rank.figure > _IN_REACH * search.best.rank.figure:
            return
        yield count >= _MANY_STEPS and search.best is found and not found.rank.misses

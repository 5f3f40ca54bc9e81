"""Anneals a schedule of SWAP gates, with the starting layout and each term's layer.

A *token* is a qubit or a spare. `at[token, t]` is its vertex at the start of layer t, so its row is
its *path*, and two tokens that exchange vertices in a layer do a SWAP there. The last layer has
none. Each term has a layer. It is *met* if its tokens are then neighbours, and otherwise its *gap*
is how many steps they are from that. It *clashes* with any other term or SWAP on its tokens in that
layer.

A *move* lets two tokens exchange a stretch of their paths. The stretch starts and stops at the
schedule's start or end, or in a layer in which they could do a SWAP or already do one. So only
those two paths change, and only their terms are priced again, each at its best time between the
terms that it must follow and precede.

Prices are integers, so that every machine finds the same schedule. Indices are unsigned where that
saves time, since it spares Numba's tests for negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....algebra.gf2 import Ints
from ....runtime.jit import helper, inlined, int64, kernel, scramble
from ...search import Freedom

Small = NDArray[np.uint16]
Indices = NDArray[np.uint32]
_index: Any = np.uint64

GATE = 16
"""One gate on an edge with the usual error rate has this price."""
NO_TOKEN = 0xFFFF
_NEVER = 1 << 30
_WHOLE_PATHS, _RETIMING, _ONE_END = 16, 28, 100
"""These thresholds on a random byte choose the kind of move.

Below the first, two whole paths are exchanged. Below the second, one term changes its layer. Below
the third, one SWAP is added or removed, and otherwise two are.
"""
_REACH = 8
"""The two SWAP gates of one move may be this many layers apart."""


class Problem(NamedTuple):
    """A problem holds the terms and the graph to schedule them on.

    Lists of lists are held as two arrays, in which list k is `items[bounds[k] : bounds[k + 1]]`.
    """

    tokens: Small
    """Row k holds the three tokens of term k. The last is NO_TOKEN for a term on two qubits."""
    gates: Ints
    """Entry k is how many gates term k takes when it is not part of a SWAP."""
    term_bounds: Indices
    terms: Indices
    """List k holds the terms of token k."""
    order_bounds: Indices
    order: Indices
    """List 2k has the terms that term k must follow, and list 2k + 1 those that it must precede."""
    edges: Small
    distances: Small
    prices: Small
    """Entry (u, v) is the price of one gate on that edge, or 0 if it is no edge."""


class Schedule(NamedTuple):
    """A schedule holds everything that the annealing changes."""

    at: Small
    who: Small
    """Entry (t, vertex) is the token on that vertex at the start of layer t."""
    times: Small
    prices: Ints
    """Entry k is the price of term k, without its clashes with other terms."""
    load: NDArray[np.int16]
    """Entry (token, t) is how many terms that token has in layer t."""
    trial: Indices
    """This is scratch for the rows (term, old time, old price) that a move may have to restore."""


class Stage(NamedTuple):
    """A stage holds the prices that change as the annealing cools."""

    gap: int
    """A term pays this for each step that its tokens are too far apart."""
    clash: int
    """A term pays this for each other term or SWAP that one of its tokens has in its layer."""
    allowances: Ints
    """Each move draws one of these 256 rises in price as the most that it may cost."""


@inlined
def _moves(at: Small, token: int, t: int) -> int:
    return int64(at[token, t + _index(1)] != at[token, t])


@inlined
def _gap(problem: Problem, at: Small, a: int, b: int, c: int, t: int) -> int:
    """Return how many steps two or three tokens are from being connected in layer t."""
    ab = int64(problem.distances[at[a, t], at[b, t]])
    if c == NO_TOKEN:
        return ab - 1
    ac = int64(problem.distances[at[a, t], at[c, t]])
    bc = int64(problem.distances[at[b, t], at[c, t]])
    return ab + ac + bc - max(ab, ac, bc) - 2


@inlined
def _price(problem: Problem, at: Small, stage: Stage, k: int, t: int, gap: int) -> int:
    """Return the price of term k in layer t, without its clashes with other terms."""
    if gap:
        return problem.gates[k] * GATE + stage.clash + stage.gap * gap
    a, b, c = problem.tokens[k, 0], problem.tokens[k, 1], problem.tokens[k, 2]
    u, v, prices = at[a, t], at[b, t], problem.prices
    clashes = stage.clash * (_moves(at, a, t) + _moves(at, b, t))
    if c != NO_TOKEN:
        edges = int64(prices[u, v]) + int64(prices[v, at[c, t]]) + int64(prices[u, at[c, t]])
        return 2 * edges + clashes + stage.clash * _moves(at, c, t)
    if at[a, t + _index(1)] == v:
        return 0
    return problem.gates[k] * int64(prices[u, v]) + clashes


@inlined
def _load(load: NDArray[np.int16], a: int, b: int, c: int, t: int) -> int:
    return int64(load[a, t]) + int64(load[b, t]) + (0 if c == NO_TOKEN else int64(load[c, t]))


@inlined
def _set_time(problem: Problem, schedule: Schedule, k: int, t: int) -> None:
    if t != schedule.times[k]:
        for i in range(2 if problem.tokens[k, 2] == NO_TOKEN else 3):
            schedule.load[problem.tokens[k, i], schedule.times[k]] -= 1
            schedule.load[problem.tokens[k, i], t] += 1
        schedule.times[k] = t


@inlined
def _window(problem: Problem, schedule: Schedule, k: int) -> tuple[int, int]:
    """Return the first layer that term k may have, and the layer after the last."""
    bounds, order, first, stop = problem.order_bounds, problem.order, 0, len(schedule.who) - 1
    for i in range(bounds[_index(2 * k)], bounds[_index(2 * k + 1)]):
        first = max(first, int64(schedule.times[order[_index(i)]]) + 1)
    for i in range(bounds[_index(2 * k + 1)], bounds[_index(2 * k + 2)]):
        stop = min(stop, int64(schedule.times[order[_index(i)]]))
    return first, stop


@inlined
def _retime(
    problem: Problem, schedule: Schedule, stage: Stage, k: int, first: int, stop: int, draw: int
) -> int:
    """Move term k to the best layer in a range, or leave it. Return the change in price."""
    at, load, old = schedule.at, schedule.load, _index(schedule.times[k])
    a, b, c = problem.tokens[k, 0], problem.tokens[k, 1], problem.tokens[k, 2]
    others = _load(load, a, b, c, old) - (2 if c == NO_TOKEN else 3)
    nearest = _gap(problem, at, a, b, c, old)
    time, price = old, _price(problem, at, stage, k, old, nearest)
    least = price + stage.clash * others
    for t in range(_index(first), _index(stop if least else first)):
        gap = _gap(problem, at, a, b, c, t)
        if gap <= nearest and t != old:
            nearest, own = gap, _price(problem, at, stage, k, t, gap)
            total = own + stage.clash * _load(load, a, b, c, t)
            if total < least + ((draw >> (int64(t) & 31)) & 1):  # a tie goes either way
                least, time, price = total, t, own
    change = least - schedule.prices[k] - stage.clash * others
    _set_time(problem, schedule, k, time)
    schedule.prices[k] = price
    return change


@inlined
def _exchange(at: Small, a: int, b: int, first: int, stop: int) -> None:
    for t in range(_index(first), _index(stop)):
        at[a, t], at[b, t] = at[b, t], at[a, t]


@inlined
def _toggle_price(problem: Problem, at: Small, a: int, b: int, t: int) -> int:
    """Return the price of adding or removing a SWAP of two tokens in layer t, or _NEVER."""
    u, v, u_next = at[a, t], at[b, t], at[a, t + _index(1)]
    price = 3 * int64(problem.prices[u, v])
    if u_next == v:
        return -price
    return price if (price and u_next == u and at[b, t + _index(1)] == v) else _NEVER


@inlined
def _list_terms(
    problem: Problem, schedule: Schedule, a: int, b: int, first: int, stop: int
) -> tuple[int, int, int]:
    """List in `schedule.trial` the terms that a move may change, those in its stretch first.

    Return how many there are, how many are in the stretch, and about the most that they can gain.
    """
    trial, count, inside, hope = schedule.trial, 0, 0, 0
    for side in range(2):
        token = _index(b if side else a)
        for i in range(problem.term_bounds[token], problem.term_bounds[token + _index(1)]):
            k = problem.terms[_index(i)]
            x, y, z = problem.tokens[k, 0], problem.tokens[k, 1], problem.tokens[k, 2]
            is_shared = (x == a or y == a or z == a) and (x == b or y == b or z == b)
            excess = schedule.prices[k] - (0 if is_shared else problem.gates[k] * GATE)
            is_inside = first - 1 <= int64(schedule.times[k]) < stop
            if (is_inside or excess > 0) and not (side and is_shared):
                place = _index(inside if is_inside else count)
                trial[_index(count), 0], trial[place, 0] = trial[place, 0], k
                count, inside, hope = count + 1, inside + is_inside, hope + max(excess, 0)
    return count, inside, hope + 2 * GATE


@inlined
def _try(
    problem: Problem,
    schedule: Schedule,
    stage: Stage,
    a: int,
    b: int,
    first: int,
    stop: int,
    room: int,
    draw: int,
) -> None:
    """Exchange a stretch of two paths, and keep that if the terms cost at most `room` more."""
    at, prices, trial = schedule.at, schedule.prices, schedule.trial
    count, inside, hope = _list_terms(problem, schedule, a, b, first, stop)
    if room + hope < 0:
        return
    _exchange(at, a, b, first, stop)
    done = 0
    while done < count and room + hope >= 0:
        row = _index(done)
        k = _index(trial[row, 0])
        trial[row, 1], trial[row, 2] = schedule.times[k], prices[k]
        hope -= max(prices[k] - problem.gates[k] * GATE, 0)
        earliest, end = _window(problem, schedule, int64(k))
        if done >= inside:  # it can gain only by moving into the stretch
            earliest, end = max(earliest, first - 1), min(end, stop)
        room -= _retime(problem, schedule, stage, k, earliest, end, draw >> (done & 7))
        done += 1
    if done == count and room >= 0:
        for t in range(_index(first), _index(stop)):
            schedule.who[t, at[a, t]], schedule.who[t, at[b, t]] = a, b
        return
    _exchange(at, a, b, first, stop)
    for row in range(_index(done)):
        _set_time(problem, schedule, _index(trial[row, 0]), _index(trial[row, 1]))
        prices[trial[row, 0]] = trial[row, 2]


@inlined
def _price_in(problem: Problem, at: Small, stage: Stage, k: int, t: int) -> int:
    a, b, c = problem.tokens[k, 0], problem.tokens[k, 1], problem.tokens[k, 2]
    return _price(problem, at, stage, k, t, _gap(problem, at, a, b, c, t))


@inlined
def _nudge(
    problem: Problem, schedule: Schedule, stage: Stage, k: int, room: int, draw: int
) -> None:
    """Try moving a term to a random layer that it may have, which can make room for others."""
    first, stop = _window(problem, schedule, int64(k))
    t, old = _index(first + ((draw * (stop - first)) >> 16)), _index(schedule.times[k])
    a, b, c = problem.tokens[k, 0], problem.tokens[k, 1], problem.tokens[k, 2]
    others = _load(schedule.load, a, b, c, old) - (2 if c == NO_TOKEN else 3)
    price = _price_in(problem, schedule.at, stage, k, t)
    clashes = _load(schedule.load, a, b, c, t) - others
    if price - schedule.prices[k] + stage.clash * clashes <= room:
        _set_time(problem, schedule, k, t)
        schedule.prices[k] = price


@helper
def _anneal(
    problem: Problem, schedule: Schedule, stage: Stage, freedom: Freedom, steps: int, seed: int
) -> None:
    at, who, edges = schedule.at, schedule.who, problem.edges
    ends = len(who)  # the last two columns of `at` are equal
    for k in range(_index(len(schedule.times))):
        schedule.prices[k] = _price_in(problem, at, stage, k, _index(schedule.times[k]))
    for _ in range(steps):
        seed = scramble(seed ^ (seed >> 31))
        draw = scramble(seed ^ (seed >> 29))
        kind, room = (seed >> 56) & 255, stage.allowances[(seed >> 48) & 255]
        pick, when = (seed >> 32) & 0xFFFF, (seed >> 16) & 0xFFFF
        if _WHOLE_PATHS <= kind < _RETIMING and ends > 2:
            _nudge(problem, schedule, stage, _index((pick * len(schedule.times)) >> 16), room, when)
            continue
        edge, t = _index((pick * len(edges)) >> 16), (when * (ends - 2)) >> 16
        a, b = _index(who[_index(t), edges[edge, 0]]), _index(who[_index(t), edges[edge, 1]])
        first, stop = 0, ends
        if kind < _WHOLE_PATHS or ends == 2:
            b = _index((((draw >> 48) & 0xFFFF) * len(at)) >> 16) if kind & 1 else b
            if a == b:
                continue
        else:
            toggling = _toggle_price(problem, at, a, b, _index(t))
            if toggling == _NEVER:
                continue
            room, way = room - toggling, 1 if kind & 1 else -1
            first, stop = (t + 1, ends) if way > 0 else (0, t + 1)
            other = t + way * (1 + ((draw >> 60) & 1))
            while kind >= _ONE_END and 0 <= other < ends - 2 and abs(other - t) <= _REACH:
                toggling = _toggle_price(problem, at, a, b, _index(other))
                if toggling != _NEVER:
                    room -= toggling
                    first, stop = min(t, other) + 1, max(t, other) + 1
                    break
                other += way
        if (first > 0 or freedom.start) and (freedom.end or (first == 0) == (stop == ends)):
            _try(problem, schedule, stage, a, b, first, stop, room, draw >> 16)


@kernel
def anneal(
    problem: Problem, schedule: Schedule, stage: Stage, freedom: Freedom, steps: int, seed: int
) -> None:
    """Try `steps` moves on the schedule, in place, at the prices of one stage."""
    _anneal(problem, schedule, stage, freedom, steps, seed)  # helpers skip refcounting

"""Says how much each Pauli counts in choosing a state's gates and in comparing states.

weights.py says what the tables mean.
"""

from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Floats, Ints
from ....runtime.jit import helper
from .states import BLOCKERS, COLUMNS, COUNTERS, DONE, NEXT, NUMBER, PRICE, STALLED, BeamTask
from .weights import SLACK_OFFSET, Tables

_MOST_STALLS = 12
_OVERRIDING = 2.0**32
"""This weight is so large that no other counts beside it."""


class ScoreTerms(NamedTuple):
    """This holds what the scores of one layer's states have in common. The best state sets it."""

    far_cost: float
    """A rotation is assumed to cost this while it waits for too many for its price to matter."""
    lateness: float
    """The lateness rises from 0 at the start to 1 once the rotations are done."""
    worths: Floats
    """Entry r is the weight of rotation r in a score. Those on the longest chains count most."""
    unseen: Floats
    """Entry r is the sum of the `worths` from rotation r on."""


@helper
def is_stuck(state: Ints, task: BeamTask) -> bool:
    """Say whether no rotation was done for longer than it takes two qubits to meet from the ends.

    Such a state takes only the greedy layer for one rotation, whose price then falls in every
    layer until it is done. That is why a search ends.
    """
    return bool(state[COUNTERS, STALLED] >= _MOST_STALLS + task.tails // 4)


@helper
def _top_height(state: Ints, task: BeamTask) -> int:
    top = 0
    for j in range(task.tails, state[COUNTERS, COLUMNS]):
        top = max(top, task.heights[state[NUMBER, j]])
    return top


@helper
def _by_slack(table: Floats, slack: int) -> float:
    return table[min(max(slack + SLACK_OFFSET, 0), len(table) - 1)]


@helper
def score_terms_for(
    states: Ints, task: BeamTask, tables: Tables, worths: Floats, unseen: Floats
) -> ScoreTerms:
    """Return the score terms for these states' children, filling in `worths` and `unseen`."""
    best, tails = states[0], task.tails
    oldest, newest, top = len(task.heights), 0, _top_height(best, task)
    for s in range(len(states)):
        newest = max(newest, states[s, COUNTERS, NEXT])
        if states[s, COUNTERS, COLUMNS] > tails:
            oldest = min(oldest, states[s, NUMBER, tails])
    unseen[newest] = 0
    for number in range(newest - 1, oldest - 1, -1):
        worths[number] = _by_slack(tables.score_slack, top - task.heights[number])
        unseen[number] = unseen[number + 1] + worths[number]
    total, in_window = 0.0, best[COUNTERS, COLUMNS] - tails
    for j in range(tails, tails + in_window):
        total += tables.score_curve[best[PRICE, j]]
    left = in_window + len(task.heights) - best[COUNTERS, NEXT]
    distance = left / (tables.late_reach * tails) + top / tables.late_height
    lateness = 1 / (1 + distance * distance)
    return ScoreTerms(tables.far_share * total / max(1, in_window), lateness, worths, unseen)


@helper
def score(state: Ints, task: BeamTask, tables: Tables, terms: ScoreTerms) -> float:
    """Estimate the work that a state has left. A lower score is better."""
    far_cost, lateness, worths, unseen = terms
    curve, fade = tables.score_curve, tables.score_fade
    costs, blockers, numbers = state[PRICE], state[BLOCKERS], state[NUMBER]
    tail_price = 0
    for j in range(np.uint64(task.tails)):  # unsigned indices spare the tests for negative ones
        tail_price += costs[j]
    total = (tables.score_tail + tables.score_late * lateness) * tail_price
    for j in range(np.uint64(task.tails), np.uint64(state[COUNTERS, COLUMNS])):
        if blockers[j] != DONE:
            cost = far_cost + fade[np.uint64(blockers[j])] * (curve[np.uint64(costs[j])] - far_cost)
            total += worths[np.uint64(numbers[j])] * (1 + cost)
    return total + unseen[state[COUNTERS, NEXT]]


@helper
def weigh(state: Ints, task: BeamTask, tables: Tables, lateness: float, weights: Floats) -> None:
    """Set each column's weight in choosing gates. A stall adds weight to one free rotation."""
    tails, columns, stalled = task.tails, state[COUNTERS, COLUMNS], state[COUNTERS, STALLED]
    top, focus, focus_rank = _top_height(state, task), -1, 0.0
    row_weight = tables.gain_late * lateness
    for j in range(tails):  # the tail's rows are dense, so most time would go on them
        weights[j] = row_weight if row_weight * tails >= tables.least_weight else 0
    for j in range(tails, columns):
        urgency = _by_slack(tables.gain_slack, top - task.heights[state[NUMBER, j]])
        weights[j] = urgency * tables.gain_fade[state[BLOCKERS, j]]
        if state[BLOCKERS, j] == 0 and weights[j] > focus_rank * state[PRICE, j]:
            focus, focus_rank = j, weights[j] / state[PRICE, j]
        if weights[j] < tables.least_weight:
            weights[j] = 0
    if focus >= 0 and is_stuck(state, task):
        weights[focus] = _OVERRIDING
    elif focus >= 0:
        growth = tables.focus[min(stalled, len(tables.focus) - 1)]
        weights[focus] = focus_rank * state[PRICE, focus] * growth

"""Sets how the beam search weighs rotations, the tail and gates.

It weighs them twice. The *gains* that choose a state's gates favour the rotations that are due
first, so that those get done. The *scores* that compare states look further ahead.

`python -m benchmarks.fit_weights` produced all five sets, by fitting the mean of log depth + 0.3
log gates: ARITHMETIC_ON_ALL_PAIRS with `--generations 50`, and the others with `--generations 28
--training 45`. It started from blends of earlier sets, so a fit from `--neutral` gives other
values. It did not fit the defaults in `Weights`, which are near the means of those sets.
"""

import random
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....algebra.gf2 import Floats
from .prices import ALL_PAIRS

SLACK_OFFSET = 2
"""The tables by slack start this far below 0, for a state that is behind the best one."""
_SLACKS, _STALLS, _NOISE_LEVELS = 48, 16, 8
"""These are the lengths of the tables by slack and by stalled layers, and the levels of noise."""
_MOST_FOCUS = 20
"""A stall multiplies a weight by at most the exponential of this."""
_CROWDED = 1.0
"""A circuit mostly commutes if more rotations than this, for each qubit, are free together."""


class Weights(NamedTuple):
    """The `gain_` fields choose a state's gates, and the `score_` fields compare states.

    A field with a default has that value in every set.
    """

    gain_fade: float
    gain_knee: float
    """A rotation that waits for b others weighs (1 + b / knee)^-fade."""
    gain_slack: float
    """A rotation whose chain is s short of the longest weighs about slack_floor + exp(-slack s)."""
    gain_bend: float
    """Lowering a price from p by one gains p^-bend, so cheap rotations count more."""
    gain_finish: float
    """Bringing a rotation to one qubit gains this much extra."""
    gain_late: float
    """A row of the tail weighs this times the lateness, which rises from 0 to 1 over a search."""
    noise: float
    """At the middle noise level, noise changes the log of a gain by at most this."""
    score_fade: float
    score_knee: float
    score_slack: float
    """This and the two fields above act on scores as their `gain_` fields do on gains."""
    score_price: float
    """A rotation's price counts for this much in a score, and its not being done counts for 1."""
    score_tail: float
    """The price of the tail counts for score_tail + score_late * lateness."""
    late_reach: float
    """Lateness is 1/2 with this many rotations left for each row of the tail, if none waits."""
    late_height: float = 3.4
    """Lateness is also 1/2 when the few rotations left form a chain of this length."""
    score_late: float = 0.34
    score_bend: float = 0.45
    """This acts on scores as `gain_bend` does on gains."""
    far_share: float = 0.65
    """A rotation that waits for many is scored at this share of the mean over the window."""
    slack_floor: float = 0.045
    """This keeps some weight on the rotations of short chains, in gains and in scores."""
    gate_cost: float = 0.004
    """A gate must gain more than this. Rotations that weigh under a quarter of it are skipped."""
    focus: float = 1.5
    """Each further layer that finishes nothing multiplies one rotation's weight by exp(focus)."""
    idle_chance: float = 0.1
    """At the middle noise level, a pair of qubits is left out of a layer with this chance."""


ARITHMETIC = Weights(
    gain_fade=1.2, gain_knee=1.4, gain_slack=1.3, gain_bend=1.5, gain_finish=0.2, gain_late=0.0027,
    noise=1.1, score_fade=0.21, score_knee=21.0, score_slack=0.47, score_price=2.1,
    score_tail=0.011, late_reach=1.9,
)  # fmt: skip
ARITHMETIC_ON_ALL_PAIRS = Weights(
    gain_fade=1.9, gain_knee=2.3, gain_slack=0.66, gain_bend=0.93, gain_finish=1.7,
    gain_late=0.0057, noise=0.9, score_fade=0.31, score_knee=2.4, score_slack=0.36,
    score_price=0.25, score_tail=0.011, late_reach=1.7,
)  # fmt: skip
CHEMISTRY = Weights(
    gain_fade=0.69, gain_knee=2.5, gain_slack=1.4, gain_bend=0.61, gain_finish=0.009,
    gain_late=0.024, noise=1.6, score_fade=1.9, score_knee=9.5, score_slack=0.39, score_price=4.0,
    score_tail=0.22, late_reach=0.53,
)  # fmt: skip
CHEMISTRY_ON_ALL_PAIRS = Weights(
    gain_fade=0.71, gain_knee=2.6, gain_slack=0.77, gain_bend=0.75, gain_finish=0.16,
    gain_late=0.047, noise=1.5, score_fade=0.81, score_knee=3.5, score_slack=0.6, score_price=2.1,
    score_tail=0.035, late_reach=3.3,
)  # fmt: skip
COMMUTING = Weights(
    gain_fade=5.2, gain_knee=0.025, gain_slack=1.2, gain_bend=1.9, gain_finish=0.15,
    gain_late=0.0053, noise=18.0, score_fade=0.28, score_knee=4.2, score_slack=0.31,
    score_price=1.0, score_tail=0.0018, late_reach=9.3,
)  # fmt: skip


def weights_for(shape: int, crowding: float) -> tuple[Weights, ...]:
    """Return the sets of weights to try on a shape of graph, the likeliest to win first.

    `crowding` is the mean number of rotations in a level, for each qubit.
    """
    ordered = (ARITHMETIC, CHEMISTRY)
    if shape == ALL_PAIRS:
        ordered = (ARITHMETIC_ON_ALL_PAIRS, CHEMISTRY_ON_ALL_PAIRS)
    return (COMMUTING, *ordered) if crowding > _CROWDED else (*ordered, COMMUTING)


def varied(weights: Weights, draw: random.Random) -> Weights:
    """Return the weights, each scaled at random by 1/2 to 2, since the best vary by circuit."""
    factors = ((1 + draw.random()) / (1 + draw.random()) for _ in weights)
    return Weights(*(weight * factor for weight, factor in zip(weights, factors, strict=True)))


class Tables(NamedTuple):
    """Kernels read the weights from these tables, by blockers, slack, price, stall or noise."""

    gain_fade: Floats
    gain_slack: Floats
    gain_curve: Floats
    score_fade: Floats
    score_slack: Floats
    score_curve: Floats
    tail_curve: Floats
    focus: Floats
    noise: Floats
    least_weight: float
    """A rotation that weighs less is not looked at."""
    gain_late: float
    gate_cost: float
    far_share: float
    score_tail: float
    score_late: float
    late_reach: float
    late_height: float


def _rounded(values: Floats) -> Floats:
    """Round to single precision, so that machines whose `exp` differs in the last bit agree."""
    return values.astype(np.float32).astype(np.float64)


def _fade(fade: float, knee: float, window: int) -> Floats:
    return _rounded((1 + np.arange(window + 1) / knee) ** -fade)


def _by_slack(rate: float, floor: float) -> Floats:
    return _rounded((floor + np.exp(-rate * (np.arange(_SLACKS) - SLACK_OFFSET))) / (1 + floor))


def _curve(bend: float, dearest: int, finish: float = 0.0) -> Floats:
    falls = _rounded(np.arange(1.0, dearest + 3) ** -bend)
    return np.concatenate([[-finish], np.cumsum(falls)])


def _noise(spread: float, idle_chance: float) -> Floats:
    """Return a factor for each noise level and each random byte. At level 0 all are 1."""
    level = 2 * np.arange(_NOISE_LEVELS)[:, None] / _NOISE_LEVELS
    draws = (np.arange(256) + 0.5) / 256
    return _rounded(np.exp(spread * level * (2 * draws - 1)) * (draws > idle_chance * level))


@lru_cache(maxsize=64)
def tables_for(weights: Weights, dearest: int, window: int) -> Tables:
    """Return the tables for prices up to `dearest`, and a window of this many rotations."""
    return Tables(
        gain_fade=_fade(weights.gain_fade, weights.gain_knee, window),
        gain_slack=_by_slack(weights.gain_slack, weights.slack_floor),
        gain_curve=_curve(weights.gain_bend, dearest, weights.gain_finish),
        score_fade=_fade(weights.score_fade, weights.score_knee, window),
        score_slack=_by_slack(weights.score_slack, weights.slack_floor),
        score_curve=weights.score_price * _curve(weights.score_bend, dearest),
        tail_curve=_curve(0, dearest),
        focus=_rounded(np.exp(np.clip(weights.focus * (np.arange(_STALLS) - 1), 0, _MOST_FOCUS))),
        noise=_noise(weights.noise, weights.idle_chance),
        least_weight=weights.gate_cost / 4,
        gain_late=weights.gain_late,
        gate_cost=weights.gate_cost,
        far_share=weights.far_share,
        score_tail=weights.score_tail,
        score_late=weights.score_late,
        late_reach=weights.late_reach,
        late_height=weights.late_height,
    )

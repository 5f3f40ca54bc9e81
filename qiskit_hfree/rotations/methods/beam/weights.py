"""How the beam search weighs rotations, the tail and gates.

It weighs them twice. The gains that choose a state's gates look sharply at what is due now, so
that work gets done. The scores that compare states look further ahead.

`python -m benchmarks.fit_weights` fits a set to the mean of log depth + 0.3 log gates. With
`--generations 28 --training 45` it produced ARITHMETIC_ON_ALL_PAIRS and COMMUTING_ON_ALL_PAIRS from
earlier values, and it could not improve CHEMISTRY_ON_ALL_PAIRS. That set, the other four and those
earlier values come from a fit that cannot be repeated.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...form import Floats
from .prices import ALL_PAIRS, GRAPH, LINE

SLACK_OFFSET = 2
"""The tables by slack start this far below 0, for a state that is behind the best one."""
_SLACKS, _STALLS, _NOISE_LEVELS = 48, 16, 8
"""The lengths of the tables by slack and by stalled layers, and how many levels noise has."""
_MOST_FOCUS = 20
"""The log of the most that a stall multiplies a weight by."""
_CROWDED = 1.0
"""Rotations that are free together, for each qubit, above which a circuit mostly commutes."""


class Weights(NamedTuple):
    """The `gain_` fields choose a state's gates. Their `score_` namesakes compare states."""

    gain_fade: float
    gain_knee: float
    """A rotation that waits for b others weighs (1 + b / knee)^-fade."""
    gain_slack: float
    gain_floor: float
    """One whose chain is s shorter than the longest weighs floor + exp(-slack s), up to scale."""
    gain_bend: float
    """Lowering a price from p by one gains p^-bend, so cheap rotations count more."""
    gain_finish: float
    """The extra gain for bringing a rotation to one qubit."""
    gain_tail: float
    gain_late: float
    """A row of the tail weighs tail + late * lateness. Lateness rises from 0 to 1 over a search."""
    gain_gate_cost: float
    """A gate must gain more than this. Rotations that weigh under a quarter of it are skipped."""
    focus: float
    """Each further layer that finishes nothing multiplies one rotation's weight by exp(focus)."""
    pair_noise: float
    kind_noise: float
    """How far chance may move the log of a gain: for a pair of qubits, and for a kind of gate."""
    idle_chance: float
    """The chance that a pair is left out of a layer. These three hold at the middle noise level."""
    score_fade: float
    score_knee: float
    score_slack: float
    score_floor: float
    score_bend: float
    score_price: float
    """What a rotation's price counts for, against 1 for its not being done."""
    far_share: float
    """A rotation that waits for many is scored at this share of the mean over the window."""
    score_tail: float
    score_late: float
    score_gate_cost: float
    """What each gate so far adds to a score."""
    tail_bend: float
    """Like `gain_bend`, for the rows of the tail."""
    late_reach: float
    late_height: float
    """Lateness is 1/2 at `reach` rotations left for each row of the tail, or chains of `height`."""


ARITHMETIC = Weights(
    gain_fade=1.7, gain_knee=0.81, gain_slack=1.9, gain_floor=0.32, gain_bend=1.4, gain_finish=0.12,
    gain_tail=0.0013, gain_late=0.011, gain_gate_cost=0.018, focus=0.63, pair_noise=1.7,
    kind_noise=1.1, idle_chance=0.053, score_fade=0.63, score_knee=51.0, score_slack=0.27,
    score_floor=0.076, score_bend=0.27, score_price=3.5, far_share=0.83, score_tail=0.097,
    score_late=1.7, score_gate_cost=0.51, tail_bend=0.12, late_reach=0.31, late_height=4.4,
)  # fmt: skip
CHEMISTRY = Weights(
    gain_fade=1.1, gain_knee=3.3, gain_slack=0.54, gain_floor=0.063, gain_bend=0.64,
    gain_finish=0.0085, gain_tail=0.021, gain_late=0.0058, gain_gate_cost=0.0022, focus=0.37,
    pair_noise=0.56, kind_noise=3.3, idle_chance=0.14, score_fade=2.3, score_knee=18.0,
    score_slack=0.77, score_floor=0.19, score_bend=0.49, score_price=3.6, far_share=0.65,
    score_tail=0.34, score_late=0.058, score_gate_cost=0.048, tail_bend=0.15, late_reach=0.044,
    late_height=1.7,
)  # fmt: skip
COMMUTING = Weights(
    gain_fade=0.97, gain_knee=0.65, gain_slack=2.4, gain_floor=0.049, gain_bend=1.0,
    gain_finish=0.52, gain_tail=0.0011, gain_late=0.04, gain_gate_cost=0.00043, focus=7.1,
    pair_noise=3.6, kind_noise=0.018, idle_chance=0.072, score_fade=0.65, score_knee=7.4,
    score_slack=0.036, score_floor=0.029, score_bend=0.69, score_price=1.7, far_share=0.58,
    score_tail=0.012, score_late=0.3, score_gate_cost=0.038, tail_bend=0.25, late_reach=1.3,
    late_height=2.2,
)  # fmt: skip
COMMUTING_ON_A_GRAPH = Weights(
    gain_fade=1.8, gain_knee=0.11, gain_slack=1.2, gain_floor=0.019, gain_bend=2.1,
    gain_finish=0.026, gain_tail=0.0014, gain_late=0.0093, gain_gate_cost=0.00044, focus=3.3,
    pair_noise=8.8, kind_noise=0.0072, idle_chance=0.054, score_fade=0.24, score_knee=6.0,
    score_slack=0.11, score_floor=0.016, score_bend=0.44, score_price=0.53, far_share=0.15,
    score_tail=0.0015, score_late=0.13, score_gate_cost=0.058, tail_bend=0.15, late_reach=9.7,
    late_height=4.5,
)  # fmt: skip
ARITHMETIC_ON_ALL_PAIRS = Weights(
    gain_fade=1.5, gain_knee=4.5, gain_slack=1.5, gain_floor=0.011, gain_bend=0.67, gain_finish=2.8,
    gain_tail=1.7e-05, gain_late=0.0035, gain_gate_cost=0.002, focus=1.7, pair_noise=0.23,
    kind_noise=9.6, idle_chance=0.1, score_fade=6.1, score_knee=40.0, score_slack=0.24,
    score_floor=0.021, score_bend=0.85, score_price=0.35, far_share=1.3, score_tail=0.00098,
    score_late=0.2, score_gate_cost=0.16, tail_bend=0.076, late_reach=1.2, late_height=6.6,
)  # fmt: skip
CHEMISTRY_ON_ALL_PAIRS = Weights(
    gain_fade=0.79, gain_knee=1.0, gain_slack=0.41, gain_floor=0.04, gain_bend=0.71,
    gain_finish=0.055, gain_tail=0.0087, gain_late=0.046, gain_gate_cost=0.043, focus=0.15,
    pair_noise=0.81, kind_noise=0.52, idle_chance=0.15, score_fade=1.6, score_knee=4.0,
    score_slack=0.33, score_floor=0.25, score_bend=0.49, score_price=3.3, far_share=0.86,
    score_tail=0.017, score_late=0.4, score_gate_cost=0.044, tail_bend=0.2, late_reach=11.0,
    late_height=2.7,
)  # fmt: skip
COMMUTING_ON_ALL_PAIRS = Weights(
    gain_fade=2.4, gain_knee=0.6, gain_slack=6.0, gain_floor=0.068, gain_bend=0.89, gain_finish=3.0,
    gain_tail=0.002, gain_late=0.12, gain_gate_cost=0.0033, focus=8.8, pair_noise=1.8,
    kind_noise=0.0035, idle_chance=0.039, score_fade=0.88, score_knee=5.8, score_slack=0.085,
    score_floor=0.0031, score_bend=0.79, score_price=0.3, far_share=0.15, score_tail=0.12,
    score_late=0.11, score_gate_cost=0.032, tail_bend=0.097, late_reach=1.6, late_height=11.0,
)  # fmt: skip
_BY_SHAPE = {
    LINE: (ARITHMETIC, CHEMISTRY, COMMUTING),
    GRAPH: (ARITHMETIC, CHEMISTRY, COMMUTING_ON_A_GRAPH),
    ALL_PAIRS: (ARITHMETIC_ON_ALL_PAIRS, CHEMISTRY_ON_ALL_PAIRS, COMMUTING_ON_ALL_PAIRS),
}


def weights_for(shape: int, crowding: float) -> tuple[Weights, ...]:
    """The sets to try on a shape of graph, the likeliest first. `crowding` is as in _CROWDED."""
    arithmetic, chemistry, commuting = _BY_SHAPE[shape]
    if crowding > _CROWDED:
        return commuting, arithmetic, chemistry
    return arithmetic, chemistry, commuting


class Tables(NamedTuple):
    """Weights as kernels read them: by blockers, slack, price, stall, or noise level and draw."""

    gain_fade: Floats
    gain_slack: Floats
    gain_curve: Floats
    score_fade: Floats
    score_slack: Floats
    score_curve: Floats
    tail_curve: Floats
    focus: Floats
    pair_noise: Floats
    kind_noise: Floats
    least_weight: float
    """A rotation that weighs less is not looked at."""
    gain_tail: float
    gain_late: float
    gain_gate_cost: float
    far_share: float
    score_tail: float
    score_late: float
    score_gate_cost: float
    late_reach: float
    late_height: float


def _rounded(values: Floats) -> Floats:
    """To single precision, so that machines whose `exp` differs in the last bit still agree."""
    return values.astype(np.float32).astype(np.float64)


def _fade(fade: float, knee: float, window: int) -> Floats:
    return _rounded((1 + np.arange(window + 1) / knee) ** -fade)


def _by_slack(rate: float, floor: float) -> Floats:
    return _rounded((floor + np.exp(-rate * (np.arange(_SLACKS) - SLACK_OFFSET))) / (1 + floor))


def _curve(bend: float, dearest: int, finish: float = 0.0) -> Floats:
    falls = _rounded(np.arange(1.0, dearest + 3) ** -bend)
    return np.concatenate([[-finish], np.cumsum(falls)])


def _noise(spread: float, idle_chance: float) -> Floats:
    """A factor for each noise level and each value of a random byte."""
    level = 2 * np.arange(_NOISE_LEVELS)[:, None] / _NOISE_LEVELS
    draws = (np.arange(256) + 0.5) / 256
    return _rounded(np.exp(spread * level * (2 * draws - 1)) * (draws > idle_chance * level))


@lru_cache(maxsize=64)
def tables_for(weights: Weights, dearest: int, window: int) -> Tables:
    """The tables for prices up to `dearest`, and a window of this many rotations."""
    return Tables(
        gain_fade=_fade(weights.gain_fade, weights.gain_knee, window),
        gain_slack=_by_slack(weights.gain_slack, weights.gain_floor),
        gain_curve=_curve(weights.gain_bend, dearest, weights.gain_finish),
        score_fade=_fade(weights.score_fade, weights.score_knee, window),
        score_slack=_by_slack(weights.score_slack, weights.score_floor),
        score_curve=weights.score_price * _curve(weights.score_bend, dearest),
        tail_curve=_curve(weights.tail_bend, dearest),
        focus=_rounded(np.exp(np.clip(weights.focus * (np.arange(_STALLS) - 1), 0, _MOST_FOCUS))),
        pair_noise=_noise(weights.pair_noise, weights.idle_chance),
        kind_noise=_noise(weights.kind_noise, 0),
        least_weight=weights.gain_gate_cost / 4,
        gain_tail=weights.gain_tail,
        gain_late=weights.gain_late,
        gain_gate_cost=weights.gain_gate_cost,
        far_share=weights.far_share,
        score_tail=weights.score_tail,
        score_late=weights.score_late,
        score_gate_cost=weights.score_gate_cost,
        late_reach=weights.late_reach,
        late_height=weights.late_height,
    )

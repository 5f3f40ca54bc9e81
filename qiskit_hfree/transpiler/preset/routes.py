"""The routes that a circuit can take to a device, in the order in which they are tried."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler.passes import Error, SetLayout

from ...rotations.network import Goal
from ..device.basis import SMALL_GATES
from ..passes.route_by_networks import WOVEN, Unroll
from ..passes.sequences import (
    chain_layout_or,
    chains_then,
    embedding,
    in_turn,
    networks,
    resynthesis,
    when,
)
from .candidates import Contest

_FAR_AHEAD = (0.5, 0.5, 0.5, 0.2)
"""At each level, the share of Qiskit's depth under which resynthesis after routing is not tried."""
_OUT_OF_REACH = 0.75
"""Among rotations, better Clifford regions seldom bring depth under this share of Qiskit's."""
_PLACEMENT_GAIN = 1.1
"""A network with this many times Qiskit's gates and waits may still win on better qubits."""
_SEEDS = (1, 1, 3, 12)
"""How many seeds routing gets at each optimization level, on a small circuit."""
_IN_REACH = 1.2
"""Routing gets more seeds only if its first came within this factor of the best depth."""
_ROUTED_GATES = 600
"""More seeds are tried while their two-qubit gates add up to at most this, times the level."""


class Route(NamedTuple):
    """One way to compile. `applies` sees what the earlier routes have reached."""

    name: str
    applies: Callable[[Contest], bool]
    run: Callable[[Contest], Iterator[QuantumCircuit]]


def _may_route(contest: Contest) -> bool:
    """Whether the choice of router is ours, and it has something to do."""
    router = contest.setting.config.routing_method
    return router in (None, "hfree") and contest.stock.gates > 0


def _state_applies(contest: Contest) -> bool:
    return contest.job.from_zero and _may_route(contest)


def _networks_apply(contest: Contest) -> bool:
    has_rotations = not contest.is_clifford and not contest.is_mostly_matrices
    return has_rotations and _may_route(contest) and contest.stock.plain_depth > 1


def _by_networks(contest: Contest, from_zero: bool = False) -> Iterator[QuantumCircuit]:
    """From Qiskit's layout, and finished at level 1: higher levels would drop small angles."""
    job, setting, stock = contest.job, contest.setting, contest.stock
    stages = job.preset(setting.level if job.names("optimization") else min(setting.level, 1))
    whole = setting.whole
    if not setting.basis and setting.device is None:  # nothing is asked for, so nothing is opened
        whole = set(stock.circuit.count_ops()) - SMALL_GATES
    init = contest.stages().init if job.names("init") else Unroll(setting, whole)
    layout = None
    if stages.layout is not None:
        seats = stock.circuit.layout.initial_index_layout(filter_ancillas=True)
        layout = in_turn(SetLayout(seats), embedding(setting))
    calibrated = setting.calibration is not None
    goal = Goal(
        stock.depth, stock.plain_errors * (_PLACEMENT_GAIN if calibrated else 1), calibrated
    )
    give_up = in_turn(Error("no network beats Qiskit's circuit", "raise"))
    routing = when(WOVEN, in_turn(), give_up, first=networks(setting, goal, whole, from_zero))
    yield contest.compile(stages, init=init, layout=layout, routing=routing)


def _regions_may_help(contest: Contest) -> bool:
    if contest.stock.gates == 0 or contest.is_mostly_matrices:
        return False
    if contest.is_clifford:
        return contest.best not in contest.results.get(_STATE.name, ())
    return contest.share() > _OUT_OF_REACH or contest.is_mostly_clifford


def _direct_applies(contest: Contest) -> bool:
    has_a_stage = not (contest.job.names("init") and contest.job.names("layout"))
    has_large_regions = (
        contest.is_clifford or contest.is_mostly_clifford or contest.setting.level == 3
    )
    return has_a_stage and has_large_regions and _regions_may_help(contest)


def _resynthesis_applies(contest: Contest) -> bool:
    has_a_stage = not contest.job.names("optimization")
    return (
        has_a_stage
        and _regions_may_help(contest)
        and contest.share() > _FAR_AHEAD[contest.setting.level]
    )


def _both_apply(contest: Contest) -> bool:
    is_routed = contest.setting.device is not None
    return is_routed and _direct_applies(contest) and _resynthesis_applies(contest)


def _by_stages(
    contest: Contest, direct: bool = False, resynthesise: bool = False, seed_step: int = 0
) -> Iterator[QuantumCircuit]:
    """Qiskit's pipeline, with our stages in front of those that the user has not named."""
    job, setting, stages = contest.job, contest.setting, contest.stages(seed_step)
    ours = {}
    if direct and not job.names("init"):
        ours["init"] = chains_then(stages.init, setting)
    if direct and not job.names("layout") and stages.layout is not None:
        ours["layout"] = chain_layout_or(stages.layout, setting)
    if resynthesise:
        ours["optimization"] = in_turn(
            resynthesis(setting), stages.translation, stages.optimization
        )
    yield contest.compile(stages, **ours)


def _more_seeds_apply(contest: Contest) -> bool:
    first = contest.results.get(_RESYNTHESIS.name)
    is_close = first is not None and first[0].depth <= _IN_REACH * contest.best.depth
    return is_close and contest.setting.device is not None


def _more_seeds(contest: Contest) -> Iterator[QuantumCircuit]:
    level = contest.setting.level
    for step in range(1, _SEEDS[level]):
        if step * contest.stock.gates <= _ROUTED_GATES * level:
            yield from _by_stages(contest, resynthesise=True, seed_step=step)


def _reseating_applies(contest: Contest) -> bool:
    setting = contest.setting
    return setting.calibration is not None and setting.may_place and contest.best is contest.stock


_STATE = Route("state preparation", _state_applies, partial(_by_networks, from_zero=True))
_RESYNTHESIS = Route(
    "resynthesis after routing", _resynthesis_applies, partial(_by_stages, resynthesise=True)
)
ROUTES = (
    _STATE,
    Route("rotation networks", _networks_apply, _by_networks),
    Route("direct synthesis", _direct_applies, partial(_by_stages, direct=True)),
    _RESYNTHESIS,
    Route(
        "direct synthesis, then resynthesis",
        _both_apply,
        partial(_by_stages, direct=True, resynthesise=True),
    ),
    Route("resynthesis with more seeds", _more_seeds_apply, _more_seeds),
    Route("Qiskit's route on better qubits", _reseating_applies, _by_stages),
)

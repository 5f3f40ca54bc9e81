"""The routes that synthesise Clifford regions: before layout, or after routing."""

from collections.abc import Iterator
from functools import partial

from qiskit.circuit import QuantumCircuit

from ...passes.control import in_turn
from ...recipes import chain_layout_or, chains_then, resynthesis
from ..candidates import Candidates, Route
from .networks import NETWORKS, STATE

_FAR_AHEAD = (0.5, 0.5, 0.5, 0.2)
"""At each level, the share of Qiskit's depth under which resynthesis after routing is not tried."""
_OUT_OF_REACH = 0.75
"""Among rotations, better Clifford regions seldom bring depth under this share of Qiskit's."""
_SEEDS = (1, 1, 3, 12)
"""How many seeds routing gets at each optimization level, on a small circuit."""
_IN_REACH = 1.2
"""Routing gets more seeds only if its first came within this factor of the best depth."""
_ROUTED_GATES = 600
"""More seeds are tried while their two-qubit gates add up to at most this, times the level."""


def _regions_may_help(candidates: Candidates) -> bool:
    if candidates.stock.gates == 0 or candidates.is_mostly_matrices:
        return False
    if candidates.is_clifford:
        return candidates.best not in candidates.results.get(STATE.name, ())
    if candidates.is_mostly_clifford:
        return True
    # A rotation network has already chosen all the Clifford gates afresh.
    is_untried = candidates.request.level == 3 or not NETWORKS.applies(candidates)
    return is_untried and candidates.share() > _OUT_OF_REACH


def _direct_applies(candidates: Candidates) -> bool:
    has_a_stage = not (candidates.presets.names("init") and candidates.presets.names("layout"))
    has_large_regions = (
        candidates.is_clifford or candidates.is_mostly_clifford or candidates.request.level == 3
    )
    return has_a_stage and has_large_regions and _regions_may_help(candidates)


def _resynthesis_applies(candidates: Candidates) -> bool:
    has_a_stage = not candidates.presets.names("optimization")
    return (
        has_a_stage
        and _regions_may_help(candidates)
        and candidates.share() > _FAR_AHEAD[candidates.request.level]
    )


def _by_stages(
    candidates: Candidates, direct: bool = False, resynthesise: bool = False, seed_step: int = 0
) -> Iterator[QuantumCircuit]:
    """Qiskit's pipeline, with our stages in front of those that the user has not named."""
    presets, request, stages = candidates.presets, candidates.request, candidates.stages(seed_step)
    ours = {}
    if direct and not presets.names("init"):
        ours["init"] = chains_then(stages.init, request)
    if direct and not presets.names("layout") and stages.layout is not None:
        ours["layout"] = chain_layout_or(stages.layout, request)
    if resynthesise:
        ours["optimization"] = in_turn(
            resynthesis(request), stages.translation, stages.optimization
        )
    yield candidates.compile(stages, **ours)


def _more_seeds_apply(candidates: Candidates) -> bool:
    first = candidates.results.get(RESYNTHESIS.name)
    is_close = first is not None and first[0].depth <= _IN_REACH * candidates.best.depth
    return is_close and candidates.request.device is not None


def _more_seeds(candidates: Candidates) -> Iterator[QuantumCircuit]:
    level = candidates.request.level
    for step in range(1, _SEEDS[level]):
        if step * candidates.stock.gates <= _ROUTED_GATES * level:
            yield from _by_stages(candidates, resynthesise=True, seed_step=step)


DIRECT = Route("direct synthesis", _direct_applies, partial(_by_stages, direct=True))
RESYNTHESIS = Route(
    "resynthesis after routing", _resynthesis_applies, partial(_by_stages, resynthesise=True)
)
MORE_SEEDS = Route("resynthesis with more seeds", _more_seeds_apply, _more_seeds)

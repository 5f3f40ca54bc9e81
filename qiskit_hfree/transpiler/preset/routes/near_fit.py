"""The route for circuits that fit the device but for a few links, which it bridges."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit

from ...circuit.permutations import was_routed
from ...circuit.stretches import cost_and_rotations
from ...passes.control import Decline
from ...passes.near_layout import may_nearly_fit
from ...recipes import near_layout_or
from ..candidates import Candidates, Route

_MOST_BRIDGES = 4.0
"""Bridges may add this share to the gates. The ranking will say whether that was too much."""
_FEW_BRIDGES = 2.0
"""Within this factor of the circuit's own gates and depth, a result has about the best layout."""
_ROTATIONS_PER_GATE = 1.5
"""With this many between its gates, no network has been seen to improve on such a result."""


def _applies(candidates: Candidates) -> bool:
    request = candidates.request
    if request.device is None or not request.may_place or candidates.presets.names("routing"):
        return False
    return was_routed(candidates.stock.circuit) and may_nearly_fit(
        candidates.circuit, request.device
    )


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    """After the init stage of level 1: higher ones hide what a gate does inside a matrix."""
    give_up = Decline("the circuit does not nearly fit")
    layout = near_layout_or(give_up, candidates.request, _MOST_BRIDGES)
    init = candidates.presets.stages(1, seed_step=0).init
    yield (compiled := candidates.compile(candidates.stages(), init=init, layout=layout))
    if candidates.best.circuit is compiled and not candidates.source.from_zero:
        best = candidates.best
        own, rotations = cost_and_rotations(candidates.circuit, candidates.request.whole)
        is_lean = best.gates <= _FEW_BRIDGES * own.gates and best.depth <= _FEW_BRIDGES * own.depth
        candidates.is_settled = is_lean and rotations >= _ROTATIONS_PER_GATE * own.gates


NEAR_FIT = Route("a layout that nearly fits", _applies, _run)

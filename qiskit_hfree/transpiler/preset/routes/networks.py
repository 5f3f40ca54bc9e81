"""The routes by rotation networks: for the circuit's operator, or for its state from |0...0>."""

from collections.abc import Iterator
from functools import partial

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager
from qiskit.transpiler.passes import (
    GatesInBasis,
    InverseCancellation,
    Optimize1qGatesDecomposition,
    RemoveDiagonalGatesBeforeMeasure,
)

from ....rotations.goal import Goal
from ...device.basis import SMALL_GATES
from ...passes.control import Decline, in_turn, when
from ...passes.route_by_networks import ROUTED
from ...passes.unroll import Unroll
from ...recipes import networks
from ..candidates import Candidates, Route
from ..qiskit_presets import Presets
from .near_fit import NEAR_FIT

_PLACEMENT_GAIN = 1.1
"""A network with this many times Qiskit's gates and waits may still win on better qubits."""
_DEEPER_BUT_LEANER = 1.3
"""On a calibrated device, one this much deeper than the best result may have fewer errors."""


def _may_route(candidates: Candidates) -> bool:
    """Whether the choice of router is ours, and it has something to do."""
    router = candidates.request.config.routing_method
    return router in (None, "hfree") and candidates.stock.gates > 0


def _state_applies(candidates: Candidates) -> bool:
    return candidates.source.from_zero and _may_route(candidates)


def _networks_apply(candidates: Candidates) -> bool:
    has_rotations = not candidates.is_clifford and not candidates.is_mostly_matrices
    return has_rotations and _may_route(candidates) and candidates.stock.plain_depth > 1


def _unrolling(candidates: Candidates, whole: set[str]) -> PassManager:
    """Where Qiskit's result has lost a parameter, drop the last rotations as it did."""
    if candidates.presets.names("init"):
        return candidates.stages().init
    if candidates.circuit.num_parameters == candidates.stock.circuit.num_parameters:
        return in_turn(Unroll(candidates.request, whole))
    opening = Unroll(candidates.request, whole, opened=["PauliEvolution"])
    return in_turn(opening, RemoveDiagonalGatesBeforeMeasure())


def _finishing(presets: Presets, stages: StagedPassManager) -> dict[str, PassManager]:
    """The stages to replace after routing: from level 2 Qiskit's own would drop small angles."""
    request = presets.request
    if request.level < 2 or presets.names("optimization"):
        return {}
    if request.is_clifford_t or not request.basis:
        gentle = presets.stages(1)
        return {"translation": gentle.translation, "optimization": gentle.optimization}
    basis, target = list(request.basis), request.config.target
    merging = in_turn(Optimize1qGatesDecomposition(basis, target), InverseCancellation())
    again = when("all_gates_in_basis", None, stages.translation, first=GatesInBasis(basis, target))
    return {"optimization": in_turn(merging, again)}


def _by_networks(candidates: Candidates, from_zero: bool = False) -> Iterator[QuantumCircuit]:
    """From Qiskit's layout."""
    presets, request, stock = candidates.presets, candidates.request, candidates.stock
    # With no device only the init stage differs, and building Qiskit's stages takes time.
    built = candidates.as_asked if request.device is None else presets
    stages, whole, layout = built.stages(request.level), request.whole, None
    if not request.basis and request.device is None:  # nothing is asked for, so nothing is opened
        whole = set(stock.circuit.count_ops()) - SMALL_GATES
    if stages.layout is not None:
        layout = candidates.qiskits_layout()
    is_bridged = candidates.best in candidates.results.get(NEAR_FIT.name, ())
    best = candidates.best if is_bridged else stock
    goal = Goal(best.depth, stock.plain_errors)
    if request.calibration is not None:
        depth = min(stock.depth, _DEEPER_BUT_LEANER * best.depth)
        goal = Goal(depth, _PLACEMENT_GAIN * best.plain_errors, best.errors)
    give_up = Decline("no network beats Qiskit's circuit")
    routing = when(ROUTED, None, give_up, first=networks(request, goal, whole, from_zero))
    init = _unrolling(candidates, whole)
    finishing = _finishing(presets, stages)
    yield candidates.compile(stages, init=init, layout=layout, routing=routing, **finishing)


STATE = Route("state preparation", _state_applies, partial(_by_networks, from_zero=True), range(4))
NETWORKS = Route("rotation networks", _networks_apply, _by_networks)

"""Builds the pass sequences that the stage plugins and `transpile`'s attempts share."""

from functools import partial
from typing import Any

from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ApplyLayout, ElidePermutations
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from ..circuits.instructions import saves_state
from ..rotations.goal import Goal
from .control import Analysis, RewriteCircuit, if_circuit, in_turn, when
from .passes.chain_cliffords import PERMUTED, ChainCliffords
from .passes.layouts import PLACED, chain_layout, least_error_layout, live_layout
from .passes.near_layout import NEAR, SortAndBridge, may_nearly_fit, near_layout
from .passes.resynthesize_cliffords import ResynthesizeWithSettings
from .passes.route_by_networks import RouteByNetworks
from .settings import Settings
from .workarounds.gather_permutations import gather_permutations
from .workarounds.restore_layout_at_jumps import with_layout_restored, with_swaps_opened


def gentle_level(settings: Settings, is_spared: bool = True) -> int:
    """Return the optimization level for Qiskit's stages, which is at most 1 if `is_spared`.

    Higher levels rewrite two-qubit blocks with angles that a stabilizer simulator refuses. They
    also move SWAP gates into the layout, unknown to a simulator that reads the whole state.
    """
    return min(settings.level, 1) if is_spared else settings.level


def _moved_by(choice: object, then: PassManager | None = None) -> PassManager:
    """Run a pass, and if it leaves a `post_layout`, apply that and run more passes."""
    return when("post_layout", in_turn(ApplyLayout(), then), first=choice)


def _elision() -> PassManager:
    return in_turn(ElidePermutations(), Analysis(gather_permutations))


def chains_then(init: PassManager | None, settings: Settings) -> PassManager:
    """Synthesise Clifford regions so that they need no routing, then run an init stage."""
    free_swaps = None
    if settings.may_permute and settings.level >= 2:
        free_swaps = if_circuit(saves_state, None, otherwise=_elision())
    if settings.is_all_to_all:
        synthesis = in_turn(ResynthesizeWithSettings(settings, routed=False))
    else:
        synthesis = when(PERMUTED, _elision(), first=ChainCliffords(settings))
    return in_turn(free_swaps, synthesis, init, Analysis(partial(gather_permutations, last=True)))


def embedding(settings: Settings) -> PassManager:
    """Apply the layout that a pass has chosen."""
    device = settings.target if settings.device is None else settings.device.coupling_map
    return generate_embed_passmanager(device)


def chain_layout_or(default: PassManager | None, settings: Settings) -> PassManager:
    """Put chains on paths of the device, or else run another layout stage."""
    if settings.device is None or not settings.may_place:
        return in_turn(default)
    search = Analysis(partial(chain_layout, settings.device))
    return when(PLACED, embedding(settings), otherwise=default, first=search)


def near_layout_or(
    default: Any, settings: Settings, share: float, bridging: SortAndBridge, has_spares: bool
) -> PassManager:
    """Lay out and bridge a circuit if that adds at most `share` to its gates, or run `default`."""
    device = settings.device
    assert device is not None
    search = Analysis(partial(near_layout, settings, share, has_spares))
    layout = if_circuit(partial(may_nearly_fit, device=device), search)
    return when(NEAR, in_turn(embedding(settings), bridging), otherwise=default, first=layout)


def off_dead_qubits(settings: Settings) -> PassManager:
    """Move a laid-out circuit to working qubits, unless the user has placed it."""
    if settings.device is None or settings.is_placed:
        return PassManager()
    return _moved_by(Analysis(partial(live_layout, settings.device)))


def to_best_qubits(settings: Settings, then: PassManager | None = None) -> PassManager:
    """Move a routed circuit to the qubits with the fewest errors, if we may choose the layout."""
    if settings.device is None or settings.calibration is None or not settings.may_place:
        return PassManager()
    return _moved_by(Analysis(partial(least_error_layout, settings.device)), then)


def networks(settings: Settings, goal: Goal | None = None, from_zero: bool = False) -> PassManager:
    """Route a laid-out circuit by rotation networks, if they beat the goal."""
    return _moved_by(RouteByNetworks(settings, goal, from_zero))


def restoring_layout_at_jumps(*routing: PassManager | None) -> PassManager:
    """Wrap routing stages in the passes that keep `break` and `continue` correct."""
    return in_turn(
        RewriteCircuit(with_swaps_opened), *routing, RewriteCircuit(with_layout_restored)
    )


def resynthesis_then(settings: Settings, *finishing: PassManager | None) -> PassManager:
    """Resynthesise the Clifford regions of a routed circuit, and then run the last stages."""
    return in_turn(ResynthesizeWithSettings(settings, routed=True), *finishing)

"""Our passes in sequence, for the stage plugins and for the routes of `transpile`."""

from collections.abc import Collection, Sequence
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, PassManager
from qiskit.transpiler.passes import ApplyLayout, ElidePermutations
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from ...rotations.network import Goal
from ..request import Setting
from .chain_cliffords import PERMUTED, ChainCliffords
from .chain_layout import PLACED, ChainLayout, Reseat
from .resynthesize_cliffords import ResynthesizeInSetting
from .route_by_networks import RouteByNetworks

_ELIDED, _SET_ASIDE = "virtual_permutation_layout", "_hfree_permutation"


class _GatherPermutations(AnalysisPass):
    """Set each elided permutation aside, and at the end hand Qiskit their product.

    Qiskit 2.4 and earlier compose a second one wrongly.
    """

    def __init__(self, last: bool = False) -> None:
        super().__init__()
        self.last = last

    def run(self, dag: DAGCircuit) -> None:
        new, old = self.property_set.pop(_ELIDED, None), self.property_set.pop(_SET_ASIDE, None)
        if new or old:
            product = new.compose(old, dag.qubits) if (new and old) else (new or old)
            self.property_set[_ELIDED if self.last else _SET_ASIDE] = product


def in_turn(*parts: Any) -> PassManager:
    """Passes and pass managers one after another. None stands for a stage that is left out."""
    tasks = [p.to_flow_controller() if isinstance(p, PassManager) else p for p in parts]
    return PassManager([task for task in tasks if task is not None])


def when(
    key: str, then: PassManager, otherwise: PassManager | None = None, first: Any = None
) -> PassManager:
    """Run `first`, and then one of two branches by a key of the property set."""
    branches: Sequence[Any] = [
        ConditionalController(then.to_flow_controller(), condition=lambda found: found[key]),
        ConditionalController(
            in_turn(otherwise).to_flow_controller(), condition=lambda found: not found[key]
        ),
    ]
    return in_turn(first, *branches)


def _elision() -> PassManager:
    return in_turn(ElidePermutations(), _GatherPermutations())


def chains_then(init: PassManager | None, setting: Setting) -> PassManager:
    """Synthesise Clifford regions so that they need no routing, then run an init stage."""
    free_swaps = _elision() if (setting.may_permute and setting.level >= 2) else None
    if setting.device is None or setting.device.is_complete:
        synthesis = in_turn(ResynthesizeInSetting(setting, routed=False))
    else:
        synthesis = when(PERMUTED, _elision(), first=ChainCliffords(setting))
    return in_turn(free_swaps, synthesis, init, _GatherPermutations(last=True))


def embedding(setting: Setting) -> PassManager:
    """Apply the layout that a pass has chosen."""
    return generate_embed_passmanager(setting.config.coupling_map or setting.config.target)


def chain_layout_or(default: PassManager | None, setting: Setting) -> PassManager:
    """Put chains on paths of the device, or else run another layout stage."""
    if setting.device is None or not setting.may_place:
        return in_turn(default)
    return when(PLACED, embedding(setting), otherwise=default, first=ChainLayout(setting))


def reseating(setting: Setting) -> PassManager:
    """Move a routed circuit to the best qubits for it, if that is our choice to make."""
    if setting.device is None or setting.calibration is None or not setting.may_place:
        return PassManager()
    return when("post_layout", in_turn(ApplyLayout()), first=Reseat(setting))


def networks(
    setting: Setting, goal: Goal | None = None, whole: Collection[str] = (), from_zero: bool = False
) -> PassManager:
    """Route a laid-out circuit by rotation networks, if they beat the goal."""
    return when(
        "post_layout",
        in_turn(ApplyLayout()),
        first=RouteByNetworks(setting, goal, whole, from_zero),
    )


def resynthesis(setting: Setting) -> PassManager:
    """Resynthesise the Clifford regions of a routed circuit."""
    return in_turn(ResynthesizeInSetting(setting, routed=True))

"""Defines the stage plugins. Their passes need Numba, so they load on first use."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..settings import Settings


class _Stage(PassManagerStagePlugin):
    stage: str

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage's pass manager for a configuration and a level, which defaults to 2."""
        from .stage_passes import STAGES

        arguments = vars(pass_manager_config) | {"optimization_level": optimization_level}
        return STAGES[self.stage](Settings.of(arguments))


class InitStage(_Stage):
    """Synthesise Clifford regions so that they need no routing, then run Qiskit's init stage.

    Select it with ``init_method="hfree"``. It skips operators for which ``hls_config`` names
    another method, and may write a final permutation to ``virtual_permutation_layout``. With
    ``routing_method="hfree"`` it only decomposes gates, and builds the rotation networks if there
    is no coupling map. Effort and seed are set as for :class:`OptimizationStage`.
    """

    stage = "init"


class LayoutStage(_Stage):
    """Lay chains of gates on paths of the device, and bridge circuits that nearly fit its edges.

    Select it with ``layout_method="hfree"``. Other circuits, and a given ``initial_layout``, go to
    Qiskit's default. It avoids dead edges and qubits if the circuit fits without them. It writes
    ``layout``, and also ``final_layout`` when it routes to choose better qubits or avoid dead ones.
    """

    stage = "layout"


class RoutingStage(_Stage):
    """Route by rotation networks, or by Qiskit's default where that is estimated to be better.

    Select it with ``routing_method="hfree"``. It writes ``final_layout``, and may change ``layout``
    unless you chose it. It avoids dead edges and qubits, and warns if it cannot. Effort and seed
    are set as for :class:`OptimizationStage`.
    """

    stage = "routing"


class OptimizationStage(_Stage):
    """Run :class:`~qiskit_hfree.ResynthesizeCliffords`, translation, then Qiskit's optimization.

    Select it with ``optimization_method="hfree"``. On a Clifford circuit, Qiskit's part runs at
    level 1 at most. The effort is the optimization level (at least 1) and the seed is
    ``seed_transpiler``, unless ``hls_config`` gives these options to ``clifford.hfree``.
    """

    stage = "optimization"

"""The stage plugins named `hfree`. Each adds to Qiskit's default stage.

The stages are imported when one is built, because they bring Numba with them.
"""

from importlib import import_module

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..request import Request


class _Stage(PassManagerStagePlugin):
    stage: str

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        build = import_module(".stage_passes", __package__).STAGES[self.stage]
        return build(Request(pass_manager_config, optimization_level))


class InitStage(_Stage):
    """Collect Clifford regions and synthesise them as chains, then do Qiskit's default."""

    stage = "init"


class LayoutStage(_Stage):
    """Put a chain on a path of the device; hand any other circuit to Qiskit's default."""

    stage = "layout"


class RoutingStage(_Stage):
    """Route by rotation networks, or as Qiskit's default does where that is better."""

    stage = "routing"


class OptimizationStage(_Stage):
    """Resynthesise the routed circuit, then do Qiskit's default."""

    stage = "optimization"

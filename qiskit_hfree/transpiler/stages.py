"""The stage plugins named `hfree`. Each adds to Qiskit's default stage."""

from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, PassManager, PassManagerConfig
from qiskit.transpiler.passes import ElidePermutations
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from ..options import effort_and_seed
from .device import read_device
from .placement import PLACED, ChainLayout

_ELIDED, _SET_ASIDE = "virtual_permutation_layout", "_hfree_permutation"


def _stock(
    stage: str, name: str | None, config: PassManagerConfig, level: int | None
) -> PassManager:
    plugins = PassManagerStagePluginManager()
    return plugins.get_passmanager_stage(stage, name or "default", config, level) or PassManager()


def _methods(config: PassManagerConfig) -> dict[str, tuple[Any, dict[str, Any]]]:
    """The first synthesis method that the user names for each operation, and its options."""
    named = config.hls_config.methods if config.hls_config else {}
    first = {name: methods[0] if methods else None for name, methods in named.items()}
    return {name: m if isinstance(m, tuple) else (m, {}) for name, m in first.items()}


def _search(config: PassManagerConfig, level: int) -> dict[str, int]:
    """The level and `seed_transpiler` set these, unless `clifford.hfree` has options."""
    method, options = _methods(config).get("clifford", (None, {}))
    options = {"seed": abs(config.seed_transpiler or 0), **(options if method == "hfree" else {})}
    return dict(zip(("effort", "seed"), effort_and_seed(options, level), strict=True))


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
            product = new.compose(old, dag.qubits) if new and old else new or old
            self.property_set[_ELIDED if self.last else _SET_ASIDE] = product


class InitStage(PassManagerStagePlugin):
    """Collect Clifford regions and synthesise them as chains, then do Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from .collection import PERMUTED, ChainCliffords
        from .resynthesis import ResynthesizeCliffords

        config, level = pass_manager_config, 2 if optimization_level is None else optimization_level
        device, stage = read_device(config.coupling_map, config.target), PassManager()
        may_permute = config.routing_method != "none"
        if may_permute and level > 1:  # Qiskit would take these out for free
            stage.append([ElidePermutations(), _GatherPermutations()])
        keep = {name for name, (method, _) in _methods(config).items() if method != "hfree"}
        if device is None or device.is_complete:
            if not keep & {"clifford", "linear_function", "permutation"}:
                stage.append(ResynthesizeCliffords(**_search(config, level)))
        else:
            layout = config.initial_layout
            stage.append(
                ChainCliffords(device, layout, keep, may_permute, **_search(config, level))
            )
            stage.append(
                ConditionalController(
                    [ElidePermutations(), _GatherPermutations()], condition=lambda s: s[PERMUTED]
                )
            )
        return stage + _stock("init", None, config, level) + _GatherPermutations(last=True)


class LayoutStage(PassManagerStagePlugin):
    """Put a chain on a path of the device; hand any other circuit to Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        config, level = pass_manager_config, 2 if optimization_level is None else optimization_level
        device = read_device(config.coupling_map, config.target)
        default = _stock("layout", None, config, level)
        if device is None or config.initial_layout is not None:
            return default
        embed = generate_embed_passmanager(config.target or config.coupling_map)
        return PassManager(
            [
                ChainLayout(device),
                ConditionalController(embed.to_flow_controller(), condition=lambda s: s[PLACED]),
                ConditionalController(
                    default.to_flow_controller(), condition=lambda s: not s[PLACED]
                ),
            ]
        )


class OptimizationStage(PassManagerStagePlugin):
    """Resynthesise the routed circuit, then do Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from .resynthesis import ResynthesizeCliffords

        config, level = pass_manager_config, 2 if optimization_level is None else optimization_level
        resynthesis = ResynthesizeCliffords(
            config.coupling_map, target=config.target, **_search(config, level)
        )
        translation = _stock("translation", config.translation_method, config, level)
        return PassManager(resynthesis) + translation + _stock("optimization", None, config, level)

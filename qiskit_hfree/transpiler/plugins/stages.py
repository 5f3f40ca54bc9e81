"""The stage plugins named `hfree`. Each adds to Qiskit's default stage.

The passes are imported when a stage is built, because they bring Numba with them.
"""

import copy

from qiskit.transpiler import PassManager, PassManagerConfig, generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from ..circuit.clifford_angles import IS_CLIFFORD, NoteClifford, SnapAngles
from ..circuit.own_gates import MakePlain
from ..request import Setting

_QISKITS_ROUTERS = (None, "default", "sabre", "basic", "lookahead", "none")


def _default(stage: str, setting: Setting, level: int, name: str | None = None) -> PassManager:
    """One of Qiskit's stages, as it would be had none of ours been named."""
    config = copy.copy(setting.config)
    config.layout_method = None if config.layout_method == "hfree" else config.layout_method
    if setting.is_clifford_t and name is None and stage not in ("layout", "routing"):
        # Qiskit has other stages for this basis, and they have no plugin name.
        pipeline = generate_preset_pass_manager(
            level,
            target=config.target,
            basis_gates=None if config.target else config.basis_gates,
            hls_config=config.hls_config,
            routing_method="none" if not setting.may_permute else None,
            approximation_degree=config.approximation_degree,
            qubits_initially_zero=config.qubits_initially_zero,
        )
        return getattr(pipeline, stage, None) or PassManager()
    plugins = PassManagerStagePluginManager()
    return plugins.get_passmanager_stage(stage, name or "default", config, level) or PassManager()


def _sparing_cliffords(stage: str, setting: Setting) -> PassManager:
    """Qiskit's default stage, but at most that of level 1 for a Clifford circuit.

    Higher levels rewrite two-qubit blocks with angles that a stabilizer simulator refuses.
    """
    from ..passes.sequences import when

    gentle = _default(stage, setting, min(setting.level, 1))
    usual = gentle if setting.level < 2 else _default(stage, setting, setting.level)
    return when(IS_CLIFFORD, gentle + SnapAngles(), otherwise=usual, first=NoteClifford())


class InitStage(PassManagerStagePlugin):
    """Collect Clifford regions and synthesise them as chains, then do Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from ..passes.route_by_networks import Unroll
        from ..passes.sequences import chains_then, in_turn, networks

        setting = Setting(pass_manager_config, optimization_level)
        if pass_manager_config.routing_method == "hfree":
            # Qiskit's higher levels would hide the rotations inside two-qubit matrices.
            unrolling = _default("init", setting, min(setting.level, 1))
            if setting.device is None:  # then there is no routing stage
                return in_turn(
                    Unroll(setting, setting.whole),
                    networks(setting, whole=setting.whole),
                    unrolling,
                )
            return unrolling
        return in_turn(MakePlain(), chains_then(_sparing_cliffords("init", setting), setting))


class LayoutStage(PassManagerStagePlugin):
    """Put a chain on a path of the device; hand any other circuit to Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from ..passes.sequences import chain_layout_or, reseating

        setting = Setting(pass_manager_config, optimization_level)
        default, router = _default("layout", setting, setting.level), setting.config.routing_method
        if setting.calibration and setting.may_place and router in _QISKITS_ROUTERS:
            # Qiskit moves a routed circuit to better qubits only if no layout method is named.
            # So route here; the routing stage then finds nothing to do.
            default += _default("routing", setting, setting.level, router) + reseating(setting)
        return chain_layout_or(default, setting)


class RoutingStage(PassManagerStagePlugin):
    """Route by rotation networks, or as Qiskit's default does where that is better."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from ..passes.sequences import in_turn, networks, reseating

        setting = Setting(pass_manager_config, optimization_level)
        if setting.device is None:
            return PassManager()
        # The default finds nothing to do on a circuit that the networks have routed.
        default = _default("routing", setting, setting.level)
        return in_turn(networks(setting, whole=setting.whole), default, reseating(setting))


class OptimizationStage(PassManagerStagePlugin):
    """Resynthesise the routed circuit, then do Qiskit's default."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage's passes."""
        from ..passes.sequences import resynthesis

        setting = Setting(pass_manager_config, optimization_level)
        method = pass_manager_config.translation_method
        translation = _default("translation", setting, setting.level, method)
        return resynthesis(setting) + translation + _sparing_cliffords("optimization", setting)

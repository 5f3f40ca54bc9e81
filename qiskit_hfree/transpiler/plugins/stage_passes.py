"""Builds the pass manager of each stage plugin."""

from collections.abc import Callable
from functools import partial

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ...circuits.cliffords.angles import is_clifford, with_exact_angles
from ...circuits.instructions import joined_qubits, saves_state
from .. import recipes
from ..control import Analysis, RewriteCircuit, if_circuit, in_turn
from ..passes.near_layout import SortAndBridge
from ..passes.unroll import Unroll
from ..passes.warn_of_dead_gates import warn_of_dead_gates
from ..settings import Settings
from ..workarounds.barrier_before_final_measurements import with_linear_time_barriers
from ..workarounds.clean_qubits import may_borrow
from ..workarounds.misread_gates import replace_misread_gates

_QISKITS_ROUTERS = (None, "default", "sabre", "basic", "lookahead", "none")
_FOR_CLIFFORD_T = (
    *("target", "hls_config", "approximation_degree", "qubits_initially_zero", "seed_transpiler"),
    *("unitary_synthesis_method", "unitary_synthesis_plugin_config"),
)
_FEW_BRIDGES = 0.6
"""A stage compares no results, so it uses bridges only if they add at most this share of gates."""


def _default(stage: str, settings: Settings, level: int, name: str | None = None) -> PassManager:
    """Return one of Qiskit's stages, as it would be if none of our stages had been named."""
    if settings.is_clifford_t and name is None and stage not in ("layout", "routing"):
        # Qiskit has other stages for this basis, and they have no plugin name.
        pipeline = generate_preset_pass_manager(
            level,
            basis_gates=None if settings.target else settings.basis_gates,
            routing_method="none" if not settings.may_permute else None,
            **{name: getattr(settings, name) for name in _FOR_CLIFFORD_T},
        )
        return getattr(pipeline, stage, None) or PassManager()
    config = PassManagerConfig()
    vars(config).update({name: settings.arguments[name] for name in vars(config)})
    config.layout_method = None if config.layout_method == "hfree" else config.layout_method
    if settings.is_working_part and settings.device is not None:
        config.coupling_map, config.basis_gates = settings.device.coupling_map, list(settings.basis)
    plugins = PassManagerStagePluginManager()
    built = plugins.get_passmanager_stage(stage, name or "default", config, level)
    return with_linear_time_barriers(built) or PassManager()


def _sparing_cliffords(stage: str, settings: Settings) -> PassManager:
    """Return Qiskit's default stage, capped at level 1 if `is_clifford` or `saves_state` holds."""
    gentle = _default(stage, settings, recipes.gentle_level(settings))
    usual = gentle if settings.level < 2 else _default(stage, settings, settings.level)
    for_cliffords = in_turn(gentle, RewriteCircuit(with_exact_angles))
    return if_circuit(is_clifford, for_cliffords, if_circuit(saves_state, gentle, usual))


def _on_working_part(
    build: Callable[[Settings], PassManager],
    fits: Callable[[Settings, QuantumCircuit], bool],
    settings: Settings,
    warn: bool,
) -> PassManager:
    """Build a stage for the first working part that the circuit fits, else the whole device."""
    stage = build(settings)
    if warn and settings.working_parts():
        stage = in_turn(stage, Analysis(partial(warn_of_dead_gates, settings)))
    for part in reversed(settings.working_parts()):
        stage = if_circuit(partial(fits, part), build(part), stage)
    return stage


def _init(settings: Settings) -> PassManager:
    mending = RewriteCircuit(partial(replace_misread_gates, settings=settings))
    if settings.routing_method != "hfree":
        # With no device, Qiskit could elide SWAP gates that only our gates form.
        usual = settings.without_permutation if settings.device is None else settings
        chains = recipes.chains_then(_sparing_cliffords("init", usual), settings)
        # Qiskit must choose its ancillas first: a qubit on which Cliffords cancel is not clean.
        borrowing = if_circuit(partial(may_borrow, settings=settings), Unroll(settings))
        return in_turn(mending, borrowing, chains)
    # Qiskit's higher levels would hide the rotations inside two-qubit matrices.
    gentle = _default("init", settings, min(settings.level, 1))
    if settings.device is None:  # then there is no routing stage
        return in_turn(mending, Unroll(settings), recipes.networks(settings), gentle)
    return in_turn(mending, gentle)


def _layout_on(settings: Settings) -> PassManager:
    default, router = _default("layout", settings, settings.level), settings.routing_method
    may_move = settings.calibration is not None and settings.may_place
    has_dead_places = settings.is_working_part or bool(settings.working_parts())
    if (may_move or has_dead_places) and router in _QISKITS_ROUTERS:
        # Qiskit routes over dead edges, and moves a routed circuit to better qubits only if no
        # layout method is named. So route here; the routing stage then finds nothing to do.
        routing = _default("routing", settings, settings.level, router)
        moving = recipes.off_dead_qubits(settings)
        routed = recipes.restoring_layout_at_jumps(default, moving, routing)
        default = in_turn(routed, recipes.to_best_qubits(settings))
    if settings.device is not None and settings.may_place and router in (None, "default", "sabre"):
        bridging = SortAndBridge(settings.device, sorts=settings.level > 0)
        default = recipes.near_layout_or(default, settings, _FEW_BRIDGES, bridging, False)
    return recipes.chain_layout_or(default, settings)


def _layout(settings: Settings) -> PassManager:
    router = settings.routing_method

    def fits(part: Settings, circuit: QuantumCircuit) -> bool:
        return router != "none" and part.fits(circuit)  # with no routing it may need every edge

    return _on_working_part(_layout_on, fits, settings, warn=router in _QISKITS_ROUTERS)


def _routing_on(settings: Settings) -> PassManager:
    routing = recipes.restoring_layout_at_jumps(
        recipes.off_dead_qubits(settings),
        recipes.networks(settings),
        _default("routing", settings, settings.level),  # does nothing if the networks routed it
    )
    return in_turn(routing, if_circuit(saves_state, None, recipes.to_best_qubits(settings)))


def _fits_once_laid_out(settings: Settings, circuit: QuantumCircuit) -> bool:
    device, groups = settings.device, joined_qubits(circuit)
    assert device is not None
    return device.holds(groups) or (settings.may_place and device.place(groups) is not None)


def _routing(settings: Settings) -> PassManager:
    if settings.device is None:
        return PassManager()
    routing = _on_working_part(_routing_on, _fits_once_laid_out, settings, warn=True)
    return in_turn(RewriteCircuit(partial(replace_misread_gates, settings=settings)), routing)


def _optimization(settings: Settings) -> PassManager:
    method = settings.translation_method
    translation = _default("translation", settings, settings.level, method)
    default = _sparing_cliffords("optimization", settings)
    return recipes.resynthesis_then(settings, translation, default)


STAGES = {"init": _init, "layout": _layout, "routing": _routing, "optimization": _optimization}

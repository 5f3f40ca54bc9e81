"""Builds the pass manager of each stage plugin."""

import copy
from collections.abc import Callable
from functools import partial

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ...circuits.cliffords.angles import is_clifford, with_exact_angles
from ...circuits.instructions import joined_qubits, saves_state
from .. import recipes
from ..clean_qubits import may_borrow
from ..control import RewriteCircuit, if_circuit, in_turn
from ..passes.unroll import Unroll
from ..passes.warn_of_dead_gates import WarnOfDeadGates
from ..request import Request
from ..workarounds.barrier_before_final_measurements import with_linear_time_barriers
from ..workarounds.misread_gates import replace_misread_gates

_QISKITS_ROUTERS = (None, "default", "sabre", "basic", "lookahead", "none")
_FEW_BRIDGES = 0.6
"""A stage compares no results, so it uses bridges only if they add at most this share of gates."""


def _default(stage: str, request: Request, level: int, name: str | None = None) -> PassManager:
    """Return one of Qiskit's stages, as it would be if none of our stages had been named."""
    config = copy.copy(request.config)
    config.layout_method = None if config.layout_method == "hfree" else config.layout_method
    if request.is_clifford_t and name is None and stage not in ("layout", "routing"):
        # Qiskit has other stages for this basis, and they have no plugin name.
        pipeline = generate_preset_pass_manager(
            level,
            target=config.target,
            basis_gates=None if config.target else config.basis_gates,
            hls_config=config.hls_config,
            routing_method="none" if not request.may_permute else None,
            approximation_degree=config.approximation_degree,
            qubits_initially_zero=config.qubits_initially_zero,
            seed_transpiler=config.seed_transpiler,
            unitary_synthesis_method=config.unitary_synthesis_method,
            unitary_synthesis_plugin_config=config.unitary_synthesis_plugin_config,
        )
        return getattr(pipeline, stage, None) or PassManager()
    plugins = PassManagerStagePluginManager()
    built = plugins.get_passmanager_stage(stage, name or "default", config, level)
    return with_linear_time_barriers(built) or PassManager()


def _sparing_cliffords(stage: str, request: Request) -> PassManager:
    """Return Qiskit's default stage, capped at level 1 if `is_clifford` or `saves_state` holds."""
    gentle = _default(stage, request, recipes.gentle_level(request))
    usual = gentle if request.level < 2 else _default(stage, request, request.level)
    for_cliffords = in_turn(gentle, RewriteCircuit(with_exact_angles))
    return if_circuit(is_clifford, for_cliffords, if_circuit(saves_state, gentle, usual))


def _on_working_part(
    build: Callable[[Request], PassManager],
    fits: Callable[[Request, QuantumCircuit], bool],
    request: Request,
    warn: bool,
) -> PassManager:
    """Build a stage for the first working part that the circuit fits, else the whole device."""
    stage = build(request)
    if warn and request.working_parts():
        stage = in_turn(stage, WarnOfDeadGates(request.config.target))
    for part in reversed(request.working_parts()):
        stage = if_circuit(partial(fits, part), build(part), stage)
    return stage


def _replacing_misread_gates(request: Request) -> RewriteCircuit:
    return RewriteCircuit(partial(replace_misread_gates, config=request.config))


def _init(request: Request) -> PassManager:
    if request.config.routing_method != "hfree":
        usual = request
        if request.device is None:  # else Qiskit could elide SWAP gates that only our gates form
            usual = Request(copy.copy(request.config), request.level)
            usual.config.routing_method, usual.may_permute = "none", False
        chains = recipes.chains_then(_sparing_cliffords("init", usual), request)
        # Qiskit must choose its ancillas first: a qubit on which Cliffords cancel is not clean.
        borrowing = if_circuit(partial(may_borrow, request=request), Unroll(request, request.whole))
        return in_turn(_replacing_misread_gates(request), borrowing, chains)
    # Qiskit's higher levels would hide the rotations inside two-qubit matrices.
    unrolling = _default("init", request, min(request.level, 1))
    if request.device is not None:
        return in_turn(_replacing_misread_gates(request), unrolling)
    networks = recipes.networks(request, whole=request.whole)  # there is no routing stage
    return in_turn(
        _replacing_misread_gates(request), Unroll(request, request.whole), networks, unrolling
    )


def _layout_on(request: Request) -> PassManager:
    default, router = _default("layout", request, request.level), request.config.routing_method
    may_move = request.calibration is not None and request.may_place
    has_dead_places = request.is_working_part or bool(request.working_parts())
    if (may_move or has_dead_places) and router in _QISKITS_ROUTERS:
        # Qiskit routes over dead edges, and moves a routed circuit to better qubits only if no
        # layout method is named. So route here; the routing stage then finds nothing to do.
        routing = _default("routing", request, request.level, router)
        best = recipes.to_best_qubits(request)
        routed = recipes.restoring_layout_at_jumps(
            default, recipes.off_dead_qubits(request), routing
        )
        default = in_turn(routed, best)
    if request.device is not None and request.may_place and router in (None, "default", "sabre"):
        default = recipes.near_layout_or(default, request, _FEW_BRIDGES)
    return recipes.chain_layout_or(default, request)


def _layout(request: Request) -> PassManager:
    router = request.config.routing_method

    def fits(part: Request, circuit: QuantumCircuit) -> bool:
        return router != "none" and part.fits(circuit)  # with no routing it may need every edge

    return _on_working_part(_layout_on, fits, request, warn=router in _QISKITS_ROUTERS)


def _routing_on(request: Request) -> PassManager:
    routing = recipes.restoring_layout_at_jumps(
        recipes.off_dead_qubits(request),
        recipes.networks(request, whole=request.whole),
        _default("routing", request, request.level),  # does nothing if the networks routed it
    )
    return in_turn(
        routing, if_circuit(saves_state, None, otherwise=recipes.to_best_qubits(request))
    )


def _fits_once_laid_out(request: Request, circuit: QuantumCircuit) -> bool:
    device, groups = request.device, joined_qubits(circuit)
    assert device is not None
    return device.holds(groups) or (request.may_place and device.place(groups) is not None)


def _routing(request: Request) -> PassManager:
    if request.device is None:
        return PassManager()
    routing = _on_working_part(_routing_on, _fits_once_laid_out, request, warn=True)
    return in_turn(_replacing_misread_gates(request), routing)


def _optimization(request: Request) -> PassManager:
    method = request.config.translation_method
    translation = _default("translation", request, request.level, method)
    default = _sparing_cliffords("optimization", request)
    return recipes.resynthesis_then(request, translation, default)


STAGES = {"init": _init, "layout": _layout, "routing": _routing, "optimization": _optimization}

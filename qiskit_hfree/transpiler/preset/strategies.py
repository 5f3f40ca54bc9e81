"""The ways to compile a circuit. `plan.py` says which of them are tried.

Each is a function of a `Job`. It returns a circuit or `WithSpares`, or raises `Declined`.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager, passes

from ...errors import Declined
from ...options import CLIFFORD_OPERATORS
from ...rotations.goal import Goal
from .. import recipes
from ..control import KeepLayout, declining, in_turn, when
from ..device.basis import SMALL_GATES
from ..passes.near_layout import SortAndBridge
from ..passes.route_by_networks import ROUTED
from ..passes.shallowest_swaps import ShallowestSwaps
from ..passes.unroll import Unroll
from ..qiskit_stages import qiskit_stages
from ..settings import Settings
from ..workarounds.barrier_before_final_measurements import with_final_measurements_last
from .baseline import through_stages
from .profile import Profile
from .ranking import Result
from .source import Source


class Job(NamedTuple):
    """A job is one input circuit at one optimization level, and the results so far."""

    source: Source
    """Its circuit is the profile's."""
    profile: Profile
    settings: Settings
    """The caller's, on the working part of the device."""
    as_asked: Settings
    """The caller's own."""
    baseline: Result
    """This is Qiskit's result for the caller's circuit."""
    reference: Result
    """This is Qiskit's result for this input circuit, which may be a rewritten one."""
    best: Result
    is_best_rewritten: bool = False
    """The best result so far came from a rewritten input circuit, and not from this one."""

    @property
    def spare_count(self) -> int:
        """Count the device's qubits that may be borrowed. A simulator would pay double for each."""
        device, has_layout = self.settings.device, self.source.properties.get("layout")
        if device is None or not device.live_parts or self.settings.is_placed or has_layout:
            return 0
        return max(len(device.live_parts[0]) - self.source.circuit.num_qubits, 0)


class WithSpares(NamedTuple):
    """A compiled circuit, and the qubits beside its own that it needs in |0>."""

    circuit: QuantumCircuit
    spares: list[int]


def _stages(job: Job) -> StagedPassManager:
    """Return Qiskit's stages, but at most those of level 1 for a Clifford or a watched circuit."""
    is_spared = job.profile.is_clifford or job.profile.saves_state
    level = recipes.gentle_level(job.settings, is_spared)
    return qiskit_stages(job.settings, level, is_seeded=True)


def _compile(job: Job, stages: StagedPassManager, **replaced: PassManager | None) -> QuantumCircuit:
    """Run the stages with some replaced, and move the result to the best qubits for it."""
    settings = job.settings
    ours = {"init": stages.init, "layout": stages.layout} | replaced
    ours["init"] = in_turn(job.source.lending(settings), ours["init"])
    if settings.is_working_part:
        ours["layout"] = in_turn(ours["layout"], recipes.off_dead_qubits(settings))
    move = _to_best_qubits(job, stages) if settings.level > 0 else None
    return through_stages(job.source, stages, move, **ours)


def _qiskits_layout(job: Job) -> PassManager:
    """Return a layout stage that starts each qubit where Qiskit's result does."""
    layout = job.reference.circuit.layout.initial_index_layout()[: job.source.circuit.num_qubits]
    return in_turn(passes.SetLayout(layout), recipes.embedding(job.settings))


def _in_the_basis_again(settings: Settings, *translation: PassManager | None) -> PassManager:
    check = passes.GatesInBasis(list(settings.basis), settings.target)
    return when("all_gates_in_basis", None, in_turn(*translation), first=check)


def _merging(settings: Settings) -> PassManager:
    merging = passes.Optimize1qGatesDecomposition(list(settings.basis), settings.target)
    return in_turn(merging, passes.InverseCancellation())


def _to_best_qubits(job: Job, stages: StagedPassManager) -> PassManager:
    """Move a finished circuit, whose new edges may have other gates or directions."""
    settings, translation = job.settings, stages.translation
    merging = None if settings.is_clifford_t else _merging(settings)
    again = _in_the_basis_again(settings, translation, merging, translation)
    return recipes.to_best_qubits(settings, then=again)


def on_better_qubits(job: Job) -> QuantumCircuit:
    """Move Qiskit's result to the qubits on which it makes the fewest errors."""
    theirs, stages = job.reference.circuit, qiskit_stages(job.as_asked, job.settings.level)
    moving = in_turn(KeepLayout(theirs.layout), _to_best_qubits(job, stages))
    moved = moving.run(theirs, callback=job.source.callback)
    if moved.layout.initial_index_layout() == theirs.layout.initial_index_layout():
        raise Declined("no qubits are better")
    return moved


def by_bridges(job: Job, most_bridges: float) -> WithSpares:
    """Lay out a circuit that nearly fits, if bridges add at most a share to its gates."""
    has_spares = job.source.required.is_whole_program and job.spare_count > 0
    assert job.settings.device is not None
    otherwise = declining("it does not nearly fit")
    bridging = SortAndBridge(job.settings.device, sorts=True)
    layout = recipes.near_layout_or(otherwise, job.settings, most_bridges, bridging, has_spares)
    # Higher levels would hide what a gate does inside a matrix.
    init = qiskit_stages(job.settings, 1, is_seeded=True).init
    compiled = _compile(job, _stages(job), init=init, layout=layout)
    return WithSpares(compiled, [compiled.layout.initial_layout[q] for q in bridging.carriers])


def by_networks(job: Job, goal: Goal, from_zero: bool = False) -> QuantumCircuit:
    """Route by rotation networks that meet a goal, from the layout of Qiskit's result."""
    settings, theirs = job.settings, job.reference.circuit
    # With no device only the init stage differs, and building Qiskit's stages takes time.
    built_for = job.source.within(job.as_asked) if settings.device is None else settings
    stages = qiskit_stages(built_for, settings.level)
    ours = {}
    if not settings.basis and settings.device is None:  # then Qiskit decomposes nothing
        settings = replace(settings, also_whole=frozenset(theirs.count_ops()) - SMALL_GATES)
    if settings.names("init"):
        ours["init"] = _stages(job).init
    elif job.source.circuit.num_parameters <= theirs.num_parameters:
        ours["init"] = in_turn(Unroll(settings))
    else:  # Qiskit has dropped a last rotation with its parameter
        unrolling = Unroll(settings, decomposed=["PauliEvolution"])
        ours["init"] = in_turn(unrolling, passes.RemoveDiagonalGatesBeforeMeasure())
    if stages.layout is not None:
        ours["layout"] = _qiskits_layout(job)
    networks = recipes.networks(settings, goal, from_zero)
    ours["routing"] = when(ROUTED, None, declining("no network beats the best so far"), networks)
    if settings.level >= 2 and not settings.names("optimization"):  # Qiskit would drop small angles
        if settings.is_clifford_t or not settings.basis:
            gentle = qiskit_stages(job.settings, 1)
            ours |= {"translation": gentle.translation, "optimization": gentle.optimization}
        else:
            again = _in_the_basis_again(settings, stages.translation)
            ours["optimization"] = in_turn(_merging(settings), again)
    return _compile(job, stages, **ours)


def by_shallowest_swaps(job: Job) -> QuantumCircuit:
    """Route by SWAP gates several times from Qiskit's layout, and keep the shallowest."""
    stages = qiskit_stages(job.settings, job.settings.level)
    routing = with_final_measurements_last(ShallowestSwaps(job.settings))
    return _compile(job, stages, layout=_qiskits_layout(job), routing=routing)


def by_direct_synthesis(job: Job) -> QuantumCircuit:
    """Synthesise the Clifford regions before layout, so that they need no routing."""
    stages, ours = _stages(job), {}
    if not job.settings.names("init"):
        ours["init"] = recipes.chains_then(stages.init, job.settings)
    if not job.settings.names("layout") and stages.layout is not None:
        ours["layout"] = recipes.chain_layout_or(stages.layout, job.settings)
    return _compile(job, stages, **ours)


def by_resynthesis(job: Job) -> QuantumCircuit:
    """Synthesise the Clifford regions anew after Qiskit's routing."""
    stages = _stages(job)
    optimization = recipes.resynthesis_then(job.settings, stages.translation, stages.optimization)
    return _compile(job, stages, optimization=optimization)


def by_operator_plugins(job: Job, on_a_path: bool = False) -> QuantumCircuit:
    """Synthesise each Clifford operator alone, on Qiskit's layout or `on_a_path` of the device."""
    settings = job.settings
    method = "hfree_full" if settings.is_all_to_all else "hfree"
    ours = {name: [(method, {"seed": settings.seed})] for name in CLIFFORD_OPERATORS}
    config = copy.copy(settings.hls_config or passes.HLSConfig())
    config.methods = {k: v for k, v in ours.items() if k not in settings.basis} | config.methods
    stages = qiskit_stages(replace(settings, hls_config=config), 0, is_seeded=True)
    layout = recipes.chain_layout_or(stages.layout, settings) if on_a_path else stages.layout
    return _compile(job, stages, layout=layout)

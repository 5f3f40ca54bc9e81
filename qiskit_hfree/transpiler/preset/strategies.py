"""Holds the ways to compile a circuit. `plan.py` says which of them are tried.

Each is a function of a `Job`. It returns a circuit, or raises `Declined` with a reason.
"""

import copy
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager, passes

from ...circuits.wires import Start
from ...errors import Declined
from ...options import CLIFFORD_OPERATORS
from ...rotations.goal import Goal
from .. import recipes
from ..control import Decline, KeepLayout, in_turn, when
from ..device.basis import SMALL_GATES
from ..passes.route_by_networks import ROUTED
from ..passes.shallowest_swaps import ShallowestSwaps
from ..passes.unroll import Unroll
from ..request import Request
from ..workarounds.barrier_before_final_measurements import with_final_measurements_last
from .baseline import InputCircuit
from .profile import Profile
from .qiskit_presets import Presets
from .ranking import Result


class Job(NamedTuple):
    """A job is one input circuit at one optimization level, and the results so far."""

    source: InputCircuit
    """Its circuit is the profile's."""
    profile: Profile
    presets: Presets
    """These are for the working part of the device."""
    as_asked: Presets
    """These are for the caller's own arguments."""
    baseline: Result
    """This is Qiskit's result for the caller's circuit."""
    reference: Result
    """This is Qiskit's result for this input circuit, which may be a rewritten one."""
    best: Result
    is_best_rewritten: bool = False
    """The best result so far came from a rewritten input circuit, and not from this one."""

    @property
    def request(self) -> Request:
        """Return what the caller asked for, on the working part of the device."""
        return self.presets.request

    @property
    def is_whole_program(self) -> bool:
        """Say whether spare qubits start in |0>, as do those whose first gate is defined on |0>.

        A circuit that measures nothing is an operator, unless the caller gives `from_zero`.
        """
        is_allowed = self.as_asked.request.config.qubits_initially_zero
        return self.source.from_zero or (self.profile.measures and is_allowed)

    @property
    def start(self) -> Start:
        """Return what the constructions may assume of the qubits at the start of the circuit."""
        return Start(self.source.zeros, True) if self.is_whole_program else Start()

    @property
    def spare_count(self) -> int:
        """Count the device's qubits that may be borrowed. A simulator would pay double for each."""
        device, has_layout = self.request.device, self.source.properties.get("layout")
        if device is None or not device.live_parts or self.request.is_placed or has_layout:
            return 0
        return max(len(device.live_parts[0]) - self.source.circuit.num_qubits, 0)


def _stages(job: Job) -> StagedPassManager:
    """Return Qiskit's stages, but at most those of level 1 for a Clifford or a watched circuit."""
    is_spared = job.profile.is_clifford or job.profile.saves_state
    return job.presets.stages(recipes.gentle_level(job.request, is_spared), is_seeded=True)


def _compile(job: Job, stages: StagedPassManager, **replaced: PassManager | None) -> QuantumCircuit:
    """Run the stages with some replaced, and move the result to the best qubits for it."""
    names = ("init", "layout", "routing", "translation", "optimization")
    init, layout, routing, *finishing = (replaced.get(k, getattr(stages, k)) for k in names)
    if job.request.is_working_part:
        layout = in_turn(layout, recipes.off_dead_qubits(job.request))
    move = _to_best_qubits(job, stages) if job.request.level > 0 else None
    routing = recipes.restoring_layout_at_jumps(layout, routing)
    return job.source.through(job.source.lending(job.request), init, routing, *finishing, move)


def _qiskits_layout(job: Job) -> PassManager:
    """Return a layout stage that starts each qubit where Qiskit's result does."""
    layout = job.reference.circuit.layout.initial_index_layout()[: job.source.circuit.num_qubits]
    return in_turn(passes.SetLayout(layout), recipes.embedding(job.request))


def _in_the_basis_again(request: Request, *translation: PassManager | None) -> PassManager:
    check = passes.GatesInBasis(list(request.basis), request.config.target)
    return when("all_gates_in_basis", None, in_turn(*translation), first=check)


def _merging(request: Request) -> PassManager:
    merging = passes.Optimize1qGatesDecomposition(list(request.basis), request.config.target)
    return in_turn(merging, passes.InverseCancellation())


def _to_best_qubits(job: Job, stages: StagedPassManager) -> PassManager:
    """Move a finished circuit, whose new edges may have other gates or directions."""
    request, translation = job.request, stages.translation
    merging = None if request.is_clifford_t else _merging(request)
    again = _in_the_basis_again(request, translation, merging, translation)
    return recipes.to_best_qubits(request, then=again)


def on_better_qubits(job: Job) -> QuantumCircuit:
    """Move Qiskit's result to the qubits on which it makes the fewest errors."""
    theirs, stages = job.reference.circuit, job.presets.stages(job.request.level)
    moving = in_turn(KeepLayout(theirs.layout), _to_best_qubits(job, stages))
    moved = moving.run(theirs, callback=job.source.callback)
    if moved.layout.initial_index_layout() == theirs.layout.initial_index_layout():
        raise Declined("no qubits are better")
    return moved


def by_bridges(job: Job, most_bridges: float) -> QuantumCircuit:
    """Lay out a circuit that nearly fits, if bridges add at most a share to its gates."""
    layout = recipes.near_layout_or(Decline("it does not nearly fit"), job.request, most_bridges)
    # Higher levels would hide what a gate does inside a matrix.
    init = job.presets.stages(1, is_seeded=True).init
    return _compile(job, _stages(job), init=init, layout=layout)


def by_networks(job: Job, goal: Goal, from_zero: bool = False) -> QuantumCircuit:
    """Route by rotation networks that meet a goal, from the layout of Qiskit's result."""
    presets, request, theirs = job.presets, job.request, job.reference.circuit
    # With no device only the init stage differs, and building Qiskit's stages takes time.
    stages = job.source.within(job.as_asked) if request.device is None else presets
    stages = stages.stages(request.level)
    whole, ours = request.whole, {}
    if not request.basis and request.device is None:  # then Qiskit decomposes nothing
        whole = set(theirs.count_ops()) - SMALL_GATES
    if presets.names("init"):
        ours["init"] = _stages(job).init
    elif job.source.circuit.num_parameters <= theirs.num_parameters:
        ours["init"] = in_turn(Unroll(request, whole))
    else:  # Qiskit has dropped a last rotation with its parameter
        unrolling = Unroll(request, whole, decomposed=["PauliEvolution"])
        ours["init"] = in_turn(unrolling, passes.RemoveDiagonalGatesBeforeMeasure())
    if stages.layout is not None:
        ours["layout"] = _qiskits_layout(job)
    networks = recipes.networks(request, goal, whole, from_zero)
    ours["routing"] = when(ROUTED, None, Decline("no network beats the best so far"), networks)
    if request.level >= 2 and not presets.names("optimization"):  # Qiskit would drop small angles
        if request.is_clifford_t or not request.basis:
            gentle = presets.stages(1)
            ours |= {"translation": gentle.translation, "optimization": gentle.optimization}
        else:
            again = _in_the_basis_again(request, stages.translation)
            ours["optimization"] = in_turn(_merging(request), again)
    return _compile(job, stages, **ours)


def by_shallowest_swaps(job: Job) -> QuantumCircuit:
    """Route by SWAP gates several times from Qiskit's layout, and keep the shallowest."""
    stages = job.presets.stages(job.request.level)
    routing = with_final_measurements_last(ShallowestSwaps(job.request))
    return _compile(job, stages, layout=_qiskits_layout(job), routing=routing)


def by_direct_synthesis(job: Job) -> QuantumCircuit:
    """Synthesise the Clifford regions before layout, so that they need no routing."""
    stages, ours = _stages(job), {}
    if not job.presets.names("init"):
        ours["init"] = recipes.chains_then(stages.init, job.request)
    if not job.presets.names("layout") and stages.layout is not None:
        ours["layout"] = recipes.chain_layout_or(stages.layout, job.request)
    return _compile(job, stages, **ours)


def by_resynthesis(job: Job) -> QuantumCircuit:
    """Synthesise the Clifford regions anew after Qiskit's routing."""
    stages = _stages(job)
    optimization = recipes.resynthesis_then(job.request, stages.translation, stages.optimization)
    return _compile(job, stages, optimization=optimization)


def by_operator_plugins(job: Job, on_a_path: bool = False) -> QuantumCircuit:
    """Synthesise each Clifford operator alone, on Qiskit's layout or `on_a_path` of the device."""
    request = job.request
    is_line = request.device is not None and not request.device.is_complete
    method = "hfree" if is_line else "hfree_full"
    ours = {name: [(method, {"seed": request.seed})] for name in CLIFFORD_OPERATORS}
    config = copy.copy(request.config.hls_config or passes.HLSConfig())
    config.methods = {k: v for k, v in ours.items() if k not in request.basis} | config.methods
    stages = job.presets.changed(hls_config=config).stages(0, is_seeded=True)
    layout = recipes.chain_layout_or(stages.layout, request) if on_a_path else stages.layout
    return _compile(job, stages, layout=layout)

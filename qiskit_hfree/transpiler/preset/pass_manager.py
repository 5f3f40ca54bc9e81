"""Runs the caller's first stage, then the best attempt, and then the last stages."""

import math
import os
import threading
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, NoReturn

import dill
import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.providers import Backend
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, StagedPassManager, Target
from qiskit.transpiler.exceptions import CircuitTooWideForTarget
from qiskit.transpiler.passes import HLSConfig
from qiskit.utils import default_num_processes, parallel_map, should_run_in_parallel

from ...circuits.cliffords.angles import WITHOUT_ROTATIONS
from ...circuits.loops import written_out
from ...errors import HFreeError
from ...options import Objective, check_objective
from ...runtime.compiling import compiling_ahead
from ...runtime.workers import become_worker
from ..control import Analysis, KeepLayout, in_turn
from ..device.working_part import Place
from ..passes.warn_of_dead_gates import warn_of
from ..qiskit_stages import exact_stages, keep_stages, qiskit_stages
from ..settings import Settings
from ..workarounds.ancillas_across_components import expand_within_components
from ..workarounds.misread_gates import replace_misread_gates
from ..workarounds.symbolic_phases import split_symbolic_phase
from .arguments import InitialLayout, plain_options, qiskit_arguments, reusable
from .baseline import STAGES
from .choosing import Choice, Progress, choose
from .faults import FAILED, marking_errors, warn_once
from .report import Attempt
from .source import Requirements, Source

Callback = Callable[..., Any] | None

_LAST_STAGES = ("post_optimization", "pre_scheduling", "scheduling", "post_scheduling")
_HOOKS = [f"{side}_{stage}" for stage in STAGES for side in ("pre", "post")][1:-1]
"""These stages lie between those of an attempt, so they run in each."""
_OPEN_STAGES = ("pre_init", *_HOOKS, *_LAST_STAGES)
_CHUNKS_PER_PROCESS = 4
_MOST_WRITTEN_OUT = 200_000
"""For a device with no loops, they are written out up to this many instructions."""


class Winner(NamedTuple):
    """A winner is what a process sends back of its choice for one circuit."""

    circuit: QuantumCircuit
    dead: Collection[Place]
    faults: list[tuple[str, str]]


def _refuse(stage: str) -> NoReturn:
    raise HFreeError(
        f"the '{stage}' stage cannot be changed or run alone: each attempt has its own. Change "
        f"pre_{stage} or post_{stage}, or name a plugin such as routing_method=..., and call run()"
    )


def expected_job(circuit: Any, level: int | None) -> str | None:
    """Name the kind of job whose kernels a circuit is likely to need."""
    if level == 0 or not isinstance(circuit, QuantumCircuit):
        return None
    return "line" if WITHOUT_ROTATIONS.issuperset(circuit.count_ops()) else "networks"


def _placeholder(stage: str) -> Analysis:
    """Return a pass to stand in the place of a stage that each attempt has of its own."""
    return Analysis(lambda dag, properties: _refuse(stage))


class PresetPassManager(StagedPassManager):
    """The pass manager that `generate_preset_pass_manager` returns."""

    __module__ = "qiskit_hfree"

    def __init__(self, options: dict[str, Any], from_zero: bool, objective: str | None) -> None:
        theirs = exact_stages(options)  # which checks the options
        placeholders = {stage: _placeholder(stage) for stage in STAGES}
        super().__init__(
            **{stage: getattr(theirs, stage, None) for stage in _OPEN_STAGES},
            **{stage: PassManager(placeholder) for stage, placeholder in placeholders.items()},
        )
        self.settings, self._from_zero = Settings.of(plain_options(options), objective), from_zero
        keep_stages(self.settings, self.settings.level, self.settings.seed_transpiler, theirs)
        self._placeholders, self._lock = placeholders, threading.RLock()
        self._faults_told: set[tuple[str, str]] = set()

    def __getstate__(self) -> dict[str, Any]:
        self._check_stages()
        stages = {stage: getattr(self, stage) for stage in _OPEN_STAGES}
        ours = {"_from_zero": self._from_zero, "objective": self.settings.objective}
        return {"options": self.settings.arguments, **ours, **stages}

    def __setstate__(self, state: dict[str, Any]) -> None:
        options, from_zero = state["options"], state["_from_zero"]
        PresetPassManager.__init__(self, options, from_zero, state.get("objective"))
        for stage in _OPEN_STAGES:
            setattr(self, stage, state.get(stage))

    def __setattr__(self, name: str, value: Any) -> None:
        is_closed = name in self.expanded_stages and name not in _OPEN_STAGES
        if is_closed and hasattr(self, "_placeholders") and value is not getattr(self, name):
            _refuse(name)
        super().__setattr__(name, value)

    @compiling_ahead()
    def run(
        self,
        circuits: Any,
        output_name: str | None = None,
        callback: Callback = None,
        num_processes: int | None = None,
        *,
        property_set: Mapping[str, Any] | None = None,
    ) -> Any:
        """Compile a circuit or a list. A list goes to several processes where Qiskit's would."""
        listed = circuits if isinstance(circuits, list) else [circuits]
        processes = num_processes or default_num_processes()
        is_shared = len(listed) > 1 and processes > 1 and should_run_in_parallel(processes)
        if is_shared and callback is None and property_set is None:
            compiled = self._in_processes(listed, processes)
        else:
            compiled = [self.compile(c, callback, properties=property_set)[0] for c in listed]
        for circuit in compiled if output_name is not None else ():
            circuit.name = output_name
        return compiled if isinstance(circuits, list) else compiled[0]

    def compile(
        self,
        circuit: QuantumCircuit,
        callback: Callback = None,
        progress: Progress = lambda attempt: None,
        properties: Mapping[str, Any] | None = None,
    ) -> tuple[QuantumCircuit, Choice]:
        """Return the result for one circuit, and the choice that led to it."""
        with self._lock:  # passes keep state while they run, and a cluster's threads share them
            source = self.prepare(circuit, callback, properties)
            choice = _choose(self.settings, source, progress)
            return self.finish(winner_of(choice), source, circuit.name, callback), choice

    def prepare(
        self,
        circuit: QuantumCircuit,
        callback: Callback,
        properties: Mapping[str, Any] | None,
        from_zero: bool = False,
    ) -> Source:
        """Do all that may depend on the circuits before this one, as a random formula does."""
        self._check(circuit)
        self.property_set = PropertySet(properties or {})
        settings = self.settings
        if settings.target is not None and "for_loop" not in settings.basis:
            circuit = written_out(circuit, _MOST_WRITTEN_OUT)
        plain = replace_misread_gates(self._after_pre_init(circuit, callback), settings)
        plain = expand_within_components(
            plain, settings, lambda whole: in_turn(qiskit_stages(settings, 0).init).run(whole)
        )
        required, phase = Requirements.of(plain, settings, from_zero or self._from_zero), 0.0
        if "rz" in settings.basis:
            plain, phase = split_symbolic_phase(plain, settings.basis | settings.with_named_method)
        hooks = {stage: getattr(self, stage) for stage in _HOOKS}
        return Source(plain, required, self.property_set, marking_errors(callback), hooks, phase)

    def finish(
        self, winner: Winner, source: Source, name: str, callback: Callback
    ) -> QuantumCircuit:
        """Warn of what went wrong, and run the caller's last stages."""
        warn_once(winner.faults, self._faults_told)
        warn_of(winner.dead)
        stages = (getattr(self, stage) for stage in _LAST_STAGES)
        last = in_turn(KeepLayout(winner.circuit.layout), *stages)
        compiled = last.run(winner.circuit, name, callback, property_set=source.properties)
        self.property_set = last.property_set
        return compiled

    def _check_stages(self) -> None:
        for stage, placeholder in self._placeholders.items():
            if list(getattr(self, stage).to_flow_controller().tasks) != [placeholder]:
                _refuse(stage)

    def _check(self, circuit: Any) -> None:
        self._check_stages()
        if not isinstance(circuit, QuantumCircuit):
            raise HFreeError(f"expected a QuantumCircuit or a list, not {type(circuit).__name__}")
        if (size := self.settings.num_qubits) and circuit.num_qubits > size:
            raise CircuitTooWideForTarget(
                f"{circuit.name} has {circuit.num_qubits} qubits, but the device has {size}"
            )

    def _after_pre_init(self, circuit: QuantumCircuit, callback: Callback) -> QuantumCircuit:
        """Run that stage on a DAG, so that what it writes reaches each attempt as it is."""
        ran = []

        def note(task: Any, passmanager_ir: DAGCircuit, running_time: float, **rest: Any) -> None:
            ran.append(task)
            if callback is not None:
                callback(pass_=task, dag=passmanager_ir, time=running_time, **rest)

        # The layout speaks of the caller's qubits, even if the stage adds some.
        self.property_set.setdefault("num_input_qubits", circuit.num_qubits)
        state = PassManagerState(WorkflowStatus(), self.property_set)
        controller = in_turn(self.pre_init).to_flow_controller()
        dag, _ = controller.execute(circuit_to_dag(circuit), state, note)
        if all(isinstance(task, AnalysisPass) for task in ran):
            return circuit  # with its gates in the order in which Qiskit would get them
        return dag_to_circuit(dag, copy_operations=False)

    def _in_processes(self, circuits: list[Any], processes: int) -> list[QuantumCircuit]:
        """Compile in Qiskit's processes. The caller's stages run here, in the list's order."""
        with self._lock:
            prepared = [self.prepare(circuit, None, None) for circuit in circuits]
            size = math.ceil(len(prepared) / (_CHUNKS_PER_PROCESS * processes))
            chunks = [dill.dumps(prepared[k : k + size]) for k in range(0, len(prepared), size)]
            settings = dill.dumps((self.settings.arguments, self.settings.objective))
            chosen, shared = [], (settings, os.getpid())
            for results, raised in parallel_map(_choose_for_chunk, chunks, shared, {}, processes):
                chosen += results
                for warning in raised:
                    warnings.warn(warning, stacklevel=3)
            each = zip(chosen, prepared, circuits, strict=True)
            return [self.finish(winner, source, c.name, None) for winner, source, c in each]


def _choose(
    settings: Settings, source: Source, progress: Progress = lambda attempt: None
) -> Choice:
    with compiling_ahead(expected_job(source.circuit, settings.level)):
        return choose(settings, source, progress)


def winner_of(choice: Choice) -> Winner:
    """Return what `finish` needs of a choice."""
    unfinished = (each for each in choice.outcomes if isinstance(each, Attempt))
    faults = [(each.name, each.verdict) for each in unfinished if each.verdict.startswith(FAILED)]
    return Winner(choice.circuit, choice.winner.dead, faults)


def _choose_for_chunk(
    chunk: bytes, arguments: bytes, caller: int
) -> tuple[list[Winner], list[Any]]:
    """Return winners and warnings from one of Qiskit's processes, which fill the cores."""
    settings = Settings.of(*dill.loads(arguments))
    chosen = (winner_of(_choose(settings, source)) for source in dill.loads(chunk))
    if os.getpid() == caller:  # Qiskit started no process, and this one is not ours to change
        return list(chosen), []
    become_worker()
    with warnings.catch_warnings(record=True) as caught:
        return list(chosen), [entry.message for entry in caught]


def generate_preset_pass_manager(
    optimization_level: int | Backend | Target | None = 2,
    backend: Backend | None = None,
    target: Target | None = None,
    basis_gates: list[str] | None = None,
    coupling_map: CouplingMap | list[list[int]] | None = None,
    initial_layout: InitialLayout | None = None,
    layout_method: str | None = None,
    routing_method: str | None = None,
    translation_method: str | None = None,
    scheduling_method: str | None = None,
    approximation_degree: float | None = 1.0,
    seed_transpiler: int | None = None,
    unitary_synthesis_method: str = "default",
    unitary_synthesis_plugin_config: dict[str, Any] | None = None,
    hls_config: HLSConfig | None = None,
    init_method: str | None = None,
    optimization_method: str | None = None,
    dt: float | None = None,
    qubits_initially_zero: bool = True,
    *later_arguments: Any,
    from_zero: bool = False,
    objective: Objective | None = None,
    **later_options: Any,
) -> PresetPassManager:
    """Return a ``StagedPassManager`` whose ``run`` gives what ``transpile`` gives.

    It takes the arguments of Qiskit's function of this name, and ``from_zero`` and ``objective``
    as ``transpile`` does. The stages ``pre_init``, ``post_optimization`` and those of scheduling
    may be changed, and run once for each circuit. The other ``pre_`` and ``post_`` stages may be
    changed too, and run in every attempt. A change to ``init``, ``layout``, ``routing``,
    ``translation`` or ``optimization`` raises ``HFreeError``.

    >>> manager = generate_preset_pass_manager(basis_gates=["cx", "u"])
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1), circuit.cz(0, 1)
    >>> manager.run(circuit).num_nonlocal_gates()
    1
    """
    theirs = qiskit.generate_preset_pass_manager
    options = qiskit_arguments(generate_preset_pass_manager, theirs, locals())
    if from_zero not in (True, False):
        raise HFreeError(f"from_zero must be True or False, not {from_zero!r}")
    check_objective(objective)
    first = options["optimization_level"] = optimization_level
    if isinstance(first, (Target, Backend)):  # Qiskit takes either in the first place
        options |= {"target" if isinstance(first, Target) else "backend": first}
        options["optimization_level"] = None
    return PresetPassManager(reusable(options), from_zero, objective)

"""The preset pass manager: the user's first stage, the best of the routes, then the last stages."""

import inspect
import os
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import dill
import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.providers import Backend
from qiskit.transpiler import AnalysisPass, PassManager, StagedPassManager, Target
from qiskit.transpiler.exceptions import CircuitTooWideForTarget
from qiskit.utils import default_num_processes, parallel_map, should_run_in_parallel

from ...errors import HFreeError
from ...runtime.compiling import compiling_ahead
from ...runtime.workers import become_worker
from ..circuit.clifford_angles import with_exact_angles
from ..circuit.plain_gates import made_plain
from ..device.basis import CLIFFORD_OPERATORS
from ..passes.control import KeepLayout, in_turn
from ..passes.warn_of_dead_gates import warn_of
from .arguments import plain_options, reusable
from .baseline import Report, Source
from .candidates import NO_ROTATIONS, Candidates
from .qiskit_presets import Presets
from .routes import ROUTES

Callback = Callable[..., Any] | None

_LAST_STAGES = ("post_optimization", "pre_scheduling", "scheduling", "post_scheduling")
_OPEN_STAGES = ("pre_init", *_LAST_STAGES)
_ROUTE_STAGES = ("init", "layout", "routing", "translation", "optimization")
_CHUNKS_PER_PROCESS = 4


class Outcome(NamedTuple):
    """Our circuit, and Qiskit's own for the same arguments."""

    ours: QuantumCircuit
    stock: QuantumCircuit
    spares: Sequence[int] = ()
    """The device's qubits, beside the circuit's own, that ours needs in |0> at the start."""


def _refuse(stage: str) -> NoReturn:
    raise HFreeError(
        f"the '{stage}' stage cannot be changed or run alone: each route has its own. Change one "
        f"of {', '.join(_OPEN_STAGES)}, or name a plugin such as routing_method=..., and call run()"
    )


def expected_job(circuit: Any, level: int | None) -> str | None:
    """The kind of job whose kernels a circuit will about need."""
    if level == 0 or not isinstance(circuit, QuantumCircuit):
        return None
    is_clifford = NO_ROTATIONS.union(CLIFFORD_OPERATORS).issuperset(circuit.count_ops())
    return "line" if is_clifford else "networks"


class _BestOfRoutes(AnalysisPass):
    """Stands for a stage that each route has of its own."""

    def __init__(self, stage: str) -> None:
        super().__init__()
        self.stage = stage

    def run(self, dag: DAGCircuit) -> None:
        _refuse(self.stage)


class PresetPassManager(StagedPassManager):
    """What `generate_preset_pass_manager` returns."""

    __module__ = "qiskit_hfree"

    def __init__(self, options: dict[str, Any], from_zero: bool) -> None:
        stock = qiskit.generate_preset_pass_manager(**options)  # which checks the options
        placeholders = {stage: _BestOfRoutes(stage) for stage in _ROUTE_STAGES}
        super().__init__(
            **{stage: getattr(stock, stage, None) for stage in _OPEN_STAGES},
            **{stage: PassManager(placeholder) for stage, placeholder in placeholders.items()},
        )
        self._presets, self._from_zero = Presets(plain_options(options), built=stock), from_zero
        self._placeholders, self._lock = placeholders, threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        self._check_stages()
        stages = {stage: getattr(self, stage) for stage in _OPEN_STAGES}
        return {"options": self._presets.options, "_from_zero": self._from_zero, **stages}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release stored its presets whole.
        options = state["_presets"].options if "_presets" in state else state["options"]
        PresetPassManager.__init__(self, options, state["_from_zero"])
        for stage in _OPEN_STAGES:
            setattr(self, stage, state[stage])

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
            compiled = [self.outcome(c, callback, properties=property_set).ours for c in listed]
        for circuit in compiled if output_name is not None else ():
            circuit.name = output_name
        return compiled if isinstance(circuits, list) else compiled[0]

    def outcome(
        self,
        circuit: QuantumCircuit,
        callback: Callback = None,
        report: Report = lambda route: None,
        properties: Mapping[str, Any] | None = None,
    ) -> Outcome:
        """Our result for one circuit, and the one of Qiskit's that it was measured against."""
        self._check(circuit)
        # Passes keep state while they run, and a cluster's threads share them.
        with self._lock, compiling_ahead(expected_job(circuit, self._presets.request.level)):
            return self._outcome(circuit, callback, report, properties)

    def _outcome(
        self,
        circuit: QuantumCircuit,
        callback: Callback,
        report: Report,
        properties: Mapping[str, Any] | None,
    ) -> Outcome:
        self.property_set = PropertySet(properties or {})
        plain = made_plain(self._after_pre_init(circuit, callback), self._presets.request.config)
        source = Source(plain, self._from_zero, self.property_set, callback, report)
        candidates = Candidates(self._presets, source, ROUTES)
        best = candidates.try_routes()
        warn_of(candidates.best.dead)
        keep_layout = KeepLayout(best.layout)
        if candidates.is_clifford:
            best = with_exact_angles(best)
        last = in_turn(keep_layout, *(getattr(self, stage) for stage in _LAST_STAGES))
        ours = last.run(best, circuit.name, callback, property_set=self.property_set)
        self.property_set = last.property_set
        return Outcome(ours, candidates.stock.circuit, candidates.best_spares())

    def _check_stages(self) -> None:
        for stage, placeholder in self._placeholders.items():
            if list(getattr(self, stage).to_flow_controller().tasks) != [placeholder]:
                _refuse(stage)

    def _check(self, circuit: Any) -> None:
        self._check_stages()
        if not isinstance(circuit, QuantumCircuit):
            raise HFreeError(f"expected a QuantumCircuit or a list, not {type(circuit).__name__}")
        device, target = self._presets.request.device, self._presets.request.config.target
        size = device.size if device else getattr(target, "num_qubits", None)
        if size and circuit.num_qubits > size:
            raise CircuitTooWideForTarget(
                f"{circuit.name} has {circuit.num_qubits} qubits, but the device has {size}"
            )

    def _after_pre_init(self, circuit: QuantumCircuit, callback: Callback) -> QuantumCircuit:
        """Run that stage on a DAG, so that what it writes reaches each route as it is."""
        ran = []

        def note(task: Any, passmanager_ir: DAGCircuit, running_time: float, **rest: Any) -> None:
            ran.append(task)
            if callback is not None:
                callback(pass_=task, dag=passmanager_ir, time=running_time, **rest)

        # The layout speaks of the caller's qubits, even if the stage adds some.
        self.property_set.setdefault("num_input_qubits", circuit.num_qubits)
        state = PassManagerState(WorkflowStatus(), self.property_set)
        dag, _ = (
            in_turn(self.pre_init)
            .to_flow_controller()
            .execute(circuit_to_dag(circuit), state, note)
        )
        if all(isinstance(task, AnalysisPass) for task in ran):
            return circuit  # with its gates in the order in which Qiskit would get them
        return dag_to_circuit(dag, copy_operations=False)

    def _in_processes(self, circuits: list[Any], processes: int) -> list[QuantumCircuit]:
        for circuit in circuits:
            self._check(circuit)
        # A random formula is drawn from here: each process would start it from the same state.
        circuits = [made_plain(circuit, self._presets.request.config) for circuit in circuits]
        size = -(-len(circuits) // (_CHUNKS_PER_PROCESS * processes))
        chunks = [circuits[start : start + size] for start in range(0, len(circuits), size)]
        compiled, shared = [], (dill.dumps(self), os.getpid())
        for results, raised in parallel_map(_run_chunk, chunks, shared, {}, processes):
            compiled += results
            for warning in raised:
                warnings.warn(warning, stacklevel=3)
        return compiled


def _run_chunk(
    circuits: list[QuantumCircuit], manager: bytes, caller: int
) -> tuple[list[Any], list[Any]]:
    """Results and warnings, from one of Qiskit's processes, which between them fill the cores."""
    if (
        os.getpid() == caller
    ):  # Qiskit started none after all, and this process is not ours to change
        return dill.loads(manager).run(circuits, num_processes=1), []
    become_worker()
    with warnings.catch_warnings(record=True) as caught:
        compiled = dill.loads(manager).run(circuits, num_processes=1)
    return compiled, [entry.message for entry in caught]


def generate_preset_pass_manager(
    *qiskit_arguments: Any, from_zero: bool = False, **qiskit_options: Any
) -> PresetPassManager:
    """Stand in for Qiskit's function of this name, with the same arguments.

    The result is a `StagedPassManager` whose `run` gives what `transpile` gives. Its stages
    `pre_init`, `post_optimization`, `pre_scheduling`, `scheduling` and `post_scheduling` may be
    changed, and run once for each circuit. A change to any other raises `HFreeError`.

    Args:
        from_zero: As for `transpile`.

    >>> manager = generate_preset_pass_manager(basis_gates=["cx", "u"])
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1), circuit.cz(0, 1)
    >>> manager.run(circuit).num_nonlocal_gates()
    1
    """
    if from_zero not in (True, False):
        raise HFreeError(f"from_zero must be True or False, not {from_zero!r}")
    signature = inspect.signature(qiskit.generate_preset_pass_manager)
    bound = signature.bind(*qiskit_arguments, **qiskit_options).arguments
    options = {"optimization_level": signature.parameters["optimization_level"].default, **bound}
    first = options["optimization_level"]
    if isinstance(first, (Target, Backend)):  # Qiskit takes either in the first place
        options |= {"target" if isinstance(first, Target) else "backend": first}
        options["optimization_level"] = None
    return PresetPassManager(reusable(options), from_zero)

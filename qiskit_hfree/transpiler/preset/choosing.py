"""Runs the planned attempts for one circuit, in one loop, and ranks their results."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, TranspilerError

from ...circuits.cliffords.angles import is_clifford
from ...circuits.instructions import names_inside
from ...circuits.permutations import ending_on, final_permutation, permutes
from ...errors import Declined
from ..control import KeepLayout, in_turn
from ..device.basis import beyond_standard
from .baseline import InputCircuit, baseline
from .faults import as_declined, must_be_raised
from .plan import PlannedAttempt, Rewrite, plan
from .profile import Profile
from .qiskit_presets import Presets
from .ranking import Result, best_of, measure
from .strategies import Job

Progress = Callable[[str], None]
"""This is told the name of each attempt as it starts."""


@dataclass
class Record:
    """A record says what became of one attempt."""

    name: str
    result: Result | None = None
    verdict: str = ""
    """This says why there is no result."""
    has_failed: bool = False
    seconds: float = 0.0


class Choice:
    """A choice runs Qiskit and then the plan on one circuit, and keeps a record of each attempt."""

    def __init__(self, presets: Presets, source: InputCircuit, progress: Progress) -> None:
        progress("Qiskit")
        start, request = time.perf_counter(), presets.request
        self.is_clifford = is_clifford(source.circuit)
        self._measure = partial(measure, request=request, is_clifford=self.is_clifford)
        self.baseline, working = baseline(presets, source, self._measure)
        self.records = [Record("Qiskit", self.baseline, seconds=time.perf_counter() - start)]
        theirs = self.baseline.circuit
        # Callers of a simulator seldom read the layout, so ours is exactly that of Qiskit's.
        self._copies_layout = request.device is None and permutes(theirs)
        if self._copies_layout:
            source = source._replace(circuit=ending_on(source.circuit, final_permutation(theirs)))
        self._source = source
        self._whole = (
            request.operations_to_keep
            | request.with_named_method
            | beyond_standard(names_inside(theirs))
        )
        self.job = self._job(source, presets, working, self.baseline, self.baseline)
        self._jobs: dict[tuple[Rewrite | None, int], Job] = {(None, request.level): self.job}
        """Each input at each level has its job, once Qiskit has compiled it."""
        for attempt in plan(self.job):
            self._run(attempt, progress)
        results = [record.result for record in self.records if record.result is not None]
        self.winner = best_of(results, self.baseline, request)

    def _job(
        self,
        source: InputCircuit,
        as_asked: Presets,
        working: Presets,
        first: Result,
        reference: Result,
    ) -> Job:
        profile = Profile(source.circuit, self._whole)
        if working.request.device is None:
            working = as_asked.without_permutation
        elif profile.saves_state:  # what watches the state expects Qiskit's layout
            layout = reference.circuit.layout.initial_index_layout()[: source.circuit.num_qubits]
            working = working.changed(initial_layout=layout, layout_method=None)
        source = source._replace(circuit=profile.circuit)
        return Job(source, profile, source.within(working), as_asked, first, reference, reference)

    def _run(self, attempt: PlannedAttempt, progress: Progress) -> None:
        """Make one attempt. A fault in it costs only this attempt."""
        key = attempt.rewrite, attempt.level
        if attempt.compile is None:  # it starts from the caller's circuit, here or one level up
            key = None, attempt.level + (attempt.rewrite is None)
        if (job := self._jobs.get(key)) is None:
            return
        record, start = Record(attempt.name), time.perf_counter()
        try:
            if reason := next(filter(None, (objects(job) for objects in attempt.objections)), None):
                record.verdict = f"not run: {reason}"
            else:
                progress(attempt.name)
                record.result = self._result_of(attempt, job)
                self._rank(record.result, attempt)
        except Declined as declined:
            record.verdict = f"no result: {declined}"
        except BaseException as error:
            if must_be_raised(error):
                raise
            record.verdict, record.has_failed = f"failed: {type(error).__name__}: {error}", True
        record.seconds = time.perf_counter() - start
        self.records.append(record)

    def _result_of(self, attempt: PlannedAttempt, job: Job) -> Result:
        try:
            if attempt.compile is None:
                return self._by_qiskit(attempt, job)
            return self._finished(attempt.compile(job), job.source)
        except TranspilerError as error:
            raise as_declined(error) from error

    def _by_qiskit(self, attempt: PlannedAttempt, job: Job) -> Result:
        """Run Qiskit's pipeline on a new input or at a new level, and make that a job."""
        if attempt.rewrite is None:
            source, as_asked = self._source, job.as_asked.level_below
            presets = as_asked if source.zeros else source.within(as_asked)
        else:
            source, as_asked = attempt.rewrite(job), job.as_asked
            presets = source.within(as_asked if job.request.device is None else job.presets)
            if (lending := source.lending(job.request)) is not None:
                source = source._replace(circuit=lending.run(source.circuit), zeros=frozenset())
            if (width := source.circuit.num_qubits) > job.source.circuit.num_qubits:
                source = source._replace(
                    properties={**source.properties, "num_input_qubits": width}
                )
        presets = presets.without_permutation if self._copies_layout else presets
        result, working = baseline(presets, source, partial(self._finished, source=source))
        first = result if attempt.rewrite is None else job.baseline
        new = self._job(source, as_asked, working, first, result)
        if attempt.rewrite is not None:
            new = new._replace(best=job.best)
        self._jobs[attempt.rewrite, attempt.level] = new
        return result

    def _finished(self, compiled: QuantumCircuit, source: InputCircuit) -> Result:
        """Measure a circuit, once a caller can use it just as Qiskit's result."""
        theirs, own = self.baseline.circuit, self._source.circuit.num_qubits
        if self.job.request.device is None and permutes(compiled):
            raise Declined("it would need another layout than Qiskit's")
        spares, layout = [], theirs.layout if self._copies_layout else None
        if source.circuit.num_qubits > own:  # the spare qubits become ancillas of the layout
            starts = compiled.layout.initial_index_layout()
            initial = Layout(
                {bit: starts[k] for bit, k in theirs.layout.input_qubit_mapping.items()}
            )
            for register in theirs.layout.initial_layout.get_registers() - {None}:
                initial.add_register(register)
            spares, final = starts[own : source.circuit.num_qubits], compiled.layout.final_layout
            layout = replace(theirs.layout, initial_layout=initial, final_layout=final)
        if layout is not None:
            compiled = in_turn(KeepLayout(layout)).run(compiled)
        # A parameter that cancels is kept, so that the values that bind Qiskit's result bind ours.
        for parameter in set(theirs.parameters) - set(compiled.parameters):
            compiled.global_phase += 0 * parameter
        result = replace(self._measure(compiled), spares=spares, infidelity=1 - source.fidelity)
        if self.job.request.calibration is not None:
            result.errors -= math.log(source.fidelity)
        return result

    def _rank(self, result: Result, attempt: PlannedAttempt) -> None:
        """Tell each job of the attempt's level of a new best result."""
        for (rewrite, level), job in self._jobs.items():
            if level == attempt.level:
                if best_of([job.best, result], job.baseline, job.as_asked.request) is result:
                    is_rewritten = rewrite is None and attempt.rewrite is not None
                    self._jobs[rewrite, level] = job._replace(
                        best=result, is_best_rewritten=is_rewritten
                    )

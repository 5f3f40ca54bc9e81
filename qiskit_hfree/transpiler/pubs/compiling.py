"""Compiles the pubs of one call: each shape once, and those of one width on the same qubits."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.primitives.containers import BindingsArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.transpiler import TranspilerError

from ...circuits.rotations.light_cone import is_fenced, light_cone
from ...synthesis.free_fermions import with_free_fermions_compressed
from ..preset.baseline import baseline
from ..preset.choosing import Choice, Progress, choose
from ..preset.pass_manager import Callback, PresetPassManager, winner_of
from ..preset.profile import decomposed
from ..preset.ranking import flaw_of, measure
from ..preset.source import Source
from ..settings import Settings
from ..workarounds.misread_gates import replace_misread_gates
from .endings import Ending, best_ending
from .observables import Terms
from .series import Series, series_of, shape_and_angles

Pub = Any
"""A pub is an `EstimatorPub` or a `SamplerPub`."""
_CLEARLY_MORE, _UNNOTICED = 1.25, 0.01
"""A pub leaves the shared qubits if they cost it more than this factor, plus so many errors."""


class _Task(NamedTuple):
    """The light cone of a series, to be compiled once."""

    series: Series
    is_fenced: bool


class PubCompiler:
    """Compiles some pubs, all of one kind."""

    def __init__(
        self,
        pubs: Sequence[Pub],
        manager: PresetPassManager,
        callback: Callback,
        progress: Progress,
    ) -> None:
        self.pubs, self.manager, self.callback, self.progress = pubs, manager, callback, progress
        self.settings = settings = manager.settings
        self.whole = settings.operations_to_keep | settings.with_named_method
        self.pinned: dict[int, Settings] = {}
        """For each width, these settings start the qubits where its largest circuit has them."""

    def _plain(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return decomposed(replace_misread_gates(circuit, self.settings), self.whole)

    def _terms(self, pubs: Any, num_qubits: int) -> Terms:
        every = (self.pubs[pub] for pub in pubs)
        return Terms.of((p.observables for p in every if isinstance(p, EstimatorPub)), num_qubits)

    def _tasks(self, series: Series) -> Iterator[_Task]:
        """Yield a task for each light cone that some of a series' pubs have."""
        settings = self.settings
        needs_numbers = settings.may_approximate or settings.is_clifford_t or settings.pair_bounds()
        if series.parameters and needs_numbers:
            yield from (task for each in series.one_by_one() for task in self._tasks(each))
            return
        template, from_zero = series.template, settings.qubits_initially_zero
        if (fenced := is_fenced(template)) or settings.level == 0:
            yield _Task(series, fenced)
            return
        by_terms: dict[Hashable, Series] = {}
        by_cone: dict[Hashable, Series] = {}
        for pub, values in series.values.items():
            terms = self._terms([pub], template.num_qubits)
            if (key := frozenset(terms.rows)) not in by_terms:
                cone = light_cone(template, terms.paulis, from_zero)
                shape, angles = shape_and_angles(cone)
                new = series._replace(template=cone, values={})
                by_terms[key] = by_cone.setdefault((shape, *angles), new)
            by_terms[key].values[pub] = values
        yield from (_Task(each, False) for each in by_cone.values())

    def _source(self, circuit: QuantumCircuit, task: _Task) -> Source:
        from_zero = self.settings.qubits_initially_zero and self.settings.level > 0
        return self.manager.prepare(circuit, self.callback, None, from_zero and not task.is_fenced)

    def _compiled_with(self, settings: Settings, task: _Task) -> Ending:
        def chosen(circuit: QuantumCircuit) -> Choice:
            return choose(settings, self._source(circuit, task), self.progress)

        circuit, pubs = task.series.template, task.series.values
        if isinstance(self.pubs[0], SamplerPub):
            choice = chosen(circuit)
            return Ending(replace(choice.winner, circuit=choice.circuit), None, choice)
        terms = self._terms(pubs, circuit.num_qubits)
        return best_ending(circuit, terms, settings, chosen, task.is_fenced)

    def _compiled(self, task: _Task) -> Ending:
        """Compile on the qubits that the task's width has, unless that is clearly worse."""
        settings, n = self.settings, task.series.template.num_qubits
        free = self._compiled_with(settings, task)
        if settings.device is None or settings.is_placed:
            return free
        starts = free.result.circuit.layout.initial_index_layout()[:n]
        pinned = self.pinned.setdefault(n, settings.on_layout(starts))
        if pinned.initial_layout != starts:
            with suppress(TranspilerError):  # the shared qubits may lie on several pieces
                shared, metric = self._compiled_with(pinned, task), settings.ranked_by
                ours, least = (getattr(each.result, metric) for each in (shared, free))
                theirs = replace(free.choice.job.baseline, errors=math.inf)
                is_near = ours <= _CLEARLY_MORE * least + _UNNOTICED
                if is_near and not flaw_of(shared.choice.winner, theirs, settings):
                    return shared
        return free

    def _is_beaten_by_numbers(self, task: _Task, ending: Ending) -> bool:
        """Say whether Qiskit, or compressing free fermions, gains on one circuit by its angles."""
        alone = task._replace(series=next(task.series.one_by_one()))
        circuit, settings = alone.series.template, self.settings
        metric = "gates" if settings.objective == "gates" else "depth"
        measuring = partial(measure, settings=settings, is_clifford=False)
        least = getattr(baseline(settings, self._source(circuit, task), measuring)[0], metric)
        compressed = with_free_fermions_compressed(circuit, self.whole, range(circuit.num_qubits))
        if compressed is not None:
            ours = self._compiled_with(settings, alone).result
            least = min(least, _CLEARLY_MORE * getattr(ours, metric))
        return bool(least < getattr(ending.result, metric))

    def _pub(self, pub: Pub, circuit: QuantumCircuit, terms: Terms | None) -> Pub:
        circuit.name, circuit.metadata = pub.circuit.name, dict(pub.circuit.metadata)
        given, values = pub.parameter_values, {}
        if pub.circuit.num_parameters and not circuit.num_parameters:
            circuit.global_phase = pub.circuit.parameters[0]  # Aer runs no sweep of no parameter
        if circuit.num_parameters:
            columns = {parameter: k for k, parameter in enumerate(pub.circuit.parameters)}
            kept = [columns[parameter] for parameter in circuit.parameters]
            values = {tuple(circuit.parameters): given.as_array(columns)[..., kept]}
        bindings = BindingsArray(values, given.shape)
        if terms is None:
            return SamplerPub(circuit, bindings, pub.shots)
        return EstimatorPub(
            circuit, terms.observables(pub.observables, circuit), bindings, pub.precision
        )

    def run(self) -> Iterator[tuple[int, Pub, Choice]]:
        """Yield each pub's index, its result, and the choice that led to it."""
        every = series_of(self._plain(pub.circuit) for pub in self.pubs)
        tasks = [task for series in every for task in self._tasks(series)]
        tasks.sort(key=lambda task: -task.series.template.num_nonlocal_gates())
        for task in tasks:
            series, ending = task.series, self._compiled(task)
            if series.parameters and self._is_beaten_by_numbers(task, ending):
                tasks += [task._replace(series=each) for each in series.one_by_one()]
                continue
            winner = winner_of(ending.choice)._replace(circuit=ending.result.circuit)
            compiled = self.manager.finish(winner, ending.choice.job.source, "pub", self.callback)
            compiled.global_phase = 0
            for index in series.values:
                circuit = series.bound(compiled, index)
                yield index, self._pub(self.pubs[index], circuit, ending.terms), ending.choice

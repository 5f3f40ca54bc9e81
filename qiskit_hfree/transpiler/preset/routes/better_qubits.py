"""The route that only moves Qiskit's own circuit to qubits with fewer errors."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit

from ..candidates import Candidates, Route


def _applies(candidates: Candidates) -> bool:
    request, is_unbeaten = candidates.request, candidates.best is candidates.stock
    return request.calibration is not None and request.may_place and is_unbeaten


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    yield candidates.compile(candidates.stages())


BETTER_QUBITS = Route("Qiskit's route on better qubits", _applies, _run)

"""The route that only moves Qiskit's own circuit to qubits with fewer errors."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag

from ...device.basis import is_native
from ...passes.control import KeepLayout, in_turn
from ...recipes import to_best_qubits
from ..candidates import Candidates, Route


def _applies(candidates: Candidates) -> bool:
    request, is_unbeaten = candidates.request, candidates.best is candidates.stock
    is_placed = request.device is not None and request.calibration is not None
    return is_placed and request.may_place and is_unbeaten


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    """The finished circuit is moved as it is, unless the new edges have other gates."""
    request, stock = candidates.request, candidates.stock.circuit
    moving = in_turn(KeepLayout(stock.layout), to_best_qubits(request))
    moved = moving.run(stock, callback=candidates.source.callback)
    if is_native(circuit_to_dag(moved, copy_operations=False), request.config.target):
        yield moved
    else:
        yield candidates.compile(candidates.stages())


BETTER_QUBITS = Route("Qiskit's route on better qubits", _applies, _run, searches=False)

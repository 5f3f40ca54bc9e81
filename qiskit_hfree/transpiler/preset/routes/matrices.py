"""The route for circuits of general two-qubit matrices, where only the SWAP gates can be better."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit

from ...circuit.permutations import was_routed
from ...passes.control import in_turn
from ...passes.shallowest_swaps import ShallowestSwaps
from ..candidates import Candidates, Route


def _applies(candidates: Candidates) -> bool:
    is_ours = candidates.request.device is not None and not candidates.presets.names("routing")
    return is_ours and candidates.is_mostly_matrices and was_routed(candidates.stock.circuit)


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    routing = in_turn(ShallowestSwaps(candidates.request))
    stages = candidates.presets.stages(candidates.request.level)
    yield candidates.compile(stages, layout=candidates.qiskits_layout(), routing=routing)


MATRICES = Route("shallowest SWAP gates", _applies, _run, levels=(2, 3))

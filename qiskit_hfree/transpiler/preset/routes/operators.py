"""The route of level 0: our synthesis for each Clifford operator, and nothing else."""

import copy
from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler.passes import HLSConfig

from ....convert.gate_kinds import is_users_own
from ...circuit.permutations import permutes
from ...device.basis import CLIFFORD_OPERATORS
from ...recipes import chain_layout_or
from ..candidates import Candidates, Route


def _has_operator(circuit: QuantumCircuit) -> bool:
    for instruction in (each for each in circuit.data if not each.is_standard_gate()):
        operation = instruction.operation
        inside = operation.blocks if instruction.is_control_flow() else []
        if is_users_own(operation) and getattr(operation, "definition", None) is not None:
            inside = [operation.definition]
        if operation.name in CLIFFORD_OPERATORS or any(map(_has_operator, inside)):
            return True
    return False


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    """On Qiskit's layout. Only if that needs routing, on a path of the device as well."""
    request = candidates.request
    is_line = request.device is not None and not request.device.is_complete
    method = "hfree" if is_line else "hfree_full"
    ours = {name: [(method, {"seed": request.seed})] for name in CLIFFORD_OPERATORS}
    config = copy.copy(request.config.hls_config or HLSConfig())
    config.methods = {k: v for k, v in ours.items() if k not in request.basis} | config.methods
    stages = candidates.presets.changed(hls_config=config).stages(0, seed_step=0)
    yield (in_place := candidates.compile(stages))
    if permutes(in_place) and not candidates.presets.names("layout"):
        yield candidates.compile(stages, layout=chain_layout_or(stages.layout, request))


OPERATORS = Route("Clifford operators", lambda each: _has_operator(each.circuit), _run, levels=[0])

"""Keeping a Clifford circuit fit for a stabilizer simulator, which takes only exact angles."""

import math

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import RZGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, TransformationPass

IS_CLIFFORD = "_hfree_is_clifford"
"""Property-set key that `NoteClifford` writes."""
_QUARTER = math.pi / 2
_ROUNDING = 1e-12
"""How far from a quarter turn Qiskit's arithmetic may leave an angle."""


def is_clifford(circuit: QuantumCircuit) -> bool:
    """Whether every gate is a Clifford, in blocks of control flow too."""
    from .regions import is_fence, iterate_pieces  # these bring Numba

    for piece in iterate_pieces(circuit):
        if piece.rows is not None:
            continue
        instruction = piece.source[0]
        if instruction.is_control_flow():
            if not all(map(is_clifford, instruction.operation.blocks)):
                return False
        elif not is_fence(instruction):
            return False
    return True


def _nearest_quarter(angle: float) -> float:
    return round(angle / _QUARTER) * _QUARTER


def has_clifford_angles(circuit: QuantumCircuit) -> bool:
    """Whether the angles of all standard gates are quarter turns, up to rounding."""
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            for angle in instruction.params:
                if not isinstance(angle, float) or abs(angle - _nearest_quarter(angle)) > _ROUNDING:
                    return False
        elif instruction.is_control_flow():
            if not all(map(has_clifford_angles, instruction.operation.blocks)):
                return False
    return True


def _snapped(instruction: CircuitInstruction) -> CircuitInstruction:
    if instruction.is_control_flow():
        blocks = [block.copy() for block in instruction.operation.blocks]
        for block in blocks:
            snap_angles(block)
        return instruction.replace(operation=instruction.operation.replace_blocks(blocks))
    if instruction.name == "rz" and instruction.is_standard_gate():
        (angle,) = instruction.params
        if isinstance(angle, float) and 0 < abs(angle - _nearest_quarter(angle)) < _ROUNDING:
            exact = RZGate(_nearest_quarter(angle), label=instruction.label)
            return instruction.replace(operation=exact)
    return instruction


def snap_angles(circuit: QuantumCircuit) -> None:
    """Make exact, in place, each RZ angle that is a quarter turn up to rounding."""
    instructions = list(circuit.data)
    changes = {k: new for k, old in enumerate(instructions) if (new := _snapped(old)) is not old}
    if not any(new.is_control_flow() for new in changes.values()):
        for k, new in changes.items():
            circuit.data[k] = new
        return
    # Qiskit cannot always assign over control flow, so the circuit is filled again.
    phase = circuit.global_phase
    circuit.clear()
    circuit.global_phase = phase
    for k, old in enumerate(instructions):
        circuit.append(changes.get(k, old), copy=False)


class NoteClifford(AnalysisPass):
    """Write whether the circuit is a Clifford circuit."""

    def run(self, dag: DAGCircuit) -> None:
        """Read the circuit."""
        self.property_set[IS_CLIFFORD] = is_clifford(dag_to_circuit(dag, copy_operations=False))


class SnapAngles(TransformationPass):
    """`snap_angles` as a pass."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with exact angles."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        snap_angles(circuit)
        return circuit_to_dag(circuit, copy_operations=False)

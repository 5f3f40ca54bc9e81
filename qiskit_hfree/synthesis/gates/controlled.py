"""Builds a multi-controlled gate by ANDing most of its controls into clean qubits."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, ControlModifier
from qiskit.circuit import library as gates
from qiskit.transpiler.passes.synthesis.hls_plugins import MCXSynthesisDefault

from ...circuits.controls import Controlled
from ...circuits.wires import Control
from .ands import Writer

_HALF_TURNS = {
    gates.XGate: [gates.HGate()],
    gates.YGate: [gates.SdgGate(), gates.HGate()],
    gates.ZGate: [],
    gates.HGate: [gates.RYGate(-math.pi / 4)],
}
"""This maps each gate that is Z in another basis to the gates that change into that basis."""
_PHASES = {
    gates.SGate: math.pi / 2,
    gates.SdgGate: -math.pi / 2,
    gates.TGate: math.pi / 4,
    gates.TdgGate: -math.pi / 4,
}
_CONTROLLED_Z = (gates.ZGate(), gates.CZGate(), gates.CCZGate())
_QISKITS_ANCILLAS = 2
"""With this many clean qubits, Qiskit's multi-controlled X takes about six CX for each control."""


def _add_z(writer: Writer, controls: list[Control], lifetimes: Mapping[Control, int]) -> None:
    """Write gates that negate the basis states in which all the controls hold."""
    left = writer.reduce(controls, len(_CONTROLLED_Z), lifetimes, reserve=_QISKITS_ANCILLAS)
    if len(left) <= len(_CONTROLLED_Z):
        writer.add_controlled(_CONTROLLED_Z[len(left) - 1], left, [])
        return
    count, clean = len(left) - 1, writer.clean[:_QISKITS_ANCILLAS]
    flip = gates.MCXGate(count)
    if clean:
        flip = MCXSynthesisDefault().run(flip, num_clean_ancillas=len(clean)).to_gate()
    writer.add_between(gates.HGate(), flip, left, clean[: flip.num_qubits - len(left)])


def _add_phase(
    writer: Writer, angle: Any, controls: list[Control], lifetimes: Mapping[Control, int]
) -> None:
    if isinstance(angle, float) and abs(angle % math.tau - math.pi) <= 1e-13:
        _add_z(writer, controls, lifetimes)
        return
    left = writer.reduce(controls, 2, lifetimes)
    phase = gates.PhaseGate(angle)
    writer.add_controlled(phase.control(len(left) - 1) if left[1:] else phase, left, [])


def is_one_qubit_matrix(gate: Any) -> bool:
    """Say whether a gate is a `UnitaryGate` on one qubit."""
    return isinstance(gate, gates.UnitaryGate) and gate.num_qubits == 1


def _add_matrix(writer: Writer, what: Controlled, lifetimes: Mapping[Control, int]) -> None:
    """Write a controlled one-qubit matrix as a controlled phase and RZ, between basis changes.

    The basis changes depend only on the matrix's axis. Powers of one matrix, as in phase
    estimation, share that axis, so the changes between them cancel.
    """
    matrix = what.gate.to_matrix()
    phase = float(np.angle(np.linalg.det(matrix))) / 2
    first, second = matrix[:, 0] * np.exp(-1j * phase)
    axis = np.array([-second.imag, second.real, -first.imag])  # times the sine of half the angle
    sign = 1 if axis[np.abs(axis).round(9).argmax()] >= 0 else -1
    x, y, z = sign * axis
    angle = 2 * math.atan2(sign * float(np.linalg.norm(axis)), first.real)
    turns = [gates.RZGate(-math.atan2(y, x)), gates.RYGate(-math.atan2(math.hypot(x, y), z))]
    for turn in turns:
        writer.add(turn, what.targets)
    add_controlled(writer, what._replace(gate=gates.RZGate(angle)), lifetimes)
    _add_phase(writer, phase, what.controls, lifetimes)
    for turn in reversed(turns):
        writer.add(turn.inverse(), what.targets)


def add_controlled(writer: Writer, what: Controlled, lifetimes: Mapping[Control, int]) -> None:
    """Write a controlled gate. `lifetimes` says how many coming gates share each control."""
    gate, controls, targets = what
    kind = getattr(gate, "base_class", None)
    if kind is gates.XGate and len(controls) < 3:
        flip = (gate, gates.CXGate(), gates.CCXGate())[len(controls)]
        writer.add_controlled(flip, controls, targets)
    elif kind in _HALF_TURNS:
        for turn in _HALF_TURNS[kind]:
            writer.add(turn, targets)
        _add_z(writer, [*controls, Control(targets[0])], lifetimes)
        for turn in reversed(_HALF_TURNS[kind]):
            writer.add(turn.inverse(), targets)
    elif kind in (gates.PhaseGate, gates.U1Gate, gates.GlobalPhaseGate, *_PHASES):
        angle = _PHASES.get(kind) or gate.params[0]
        _add_phase(writer, angle, [*controls, *map(Control, targets)], lifetimes)
    elif is_one_qubit_matrix(gate):
        _add_matrix(writer, what, lifetimes)
    elif kind is gates.SwapGate:
        writer.add(gates.CXGate(), targets[::-1])
        flip = Controlled(gates.XGate(), [*controls, Control(targets[0])], targets[1:])
        add_controlled(writer, flip, lifetimes)
        writer.add(gates.CXGate(), targets[::-1])
    else:
        writer.undo(targets)
        left = writer.reduce(controls, 1, lifetimes)
        writer.add_controlled(AnnotatedOperation(gate, ControlModifier(len(left))), left, targets)

"""Finding the Clifford regions of a circuit."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..algebra.gates import Gates, gate_list, relabel
from ..algebra.unitary import recognise
from ..convert.problem import Problem, Reading
from ..convert.reading import read_instruction
from ..convert.writing import appender, instructions
from ..errors import NotCliffordError
from .depth import Step, gate_step, steps

Row = tuple[int, int, int]
_CLASSICAL = "classical"
"""A wire that keeps operations which may read or write classical variables in their order."""


@dataclass
class Piece:
    """One instruction, or one run of one-qubit gates.

    A Clifford piece equals its gate `rows`, on the circuit's qubit indices, times exp(i `phase`);
    any other has no rows. `source` is what the circuit held, and is empty for a piece made here.
    """

    qubits: tuple[int, ...]
    source: Sequence[CircuitInstruction] = ()
    rows: list[Row] | None = None
    phase: float = 0.0
    others: tuple[Hashable, ...] = ()
    """The wires that it holds besides its qubits."""

    @cached_property
    def steps(self) -> list[Step]:
        """What it costs."""
        if self.source:
            return steps(self.source[0], self.qubits, self.source[0].clbits)
        return [gate_step(*self.qubits)] if self.qubits[1:] else []


def _clifford(qubits: tuple[int, ...], source: list[CircuitInstruction], reading: Reading) -> Piece:
    rows = [(kind, qubits[a], qubits[b]) for kind, a, b in reading[0].tolist()]
    return Piece(qubits, source, rows, reading[1])


def _read_run(qubit: int, run: list[CircuitInstruction]) -> Piece:
    """One-qubit gates are judged by their product."""
    product = np.eye(2, dtype=complex)
    for instruction in run:
        product = instruction.matrix @ product
    reading = recognise(product)
    return Piece((qubit,), run) if reading is None else _clifford((qubit,), run, reading)


def read_pieces(circuit: QuantumCircuit, keep: Collection[str] = ()) -> list[Piece]:
    """The circuit in order. Operations named in `keep` are not taken for Cliffords."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    pieces: list[Piece] = []
    runs: dict[int, list[CircuitInstruction]] = {}
    for instruction in circuit.data:
        qubits = tuple([index[qubit] for qubit in instruction.qubits])
        if len(qubits) == 1 and not instruction.is_parameterized():
            if instruction.is_standard_gate() or instruction.name == "unitary":
                runs.setdefault(qubits[0], []).append(instruction)
                continue
        pieces += [_read_run(q, runs.pop(q)) for q in qubits if q in runs]
        try:
            if instruction.name in keep or not qubits:
                raise NotCliffordError
            pieces.append(_clifford(qubits, [instruction], read_instruction(instruction)))
        except NotCliffordError:
            others = instruction.clbits
            if instruction.is_control_flow() or instruction.name == "store":
                others = (*circuit.clbits, _CLASSICAL)  # a condition may read any of them
            pieces.append(Piece(qubits, [instruction], others=others))
    return pieces + [_read_run(q, run) for q, run in runs.items()]


def make_pieces(gates: Gates, phase: float, qubits: Sequence[int]) -> list[Piece]:
    """Pieces for standard gates on these qubits of the circuit."""
    rows = [(kind, a, b) for kind, a, b in relabel(gates, qubits).tolist()]
    pieces = [Piece((a,) if a == b else (a, b), rows=[(kind, a, b)]) for kind, a, b in rows]
    return [Piece((qubits[0],), rows=[], phase=phase), *pieces]


def write_pieces(pieces: Sequence[Piece], like: QuantumCircuit) -> QuantumCircuit:
    """A circuit of these pieces, with the bits, variables and global phase of another."""
    circuit = like.copy_empty_like()
    append = appender(circuit)
    new = [piece for piece in pieces if not piece.source]
    made = instructions(gate_list(row for piece in new for row in piece.rows or ()), circuit.qubits)
    for piece in pieces:
        for instruction in piece.source or [next(made) for _ in piece.rows or ()]:
            append(instruction)
    circuit.global_phase += sum(piece.phase for piece in new) % (2 * np.pi)
    return circuit


def to_problem(region: Sequence[Piece]) -> tuple[Problem, list[int]]:
    """A region's operator, and the qubits that it is on."""
    qubits = sorted({q for piece in region for q in piece.qubits})
    place = {q: i for i, q in enumerate(qubits)}
    rows = ((kind, place[a], place[b]) for piece in region for kind, a, b in piece.rows or ())
    phase = sum(piece.phase for piece in region)
    return Problem.from_gates(gate_list(rows), phase, len(qubits)), qubits


def is_entangling_clifford(region: Sequence[Piece]) -> bool:
    """Whether a region from `partition` is one that synthesis could improve."""
    return region[0].rows is not None and any(len(piece.qubits) > 1 for piece in region)


@dataclass(eq=False)
class _Group:
    """Pieces that run as one block at `place`, which lies before `deadline`, its first user."""

    members: list[int]
    qubits: set[int]
    place: int
    open: bool
    deadline: float = np.inf
    merged: "_Group | None" = field(default=None, repr=False)

    def find(self) -> "_Group":
        group = self
        while group.merged is not None:
            group = group.merged
        return group


def _in_stages(pieces: Sequence[Piece]) -> list[int]:
    """An order that takes all the Cliffords it can, then all the others it can, and so on."""
    reached: dict[Hashable, tuple[int, int]] = {}
    keys = []
    for piece in pieces:
        wires = piece.qubits + piece.others
        stage, layer = max([reached.get(wire, (0, 0)) for wire in wires], default=(0, 0))
        if stage & 1 == (piece.rows is None):
            stage, layer = stage + 1, 0
        keys.append((stage, layer + (len(wires) > 1)))
        for wire in wires:
            reached[wire] = keys[-1]
    return sorted(range(len(pieces)), key=keys.__getitem__)


def partition(pieces: Sequence[Piece], width: int) -> list[list[Piece]]:
    """Cut a circuit into regions that can run one after another, in linear time.

    A region is one non-Clifford piece, or connected Clifford pieces on at most `width` qubits.
    A piece joins the regions before it on its wires if all its other inputs can come before the
    first use of those regions' outputs.
    """
    last: dict[Hashable, _Group] = {}
    groups = []
    for time, i in enumerate(_in_stages(pieces)):
        piece = pieces[i]
        wires = piece.qubits + piece.others
        before = list(dict.fromkeys(last[wire].find() for wire in wires if wire in last))
        ready = [g for g in before if g.open] if piece.rows is not None else []
        ready.sort(key=lambda g: -len(g.members))
        for chosen in [ready, *([g] for g in ready)] if ready else ():
            place = max(g.place + (g not in chosen) for g in before)
            extra = {*piece.qubits}.union(*(g.qubits for g in chosen[1:])) - chosen[0].qubits
            if len(chosen[0].qubits) + len(extra) <= width and all(
                place < g.deadline for g in chosen
            ):
                group = chosen[0]
                group.place = place
                group.qubits |= extra
                for other in chosen[1:]:
                    group.members += other.members
                    group.deadline, other.merged = min(group.deadline, other.deadline), group
                break
        else:
            group = _Group([], set(piece.qubits), time << 32, piece.rows is not None)
            groups.append(group)
        group.members.append(i)
        for other in before:
            if other.find() is not group:
                other.deadline = min(other.deadline, group.place)
        for wire in wires:
            last[wire] = group
    groups = sorted((g for g in groups if g.merged is None), key=lambda g: g.place)
    return [[pieces[i] for i in sorted(group.members)] for group in groups]

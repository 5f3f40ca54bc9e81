"""Cuts a circuit into regions: connected Clifford gates that form one operator."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from ...algebra.gates import Gates, gate_list, relabel
from ...algebra.unitary import exact_if_clifford, recognise
from ...errors import NotCliffordError
from ...private_api import appender
from ..gate_kinds import is_users_own
from ..instructions import classical_wires, with_indices
from ..metrics import Event, events_of
from ..writing import instructions
from .problem import Problem, Reading
from .reading import read_instruction

Row = tuple[int, int, int]
_PLACES_PER_PIECE = 1 << 32
"""A group's first place is its time multiplied by this, so that other groups can move between."""


@dataclass
class Piece:
    """A piece is one instruction, or one run of one-qubit gates.

    A Clifford piece equals its gate `rows`, on the circuit's qubit indices, times exp(i `phase`).
    Other pieces have no rows. `source` has the original instructions, and is empty for a new piece.
    """

    qubits: tuple[int, ...]
    source: Sequence[CircuitInstruction] = ()
    rows: list[Row] | None = None
    phase: float = 0.0
    others: tuple[Hashable, ...] = ()
    """These are the classical wires that the piece occupies."""
    whole: bool = False
    """If this is true, the piece is never decomposed, not even to find its depth."""

    @cached_property
    def events(self) -> list[Event]:
        """Return the events from which the piece's depth and gate count are found."""
        if len(self.qubits) < 2 and not self.others:
            return []
        if not self.source:
            return [Event("cx", self.qubits, 1)]
        instruction = self.source[0]
        return events_of(instruction, self.qubits, instruction.clbits, decomposes=self._decomposes)

    def _decomposes(self, instruction: CircuitInstruction) -> bool:
        is_general_matrix = self.rows is None and isinstance(instruction.operation, UnitaryGate)
        return not (self.whole or (is_general_matrix and len(self.qubits) > 2))


def _clifford(qubits: tuple[int, ...], source: list[CircuitInstruction], reading: Reading) -> Piece:
    rows = [(kind, qubits[a], qubits[b]) for kind, a, b in reading[0].tolist()]
    return Piece(qubits, source, rows, reading[1])


def _read_run(qubit: int, run: list[CircuitInstruction]) -> Piece:
    """Return a run of one-qubit gates as one piece, which is a Clifford if their product is."""
    product = np.eye(2, dtype=complex)
    for instruction in run:
        # A product would hide that a factor was given in single precision.
        is_exact = instruction.is_standard_gate()
        factor = instruction.matrix if is_exact else exact_if_clifford(instruction.matrix)
        product = factor @ product
    reading = recognise(product)
    return Piece((qubit,), run) if reading is None else _clifford((qubit,), run, reading)


def _holds(operation: Any, names: Collection[str]) -> bool:
    """Say whether an operation has one of these names, or is built from one that has."""
    if operation.name in names:
        return True
    if isinstance(operation, AnnotatedOperation):
        return _holds(operation.base_op, names)
    inside = getattr(operation, "definition", None) if is_users_own(operation) else None
    parts = () if inside is None else (part for part in inside.data if not part.is_standard_gate())
    return any(_holds(part.operation, names) for part in parts)


def iterate_pieces(circuit: QuantumCircuit, keep: Collection[str] = ()) -> Iterator[Piece]:
    """Yield a circuit's pieces in order. Operations named in `keep` never count as Cliffords."""
    runs: dict[int, list[CircuitInstruction]] = {}
    for instruction, on in with_indices(circuit):
        qubits, is_standard = tuple(on), instruction.is_standard_gate()
        if len(qubits) == 1 and not instruction.is_parameterized():
            if is_standard or isinstance(instruction.operation, UnitaryGate):
                runs.setdefault(qubits[0], []).append(instruction)
                continue
        yield from [_read_run(q, runs.pop(q)) for q in qubits if q in runs]
        is_kept = bool(keep) and not is_standard and _holds(instruction.operation, keep)
        try:
            if is_kept or not qubits:
                raise NotCliffordError
            piece = _clifford(qubits, [instruction], read_instruction(instruction))
        except NotCliffordError:
            wires = classical_wires(instruction, circuit)
            piece = Piece(qubits, [instruction], others=wires, whole=is_kept)
        yield piece
    for q, run in runs.items():
        yield _read_run(q, run)


def read_pieces(circuit: QuantumCircuit, keep: Collection[str] = ()) -> list[Piece]:
    """Return a circuit's pieces in order. Operations named in `keep` never count as Cliffords."""
    return list(iterate_pieces(circuit, keep))


def make_pieces(gates: Gates, phase: float, qubits: Sequence[int]) -> list[Piece]:
    """Return new pieces for a gate list and its phase, with its qubit k on `qubits[k]`."""
    rows = relabel(gates, qubits).tolist()
    pieces = [Piece((a,) if a == b else (a, b), rows=[(kind, a, b)]) for kind, a, b in rows]
    return [Piece((qubits[0],), rows=[], phase=phase), *pieces]


def write_pieces(pieces: Sequence[Piece], like: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit of these pieces, with the bits, variables and global phase of `like`."""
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
    """Return a region's Clifford operator as a synthesis problem, and the qubits that it is on."""
    qubits = sorted({q for piece in region for q in piece.qubits})
    place = {q: i for i, q in enumerate(qubits)}
    rows = ((kind, place[a], place[b]) for piece in region for kind, a, b in piece.rows or ())
    phase = sum(piece.phase for piece in region)
    return Problem.from_gates(gate_list(rows), phase, len(qubits)), qubits


def is_entangling_clifford(region: Sequence[Piece]) -> bool:
    """Say whether a region from `partition` is a Clifford with a gate on several qubits."""
    return region[0].rows is not None and any(len(piece.qubits) > 1 for piece in region)


@dataclass(eq=False)
class _Group:
    """A group is a growing region. It runs at `place`, before its first successor's `deadline`."""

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


def in_stages(
    wires: Sequence[Sequence[Hashable]], is_second: Sequence[bool | None]
) -> list[tuple[int, int]]:
    """Return a stage, and a layer within that stage, for each operation, given its wires.

    Operations go as early as they can: to odd stages if marked in `is_second`, else to even ones.
    One that is marked None goes to either.
    """
    reached: dict[Hashable, tuple[int, int]] = {}
    keys = []
    for held, second in zip(wires, is_second, strict=True):
        stage, layer = max([reached.get(wire, (0, 0)) for wire in held], default=(0, 0))
        if second is not None and stage % 2 != second:
            stage, layer = stage + 1, 0
        keys.append((stage, layer + (len(held) > 1)))
        for wire in held:
            reached[wire] = keys[-1]
    return keys


def _join(piece: Piece, before: list[_Group], width: int) -> _Group | None:
    """Return a group for a Clifford piece to join, or None: all before it merged, or just one."""
    ready = sorted((group for group in before if group.open), key=lambda g: -len(g.members))
    for chosen in [ready, *([group] for group in ready)] if ready else ():
        largest, *others = chosen
        place = max(group.place + (group not in chosen) for group in before)
        extra = set(piece.qubits).union(*(group.qubits for group in others)) - largest.qubits
        fits = len(largest.qubits) + len(extra) <= width
        if fits and all(place < group.deadline for group in chosen):
            largest.place = place
            largest.qubits |= extra
            for other in others:
                largest.members += other.members
                largest.deadline, other.merged = min(largest.deadline, other.deadline), largest
            return largest
    return None


def partition(pieces: Sequence[Piece], width: int) -> list[list[Piece]]:
    """Cut a circuit into regions that can run one after another, in linear time.

    A region is one non-Clifford piece, or connected Clifford pieces on at most `width` qubits.
    A piece joins the regions before it on its wires if all its other inputs can come before the
    first use of those regions' outputs.
    """
    last: dict[Hashable, _Group] = {}
    groups = []
    all_wires = [piece.qubits + piece.others for piece in pieces]
    stages = in_stages(all_wires, [piece.rows is not None for piece in pieces])
    for time, i in enumerate(sorted(range(len(pieces)), key=stages.__getitem__)):
        piece, wires = pieces[i], all_wires[i]
        before = list(dict.fromkeys(last[wire].find() for wire in wires if wire in last))
        group = None if piece.rows is None else _join(piece, before, width)
        if group is None:
            group = _Group([], set(piece.qubits), time * _PLACES_PER_PIECE, piece.rows is not None)
            groups.append(group)
        group.members.append(i)
        for other in before:
            if other.find() is not group:
                other.deadline = min(other.deadline, group.place)
        for wire in wires:
            last[wire] = group
    groups = sorted((g for g in groups if g.merged is None), key=lambda g: g.place)
    return [[pieces[i] for i in sorted(group.members)] for group in groups]

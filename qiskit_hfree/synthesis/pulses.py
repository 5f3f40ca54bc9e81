"""Reduces the one-qubit pulses of a Clifford circuit in a device's basis gates.

A *slot* is the stretch of a qubit between two entanglers, and holds one of the 24 one-qubit
Cliffords. Some pairs of those pass through an entangler and come out as another pair, perhaps
reversing its direction. So each entangler in turn takes the pair that leaves the fewest pulses in
the four slots around it.
"""

import random
from collections.abc import Collection, Iterator
from functools import cache
from itertools import compress, product

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.quantum_info import Operator

from ..algebra.frames import fuse
from ..algebra.gates import Gates, entanglers, gates_on
from ..algebra.gf2 import Ints
from ..algebra.unitary import ONE_QUBIT_CLIFFORDS
from ..circuits.gate_kinds import STANDARD_GATES
from ..circuits.instructions import with_indices
from ..options import VIRTUAL_GATES

_Edges = Collection[tuple[int, int]] | None
"""These are the directed pairs that an entangler may have, or None if all are allowed."""
_ENTANGLERS = ("cx", "cz", "ecr")
_VISITS = 24
"""Entanglers are visited about this often in all, but each at least _LEAST_SWEEPS times."""
_LEAST_SWEEPS = 3
_PULSE_PRICE = 16
"""A pulse has this price, and a virtual rotation about Z has the price 1."""
_QUARTER_TURNS = (0.0, np.pi / 2, np.pi, -np.pi / 2)
_MATRICES = ONE_QUBIT_CLIFFORDS
"""These are the one-qubit Cliffords up to phase. Element 0 is the identity."""


def _identify(matrices: np.ndarray, among: np.ndarray) -> tuple[Ints, np.ndarray, np.ndarray]:
    """Return each matrix's nearest in `among` up to phase, that phase, and whether they match."""
    overlaps = np.einsum("...ij,kij->...k", matrices, among.conj(), optimize=True) / len(among[0])
    nearest = np.abs(overlaps).argmax(axis=-1)
    best = np.take_along_axis(overlaps, nearest[..., None], axis=-1)[..., 0]
    return nearest, np.angle(best), np.abs(best) > 1 - 1e-9


_THEN, _PHASES, _ = _identify(_MATRICES[None, :] @ _MATRICES[:, None], _MATRICES)
"""Entry (a, b) is the Clifford that is a followed by b, and the phase by which the two differ."""


def _basis_cliffords(basis: frozenset[str]) -> Iterator[Gate]:
    """Yield the basis's one-qubit gates, with every choice of quarter turns for their angles."""
    for name, gate in sorted(STANDARD_GATES.items()):
        if name in basis and isinstance(gate, Gate) and gate.num_qubits == 1:
            for angles in product(_QUARTER_TURNS, repeat=len(gate.params)):
                yield gate.base_class(*angles)


@cache
def _spellings(basis: frozenset[str]) -> tuple[list[QuantumCircuit], Ints]:
    """Return the cheapest circuit in the basis for each one-qubit Clifford, and its price."""
    gates = list(_basis_cliffords(basis))
    elements, _, is_clifford = _identify(np.array([g.to_matrix() for g in gates]), _MATRICES)
    prices, spelt, queue = {0: 0}, {0: QuantumCircuit(1)}, [0]
    for start in queue:
        for gate, element in compress(zip(gates, elements, strict=True), is_clifford):
            reached = _THEN[start, element]
            price = prices[start] + (1 if gate.name in VIRTUAL_GATES else _PULSE_PRICE)
            if price < prices.get(reached, price + 1):
                prices[reached], spelt[reached] = price, spelt[start].compose(gate)
                queue.append(reached)
    words = [spelt[element] for element in range(len(_MATRICES))]
    for word, matrix in zip(words, _MATRICES, strict=True):
        word.global_phase = np.angle(np.vdot(Operator(word).data, matrix))
    return words, np.array([prices[element] for element in range(len(words))])


@cache
def _passages(name: str) -> tuple[Ints, np.ndarray]:
    """Return each way to write an entangler as itself between one-qubit Cliffords, and its phase.

    A row is (before on a, before on b, after on a, after on b, whether its qubits are exchanged).
    """
    pairs = np.array([np.kron(on_b, on_a) for on_a in _MATRICES for on_b in _MATRICES])
    gate = Operator(STANDARD_GATES[name])
    rows, phases = [], []
    for turned, inner in enumerate((gate, gate.reverse_qargs())):
        undone = (inner.data @ pairs).conj().swapaxes(1, 2)
        after, phase, is_local = _identify(gate.data @ undone, pairs)
        for before in np.flatnonzero(is_local):
            rows.append((*divmod(before, 24), *divmod(after[before], 24), turned))
            phases.append(phase[before])
    return np.array(rows), np.array(phases)


class _Slots:
    """This holds a circuit as its entanglers, and the one-qubit Clifford in each slot."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        n = circuit.num_qubits
        self.last = list(range(n))
        self.gates: list[tuple[str, list[int], list[int]]] = []
        """An entry is an entangler's name, its qubits, and its slots ordered as in `_passages`."""
        products = [np.eye(2, dtype=complex)] * n
        for instruction, qubits in with_indices(circuit):
            before = [self.last[q] for q in qubits]
            if len(qubits) == 1:
                products[before[0]] = instruction.matrix @ products[before[0]]
                continue
            after = [len(products), len(products) + 1]
            self.last[qubits[0]], self.last[qubits[1]] = after
            products += [np.eye(2, dtype=complex)] * 2
            self.gates.append((instruction.name, qubits, before + after))
        self.held, phases, _ = _identify(np.array(products), _MATRICES)
        self.phase = float(circuit.global_phase) + phases.sum()

    def improve(self, number: int, prices: Ints, edges: _Edges, draw: random.Random) -> None:
        """Rewrite one entangler at the least price. Ties are broken at random, to free others."""
        name, qubits, slots = self.gates[number]
        ways, phases = _passages(name)
        held = np.broadcast_to(self.held[slots], (len(ways), 4))
        # In the slots before, the new Clifford comes second; in those after, it comes first.
        first = np.hstack([held[:, :2], ways[:, 2:4]])
        second = np.hstack([ways[:, :2], held[:, 2:]])
        totals = prices[_THEN[first, second]].sum(axis=1)
        if edges is not None and (qubits[1], qubits[0]) not in edges:
            totals[ways[:, 4] == 1] = totals.max() + 1
        way = draw.choice(np.flatnonzero(totals == totals.min()))
        self.held[slots] = _THEN[first[way], second[way]]
        self.phase += phases[way] + _PHASES[first[way], second[way]].sum()
        if ways[way, 4]:
            self.gates[number] = name, qubits[::-1], [slots[1], slots[0], slots[3], slots[2]]


def with_fewer_pulses(
    circuit: QuantumCircuit, basis: Collection[str], edges: _Edges
) -> QuantumCircuit:
    """Return an equal circuit with the same entanglers on the same pairs, and few pulses."""
    if any(len(gate.qubits) != 1 and gate.name not in _ENTANGLERS for gate in circuit.data):
        return circuit
    (words, prices), slots, draw = _spellings(frozenset(basis)), _Slots(circuit), random.Random(0)
    count = len(slots.gates)
    for _ in range(max(_LEAST_SWEEPS, _VISITS // max(count, 1))):
        for number in range(count):
            slots.improve(number, prices, edges, draw)
    result = QuantumCircuit(circuit.num_qubits, global_phase=slots.phase)
    for name, qubits, around in slots.gates:
        for qubit, slot in zip(qubits, around[:2], strict=True):
            result.compose(words[slots.held[slot]], [qubit], inplace=True)
        getattr(result, name)(*qubits)
    for qubit, slot in enumerate(slots.last):
        result.compose(words[slots.held[slot]], [qubit], inplace=True)
    return result


def equal_words(gates: Gates) -> Iterator[Gates]:
    """Yield every list of as many entanglers that has the same tableau as gates on two qubits."""
    length, wanted = len(entanglers(gates)), fuse(gates, 2)
    for kinds in product(range(1, 10), repeat=length):
        word = gates_on(kinds, [0] * length, [1] * length)
        if np.array_equal(fuse(word, 2), wanted):
            yield word

"""Checks a rewritten circuit against its source, by simulating both on a few basis states.

A state is kept as its nonzero amplitudes, so the cost grows with superposition and not with the
number of qubits. The check gives up once it has used its budget, and on control flow or an unbound
parameter.
"""

import cmath
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import count, tee

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import MCPhaseGate, MCXGate
from qiskit.transpiler import TranspilerError

from ...circuits.cliffords.problem import internal_check
from ...circuits.simulation import unrolled

_State = dict[int, complex]
_Step = tuple[int, dict[int, list]]
_BUDGET = 20_000
"""At most this many amplitudes pass through a gate for each circuit, which takes about 10 ms."""
_RANDOM_INPUTS = 2
_NEGLIGIBLE, _TOLERANCE = 1e-12, 1e-6


class _GaveUp(Exception):
    """The circuit is beyond the budget, or has an instruction that is not simulated."""


def _columns(instruction: CircuitInstruction, qubits: Sequence[int]) -> _Step:
    """Return a mask of a gate's qubits, and where it sends those values that it changes."""
    operation, matrix, controls = instruction.operation, instruction.matrix, 0
    mask = sum(1 << q for q in qubits)
    if isinstance(operation, (MCXGate, MCPhaseGate)):
        *others, target = qubits
        controls = sum(((operation.ctrl_state >> k) & 1) << q for k, q in enumerate(others))
        matrix, qubits = operation.base_gate.to_matrix(), [target]
    if matrix is None:
        raise _GaveUp
    values = [controls]
    for q in qubits:
        values += [value | (1 << q) for value in values]
    return mask, {
        value: [(image, entry) for image, entry in zip(values, column, strict=True) if entry]
        for value, column in zip(values, matrix.T.tolist(), strict=True)
    }


def _steps(circuit: QuantumCircuit, records: dict[Hashable, int]) -> Iterator[_Step]:
    """Yield a step for each instruction.

    Each measurement and each reset leaves its qubit's value in a bit of its own. `records` gives
    that bit, by the qubit, the classical bits and the number of such operations on it so far.
    """
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    known: dict[Hashable, _Step] = {}
    collapses = Counter[int]()
    for number, instruction in enumerate(circuit.data):
        name, qubits = instruction.name, tuple([index[q] for q in instruction.qubits])
        if name in ("measure", "reset"):
            collapses.update(qubits)
            mask, record = 1 << qubits[0], records[qubits, instruction.clbits, collapses[qubits[0]]]
            flip = (1 << record) | (mask if name == "reset" else 0)
            yield mask, {mask: [(mask ^ flip, 1)]}
        elif name not in ("barrier", "delay"):
            key = (name, qubits, *instruction.params) if instruction.is_standard_gate() else number
            if key not in known:
                known[key] = _columns(instruction, qubits)
            yield known[key]


def _final_states(
    circuit: QuantumCircuit, inputs: Sequence[int], records: dict[Hashable, int]
) -> Iterator[_State]:
    """Yield the state that each input becomes."""
    try:
        circuit, budget = unrolled(circuit), _BUDGET
    except TranspilerError:  # it has an opaque gate
        raise _GaveUp from None
    if len(circuit.data) > budget:
        raise _GaveUp
    for start, steps in zip(inputs, tee(_steps(circuit, records), len(inputs)), strict=True):
        state = {start: cmath.exp(1j * circuit.global_phase)}
        for mask, columns in steps:
            if (budget := budget - len(state)) < 0:
                raise _GaveUp
            state = _evolved(state, mask, columns)
        yield state


def _evolved(state: _State, mask: int, columns: dict[int, list]) -> _State:
    result: _State = defaultdict(complex)
    for bits, amplitude in state.items():
        value = bits & mask
        for image, entry in columns.get(value, [(value, 1)]):
            result[bits ^ value ^ image] += entry * amplitude
    return {bits: amplitude for bits, amplitude in result.items() if abs(amplitude) > _NEGLIGIBLE}


@internal_check()
def check_construction(
    built: QuantumCircuit, source: QuantumCircuit, zeros: Collection[int] = ()
) -> int:
    """Raise if the circuits differ on an input, and else return how many inputs were compared.

    `built` may have more qubits, which must start and end in |0>. The source's `zeros` are
    in |0> in every input.
    """
    if source.parameters or source.has_control_flow_op():
        return 0
    n, draw = source.num_qubits, random.Random(0)
    samples = [(1 << n) - 1, *(draw.getrandbits(n) for _ in range(_RANDOM_INPUTS))]
    free, compared = ~sum(1 << q for q in zeros), 0
    inputs = list(dict.fromkeys(sample & free for sample in samples))
    records: dict[Hashable, int] = defaultdict(count(built.num_qubits).__next__)
    both = (_final_states(circuit, inputs, records) for circuit in (built, source))
    with suppress(_GaveUp):
        for ours, theirs in zip(*both, strict=True):
            if any(abs(ours.get(k, 0) - theirs.get(k, 0)) > _TOLERANCE for k in {*ours, *theirs}):
                raise ArithmeticError("a construction does not match the gate that it stands for")
            compared += 1
    return compared

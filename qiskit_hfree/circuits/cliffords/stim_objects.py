"""Converts Stim's tableaux and unitary circuits to Qiskit's objects."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit, Qubit, library
from qiskit.quantum_info import Clifford

from ...errors import HFreeError, NotCliffordError, import_extra
from ...options import check_size
from ..rewriting import filled
from .limits import check_bits, check_gates

SHARED_GATES: dict[str, Gate] = {
    "X": library.XGate(),
    "Y": library.YGate(),
    "Z": library.ZGate(),
    "H": library.HGate(),
    "S": library.SGate(),
    "S_DAG": library.SdgGate(),
    "SQRT_X": library.SXGate(),
    "SQRT_X_DAG": library.SXdgGate(),
    "CX": library.CXGate(),
    "CY": library.CYGate(),
    "CZ": library.CZGate(),
    "SWAP": library.SwapGate(),
    "ISWAP": library.iSwapGate(),
    "SQRT_XX": library.RXXGate(math.pi / 2),
    "SQRT_YY": library.RYYGate(math.pi / 2),
    "SQRT_ZZ": library.RZZGate(math.pi / 2),
    "SQRT_XX_DAG": library.RXXGate(-math.pi / 2),
    "SQRT_YY_DAG": library.RYYGate(-math.pi / 2),
    "SQRT_ZZ_DAG": library.RZZGate(-math.pi / 2),
}
"""Qiskit has these of Stim's gates too. The others are read through Stim's own decomposition."""

_AXIS_TO_Z = {"X": "H", "Y": "SQRT_X", "Z": "I"}
Z_TO_AXIS = {"X": "H", "Y": "SQRT_X_DAG", "Z": "I"}
WITHOUT_EFFECT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")

StimGate = tuple[str, Sequence[int]]
"""This is the name of one of Stim's one- or two-qubit gates, and its qubits."""


def from_stim_tableau(tableau: Any) -> Clifford | QuantumCircuit:
    """Return a `stim.Tableau` as a Clifford, or as an empty circuit if it has no qubits."""
    check_size(len(tableau))
    xx, xz, zx, zz, x_signs, z_signs = tableau.to_numpy()
    bits = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    return Clifford(bits, validate=False) if len(tableau) else QuantumCircuit(0)


def from_unitary_stim_circuit(circuit: Any) -> QuantumCircuit:
    """Convert a `stim.Circuit` of gates to Qiskit. Raise NotCliffordError if it is not unitary."""
    check_stim_size(circuit)
    for instruction, _ in _with_repetitions(circuit):
        name = instruction.name
        if name in WITHOUT_EFFECT:
            continue
        if not gate_data(name).is_unitary:
            raise NotCliffordError(f"the Stim circuit is not unitary: it has {name}")
        if any(map(is_classical, instruction.targets_copy())):
            raise NotCliffordError(
                f"the Stim circuit is not unitary: a record or sweep bit controls {name}"
            )
    result = QuantumCircuit(circuit.num_qubits)
    qubits = list(result.qubits)
    for instruction in flattened(circuit):
        if instruction.name not in WITHOUT_EFFECT:
            for targets in instruction.target_groups():
                filled(result, to_instructions(unitary_gates(instruction.name, targets), qubits))
    return result


def check_stim_size(circuit: Any) -> None:
    """Refuse a `stim.Circuit` that is too large once its REPEAT blocks are written out."""
    check_size(circuit.num_qubits)
    size = 0
    for instruction, repetitions in _with_repetitions(circuit):
        targets = len(instruction.targets_copy())
        gates = targets // 2 if gate_data(instruction.name).is_two_qubit_gate else targets
        size += repetitions * max(gates, 1)
    check_gates(size)
    check_bits(circuit.num_qubits, circuit.num_measurements)


def _with_repetitions(circuit: Any, repetitions: int = 1) -> Iterator[tuple[Any, int]]:
    """Yield each instruction once, with the number of times that it runs."""
    for item in circuit:
        if item.name == "REPEAT":
            yield from _with_repetitions(item.body_copy(), repetitions * item.repeat_count)
        else:
            yield item, repetitions


def flattened(circuit: Any) -> Any:
    """Return a `stim.Circuit` with its REPEAT blocks written out."""
    return _without_empty_blocks(circuit).flattened()


def _without_empty_blocks(circuit: Any) -> Any:
    """Drop empty REPEAT blocks. They pass the size limit, yet Stim would loop over them."""
    kept = type(circuit)()
    for item in circuit:
        if item.name != "REPEAT":
            kept.append(item)
        elif len(body := _without_empty_blocks(item.body_copy())):
            kept.append(type(item)(item.repeat_count, body))
    return kept


@cache
def gate_data(name: str) -> Any:
    """Return Stim's `GateData` for the instruction with this name."""
    return import_extra("stim", "stim").gate_data(name)


@cache
def _parts(name: str) -> list[tuple[Gate, list[int]]]:
    """Return one of Stim's one- or two-qubit gates as Qiskit's gates on qubits 0 and 1."""
    qubits = [0, 1] if gate_data(name).is_two_qubit_gate else [0]
    if name in SHARED_GATES:
        return [(SHARED_GATES[name], qubits)]
    alone = import_extra("stim", "stim").Circuit()
    alone.append(name, qubits)
    return [
        (SHARED_GATES[part.name], [target.value for target in group])
        for part in alone.decomposed()
        for group in part.target_groups()
    ]


def to_instructions(gates: list[StimGate], qubits: list[Qubit]) -> Iterator[CircuitInstruction]:
    """Yield Stim's gates as Qiskit's instructions on these qubits."""
    for name, targets in gates:
        for gate, places in _parts(name):
            yield CircuitInstruction(gate, [qubits[targets[place]] for place in places])


def unitary_gates(name: str, targets: Sequence[Any]) -> list[StimGate]:
    """Return the gates that a unitary instruction applies to one group of its targets."""
    if name not in ("SPP", "SPP_DAG"):
        return [(name, [target.value for target in targets])]
    product = pauli_product(name, targets)
    if not product.axes:
        return []
    before, qubit, after = onto_one_qubit(product)
    return [*before, ("S" if name == "SPP" else "S_DAG", [qubit]), *after]


def is_classical(target: Any) -> bool:
    """Say whether a target is a measurement's result or a sweep bit."""
    return bool(target.is_measurement_record_target or target.is_sweep_bit_target)


class Product(NamedTuple):
    """This is a product of Paulis on different qubits, which may be negated."""

    axes: dict[int, str]
    negated: bool


def pauli_product(name: str, targets: Sequence[Any], axis: str | None = None) -> Product:
    """Return the Pauli product that some targets of an instruction name. A qubit may come twice.

    `axis` is for an instruction whose targets do not name their own.
    """
    pauli_string = import_extra("stim", "stim").PauliString
    factors: dict[int, Any] = {}
    sign = 1 + 0j
    for target in targets:
        pauli = pauli_string(axis or target.pauli_type)
        factors[target.value] = factors.get(target.value, pauli_string(1)) * pauli
        if target.is_inverted_result_target:
            sign = -sign
    sign *= math.prod(factor.sign for factor in factors.values())
    if sign.imag:
        raise HFreeError(f"{name} has a product of Paulis that is not Hermitian")
    axes = {qubit: "IXYZ"[factor[0]] for qubit, factor in factors.items() if factor.weight}
    return Product(axes, negated=sign.real < 0)


def onto_one_qubit(product: Product) -> tuple[list[StimGate], int, list[StimGate]]:
    """Return gates that turn a product into Z on one qubit, that qubit, and their inverse."""
    holders = sorted(product.axes)
    tree: list[StimGate] = []
    while len(holders) > 1:
        tree += [("CX", pair) for pair in zip(holders[1::2], holders[::2], strict=False)]
        holders = holders[::2]
    if product.negated:
        tree.append(("X", holders))
    to_z = [(_AXIS_TO_Z[axis], [qubit]) for qubit, axis in product.axes.items()]
    from_z = [(Z_TO_AXIS[axis], [qubit]) for qubit, axis in product.axes.items()]
    return [*to_z, *tree], holders[0], [*reversed(tree), *from_z]

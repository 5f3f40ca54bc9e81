"""Reads states, operators with ancillas, and commuting Paulis as problems."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Pauli, PauliList, SparsePauliOp, StabilizerState

from ...algebra import gf2
from ...algebra.diagonal import finish_diagonal
from ...algebra.gates import Gates
from ...algebra.gf2 import Bits
from ...errors import HFreeError
from ...options import check_size, read_ancillas
from ..writing import to_circuit
from .problem import Problem, internal_check
from .reading import read_operator, tableau_of

_LABEL_IN_MESSAGE = 40
"""A message quotes Paulis on up to this many qubits."""


def _interleave(x: np.ndarray, z: np.ndarray) -> Bits:
    """Return Qiskit's x and z bits as a tableau's rows, with each qubit's two side by side."""
    rows = np.empty((len(x), 2 * x.shape[1]), np.uint8)
    rows[:, ::2], rows[:, 1::2] = x, z
    return rows


def read_problem(operator: Any, ancillas: Any = None) -> Problem:
    """Check and convert an operator with some inputs fixed to |0>, or a state."""
    fixed = read_ancillas(ancillas)
    if isinstance(operator, StabilizerState):
        if fixed:
            raise HFreeError("a StabilizerState takes no ancillas: all of its inputs are |0>")
        check_size(operator.num_qubits)
        tableau = tableau_of(operator.clifford)
        if not tableau.is_symplectic():
            raise HFreeError("the state's tableau is not symplectic, so it is no stabilizer state")
        return Problem(tableau, None, ancillas=tuple(range(tableau.n)))
    problem = read_operator(operator)
    n = problem.tableau.n
    if fixed and fixed[-1] >= n:
        raise HFreeError(f"ancillas names qubit {fixed[-1]}, but the operator has {n} qubits")
    return replace(problem, ancillas=fixed)


@dataclass(frozen=True)
class Measurement:
    """A measurement holds the commuting Paulis that a circuit is to make diagonal."""

    paulis: PauliList
    basis: Bits
    """These independent rows generate the Paulis."""

    def finish(self, gates: Gates) -> tuple[QuantumCircuit, PauliList]:
        """Return the checked circuit that makes the Paulis diagonal, and what they become.

        After `gates`, the Paulis must act along at most one axis on each qubit.
        """
        with internal_check():
            exact, z, negated = finish_diagonal(gates, _interleave(self.paulis.x, self.paulis.z))
        phases = (self.paulis.phase + 2 * negated) % 4  # these count powers of -i
        diagonal = PauliList.from_symplectic(z.astype(bool), np.zeros(z.shape, bool), phases)
        return to_circuit(exact, 0.0, z.shape[1]), diagonal


def _as_pauli(item: Any, index: int) -> Pauli:
    if not isinstance(item, (str, Pauli)):
        raise HFreeError(f"Pauli {index} must be a label or a Pauli, not {type(item).__name__}")
    try:
        return Pauli(item)
    except QiskitError:
        raise HFreeError(f"Pauli {index} is not a valid label: {item!r:.60}") from None


def _as_pauli_list(paulis: Any) -> PauliList:
    if isinstance(paulis, SparsePauliOp):
        return paulis.paulis
    if isinstance(paulis, PauliList):
        return paulis
    if isinstance(paulis, (str, Pauli)):
        paulis = [paulis]
    if not isinstance(paulis, Iterable):
        raise HFreeError(
            f"paulis must be a PauliList, a SparsePauliOp or labels, not {type(paulis).__name__}"
        )
    items = [_as_pauli(item, index) for index, item in enumerate(paulis)]
    if not items:
        raise HFreeError("paulis is empty, so the number of qubits is unknown")
    for index, item in enumerate(items):
        if len(item) != len(items[0]):
            raise HFreeError(
                f"Pauli {index} has {len(item)} qubits but Pauli 0 has {len(items[0])}"
            )
    return PauliList(items)


def read_paulis(paulis: Any) -> Measurement:
    """Check and convert anything that `diagonalize` takes."""
    paulis = _as_pauli_list(paulis)
    check_size(paulis.num_qubits)
    rows = _interleave(paulis.x, paulis.z)
    independent = gf2.independent_columns(rows.T)
    clashes = gf2.anticommutation(rows[independent])  # if these commute, their products do
    if clashes.any():
        pair = independent[list(np.unravel_index(clashes.argmax(), clashes.shape))].tolist()
        message = f"Paulis {pair[0]} and {pair[1]} do not commute"
        if paulis.num_qubits <= _LABEL_IN_MESSAGE:
            message += ": " + " and ".join(paulis[pair].to_labels())
        raise HFreeError(message)
    return Measurement(paulis, rows[independent])

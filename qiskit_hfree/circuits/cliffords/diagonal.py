"""Reads the two arguments of `absorb_diagonal` as one problem."""

from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from ...algebra.gates import Gates, join
from ...algebra.gf2 import Bits
from ...algebra.layers import plain_diagonal
from ...algebra.tableau import Tableau
from ...errors import HFreeError
from .problem import Problem
from .reading import read_operator


class CnotsAndDiagonal(NamedTuple):
    """This holds the whole operator, its CX gates, and the graph of the diagonal after them."""

    problem: Problem
    cnots: Gates
    graph: Bits


def _is_diagonal(tableau: Tableau) -> bool:
    """Say whether the tableau maps Z on every qubit to itself."""
    z_rows = Tableau.identity(tableau.n).matrix[1::2]
    return bool((tableau.matrix[1::2] == z_rows).all()) and not tableau.signs[1::2].any()


def read_cnots_and_diagonal(cnot_circuit: Any, diagonal: Any) -> CnotsAndDiagonal:
    """Check and convert a circuit of CX gates and a diagonal Clifford."""
    if not isinstance(cnot_circuit, QuantumCircuit):
        raise HFreeError(
            f"cnot_circuit must be a QuantumCircuit, not {type(cnot_circuit).__name__}"
        )
    if others := sorted(set(cnot_circuit.count_ops()) - {"cx"}):
        raise HFreeError(f"cnot_circuit may hold only cx gates, but it has {', '.join(others)}")
    first, second = read_operator(cnot_circuit), read_operator(diagonal)
    n = first.tableau.n
    if second.tableau.n != n:
        raise HFreeError(f"cnot_circuit has {n} qubits but the diagonal has {second.tableau.n}")
    if not _is_diagonal(second.tableau):
        raise HFreeError("the operator passed as the diagonal is not diagonal")
    graph = second.tableau.matrix[::2, 1::2]
    gates, phase = second.finish(plain_diagonal(graph))
    assert first.reference is not None
    whole = Problem.from_gates(join(first.reference, gates), first.phase + phase, n)
    return CnotsAndDiagonal(whole, first.reference, graph)

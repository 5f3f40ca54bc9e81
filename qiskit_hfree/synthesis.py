"""The public functions for operators."""

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from .algebra.bounds import line_lower_bound
from .convert.connectivity import read_connectivity
from .convert.diagonal import read_cnots_and_diagonal
from .convert.reading import read_operator
from .options import DEFAULT_EFFORT, check_options
from .solve import solve, solve_with_diagonal


def synthesize(
    operator: Any,
    *,
    connectivity: str | CouplingMap = "line",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
) -> QuantumCircuit:
    """Compile a Clifford operator to a flat circuit of low two-qubit depth.

    Args:
        operator: A `Clifford`, `LinearFunction`, `PermutationGate`, Clifford `QuantumCircuit` or
            `stim.Tableau`, on at most 4096 qubits. It is not changed.
        connectivity: `"line"`, `"full"`, or a `CouplingMap` over the operator's qubits, whose
            edges are used in either direction.
        effort: 0 for the paper's constructions alone, then 1, 2 or 3 for longer searches.
        seed: Breaks ties in the searches. The same arguments give the same circuit.

    Returns:
        Exactly the operator, with `cx` and `cz` as its only entangling gates. The global phase is
        exact too, except that a `Clifford` or `stim.Tableau` has one only up to 32 qubits.

    Raises:
        HFreeError: The operator or an option is not valid.

    >>> from qiskit.quantum_info import Clifford, random_clifford
    >>> clifford = random_clifford(8, seed=1)
    >>> print(Clifford(synthesize(clifford)) == clifford)
    True
    """
    check_options(effort, seed)
    problem = read_operator(operator)
    graph = read_connectivity(connectivity, problem.tableau.n)
    return solve(problem, graph, effort, seed)


def depth_lower_bound(operator: Any) -> int:
    """A two-qubit depth that no circuit for the operator can beat on a line.

    It is proved for circuits of CX, CZ and one-qubit Cliffords on the operator's own qubits.

    >>> from qiskit.circuit.library import PermutationGate
    >>> depth_lower_bound(PermutationGate([5, 4, 3, 2, 1, 0]))
    10
    """
    return line_lower_bound(read_operator(operator).tableau)


def absorb_diagonal(cnot_circuit: QuantumCircuit, diagonal: Any) -> QuantumCircuit:
    """A CNOT circuit followed by a diagonal Clifford, with the diagonal hidden inside the CNOTs.

    This is the paper's InsertCZ, for all-to-all connectivity. The CX gates all stay. S gates go
    between them, and the CZ gates that are still needed go into idle slots before a layer is
    added. Above 200 qubits the diagonal stays a separate stage.

    Args:
        cnot_circuit: A circuit of `cx` gates only.
        diagonal: A `Clifford` or Clifford circuit on as many qubits, whose matrix is diagonal.

    Returns:
        Exactly `cnot_circuit` and then `diagonal`.

    >>> cnots, diagonal = QuantumCircuit(2), QuantumCircuit(2)
    >>> _ = cnots.cx(0, 1), diagonal.cz(0, 1)
    >>> "cz" in absorb_diagonal(cnots, diagonal).count_ops()
    False
    """
    return solve_with_diagonal(*read_cnots_and_diagonal(cnot_circuit, diagonal))

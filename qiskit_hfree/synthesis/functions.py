"""Holds the public functions for operators, states and measurements."""

from collections.abc import Iterable
from typing import Any, Literal

from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Operator, PauliList, Statevector
from qiskit.transpiler import CouplingMap

from ..circuits.cliffords.connectivity import read_connectivity
from ..circuits.cliffords.reading import read_cnots_and_diagonal
from ..circuits.cliffords.states import read_paulis, read_problem
from ..circuits.writing import to_circuit
from ..clifford.line.bounds import isometry_lower_bound, line_lower_bound
from ..clifford.paper.insert_cz import insert_cz
from ..matrices.search import Tolerance
from ..options import (
    DEFAULT_EFFORT,
    check_fidelity,
    check_options,
    read_ancillas,
    read_construction,
    read_objective,
)
from ..runtime.compiling import compiling_ahead
from .cliffords import Options, solve, solve_measurement
from .isometries.candidates import IsometryOptions
from .isometries.on_edges import read_entries, synthesize_entries


def read_options(
    effort: int = DEFAULT_EFFORT, seed: int = 0, fidelity: float = 1.0, **others: Any
) -> Options:
    """Check the options of `synthesize` that do not depend on the operator."""
    check_options(effort, seed)
    options = Options(effort, seed, read_construction(others), read_objective(others))
    check_fidelity(fidelity)
    return options


def synthesize(
    operator: Any,
    *,
    connectivity: str | CouplingMap = "line",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    ancillas: Iterable[int] | None = None,
    construction: str = "paper",
    fidelity: float = 1.0,
    objective: Literal["depth", "gates"] = "depth",
) -> QuantumCircuit:
    """Compile a Clifford, a state or a small matrix to a flat circuit of low two-qubit depth.

    Args:
        operator: A `Clifford`, `LinearFunction`, `PermutationGate`, Clifford `QuantumCircuit`,
            `stim.Tableau` or unitary `stim.Circuit`, on at most 4096 qubits; an `Operator`; or a
            `StabilizerState` or `Statevector`, to be prepared from `|0...0>`. It is not changed.
        connectivity: `"line"`, `"full"`, or a `CouplingMap` over the operator's qubits, whose
            edges are used in either direction.
        effort: 0 for the paper's constructions alone, then 1, 2 or 3 for longer searches.
        seed: Breaks ties in the searches. The same arguments give the same circuit.
        ancillas: Inputs that are always `|0>`. The circuit need act as the operator only then.
        construction: What effort 0 builds on a line: the `"paper"`'s circuit of depth 7n - 4, or
            the `"flag"` circuit of depth 6n - 4. Higher efforts fall back on both.
        fidelity: Below 1, the shallowest circuit found that has at least this state fidelity with a
            `Statevector`, or process fidelity with an `Operator`. Cliffords are always exact.
        objective: What a Clifford or a stabilizer state should have least of: two-qubit `"depth"`
            or `"gates"`. On all pairs each has a search of its own, and elsewhere it picks among
            the same candidates.

    Returns:
        The operator, with `cx` and `cz` as its only entangling gates. The global phase is
        exact too, except that a `Clifford` or `stim.Tableau` has one only up to 32 qubits,
        and a `StabilizerState` has none.

    Raises:
        HFreeError: The operator or an option is not valid.

    >>> from qiskit.quantum_info import Clifford, random_clifford
    >>> clifford = random_clifford(8, seed=1)
    >>> print(Clifford(synthesize(clifford)) == clifford)
    True
    """
    options = read_options(effort, seed, fidelity, construction=construction, objective=objective)
    if isinstance(operator, (Operator, Statevector)):
        with compiling_ahead():
            entries, tolerance = read_entries(operator), Tolerance(float(fidelity))
            graph = read_connectivity(connectivity, entries.num_qubits)
            for_matrix = IsometryOptions(graph, True, int(effort), int(seed), tolerance)
            return synthesize_entries(entries, for_matrix, read_ancillas(ancillas))
    with compiling_ahead("line" if effort else None):
        problem = read_problem(operator, ancillas)
        graph = read_connectivity(connectivity, problem.tableau.n)
        return solve(problem, graph, options)


@compiling_ahead()
def diagonalize(
    paulis: Any,
    *,
    connectivity: str | CouplingMap = "line",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    objective: Literal["depth", "gates"] = "depth",
) -> tuple[QuantumCircuit, PauliList]:
    """Return a shallow circuit after which commuting Paulis can all be read from one measurement.

    Args:
        paulis: A `PauliList`, a `SparsePauliOp` or labels. They may have signs, and may repeat,
            depend on each other or be the identity. A `SparsePauliOp`'s coefficients are not read.
        connectivity: As for `synthesize`.
        effort: As for `synthesize`.
        seed: As for `synthesize`.
        objective: As for `synthesize`.

    Returns:
        The circuit U, and for each Pauli P in order the signed string of Z that is U P U^-1.

    Raises:
        HFreeError: Two Paulis do not commute, and it names them; or an argument is not valid.

    >>> circuit, diagonal = diagonalize(["XX", "ZZ", "-YY"])
    >>> print(PauliList(["XX", "ZZ", "-YY"]).evolve(circuit, frame="s") == diagonal)
    True
    """
    options = read_options(effort, seed, objective=objective)
    measurement = read_paulis(paulis)
    graph = read_connectivity(connectivity, measurement.paulis.num_qubits)
    return solve_measurement(measurement, graph, options)


def depth_lower_bound(operator: Any) -> int:
    """Return a two-qubit depth that no circuit on a line can beat, for a Clifford or a state.

    It is proved for circuits of CX, CZ and one-qubit Cliffords on the operator's own qubits.

    >>> from qiskit.circuit.library import PermutationGate
    >>> depth_lower_bound(PermutationGate([5, 4, 3, 2, 1, 0]))
    10
    """
    problem = read_problem(operator)
    if problem.ancillas:
        return isometry_lower_bound(problem.isometry())
    return line_lower_bound(problem.tableau)


@compiling_ahead()
def absorb_diagonal(cnot_circuit: QuantumCircuit, diagonal: Any) -> QuantumCircuit:
    """Append a diagonal Clifford to a CNOT circuit, with the diagonal hidden among the CNOTs.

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
    problem, cnots, graph = read_cnots_and_diagonal(cnot_circuit, diagonal)
    return to_circuit(*problem.finish(insert_cz(cnots, graph)), problem.tableau.n)

"""Builds the circuit for a state, an isometry or a matrix that is given by entries.

It looks for structure first. Where that takes fewer gates, it fits a *brickwork*: layers of CZ
gates between one-qubit gates whose angles are found numerically.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...algebra.unitary import recognise
from ...circuits.cliffords.problem import Problem, internal_check
from ...circuits.cliffords.reading import read_operator
from ...circuits.simulation import estimated_gates, evolved
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...matrices import search
from ...matrices.chains import Chain, as_chain
from ...matrices.entries import (
    EXACT,
    DenseIsometry,
    as_tensor,
    factors,
    independent_parts,
    of_unitary,
    shared_eigenbasis,
)
from ...matrices.fitting import Brickwork
from ...matrices.patterns import pattern_on
from ...matrices.search import Tolerance
from ..cliffords import Options, solve
from .general import add_one_qubit_matrix, basis_columns, general_circuit
from .stabilizer_states import stabilizer_circuit
from .structured import diagonal_circuit, permutation_circuits, state_circuit

_ROUTING = 1.5
"""Routing multiplies the gates of a circuit that ignores the coupling map by about this factor."""
_SMALLEST_CORE = 3
_MOST_HALVED = 10
"""The halves of a state on so many qubits are the largest matrices that can be fitted."""
_MOST_CHECKED = 1 << 28
"""A circuit is multiplied out if its gates times its entries are at most this. Every fit is."""
_CHECK_TOLERANCE = 1e-6
"""A Clifford matrix may be given in single precision."""


class Built(NamedTuple):
    """This holds a circuit, an estimate of its two-qubit gates after routing, and its fidelity."""

    circuit: QuantumCircuit
    gates: float
    fidelity: float = 1.0


class IsometryOptions(NamedTuple):
    """On which graph, with what effort and how exactly a circuit is to be built."""

    graph: Graph | None
    """This connects the entries' qubits, or is None if every pair is coupled."""
    is_placed: bool
    """If the qubits are not placed yet, any of them can be laid out along a path."""
    effort: int
    seed: int
    tolerance: Tolerance = Tolerance()

    def on(self, qubits: Sequence[int]) -> "IsometryOptions":
        """Return the options for some of the qubits, in this order."""
        graph = self.graph and graphs.induced(self.graph, qubits)
        if graph and len(graphs.components(graph)) > 1:
            graph = graphs.path_graph(range(len(qubits)))
        return self._replace(graph=graph)

    def exactly(self) -> "IsometryOptions":
        """Return the same options, with no approximation."""
        return self._replace(tolerance=Tolerance())

    def edges(self, n: int) -> Graph:
        """Return the graph, with all pairs written out."""
        return self.graph or [[b for b in range(n) if b != a] for a in range(n)]


def _from_brickwork(found: Brickwork) -> Built:
    n = found.turns.shape[1]
    circuit = QuantumCircuit(n, global_phase=found.phase)
    for turns, layer in zip(found.turns, found.layers, strict=False):
        for pair in layer:
            for q in pair:
                add_one_qubit_matrix(circuit, turns[q], q)
            circuit.cz(*pair)
    for q in range(n):
        add_one_qubit_matrix(circuit, found.turns[-1, q], q)
    return Built(circuit, sum(map(len, found.layers)), 1.0 if found.is_exact else found.fidelity)


def _joined(n: int, pieces: Sequence[tuple[Built, Sequence[int]]], fidelity: float = 1.0) -> Built:
    circuit = QuantumCircuit(n)
    for piece, qubits in pieces:
        circuit.compose(piece.circuit, qubits, inplace=True)
        fidelity *= piece.fidelity
    return Built(circuit, sum(piece.gates for piece, _ in pieces), fidelity)


def _unrouted(circuit: QuantumCircuit, options: IsometryOptions) -> Built:
    is_routed = options.graph is not None and circuit.num_qubits > 2
    return Built(circuit, estimated_gates(circuit) * (_ROUTING if is_routed else 1))


def _by_factors(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    parts = independent_parts(entries)
    if options.is_placed and options.graph is not None and len(parts) > 1:
        parts = [sorted(part) for part in graphs.link(options.graph, parts)]
    if len(parts) < 2 or (found := factors(entries, parts)) is None:
        return None
    tolerance, wide = options.tolerance, max(sum(len(part) > 1 for part in parts), 1)
    each = tolerance._replace(least_fidelity=tolerance.least_fidelity ** (1 / wide))
    pieces = [
        (any_circuit(factor, options.on(part)._replace(tolerance=each)), part)
        for factor, part in zip(found, parts, strict=True)
    ]
    return _joined(entries.num_qubits, pieces)


def _as_clifford(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    n, problem = entries.num_qubits, None
    if entries.is_unitary and (reading := recognise(entries.matrix)) is not None:
        problem = Problem.from_gates(*reading, n)
    elif not entries.inputs and (gates := stabilizer_circuit(entries.matrix[:, 0])) is not None:
        problem = replace(read_operator(gates), ancillas=tuple(range(n)))
    if problem is None:
        return None
    circuit = solve(problem, options.graph, Options(options.effort, options.seed))
    return Built(circuit, circuit.num_nonlocal_gates())


def _by_structure(entries: DenseIsometry, options: IsometryOptions) -> Iterator[Built]:
    if entries.is_unitary:
        yield from (_unrouted(each, options) for each in permutation_circuits(entries.matrix))
    elif not entries.inputs and (circuit := state_circuit(entries.matrix[:, 0])) is not None:
        yield _unrouted(circuit, options)


def _as_multiplexer(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    """Write a matrix that commutes with Z on a qubit as a diagonal between two smaller matrices."""
    n, half = entries.num_qubits, len(entries.matrix) // 2
    for control in range(n) if (entries.is_unitary and n > 2) else ():
        targets, bit = [q for q in range(n) if q != control], (np.arange(2 * half) >> control) & 1
        if np.abs(entries.matrix[np.ix_(bit == 0, bit == 1)]).max() > EXACT / 10:
            continue
        off, on = (entries.matrix[np.ix_(bit == value, bit == value)] for value in (0, 1))
        basis = shared_eigenbasis([on @ off.conj().T])
        phases = np.angle(np.diag(basis.conj().T @ on @ off.conj().T @ basis))
        middle = _unrouted(diagonal_circuit(np.append(np.zeros(half), phases)), options)
        first, last = (
            any_circuit(of_unitary(matrix), options.on(targets).exactly())
            for matrix in (basis.conj().T @ off, basis)
        )
        return _joined(n, [(first, targets), (middle, [*targets, control]), (last, targets)])
    return None


def _by_fit(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    if not search.can_fit(entries, options.effort):
        return None
    pattern = pattern_on(options.edges(entries.num_qubits))
    effort, seed = options.effort, options.seed
    # A matrix and its inverse share one fit.
    inverse = entries._replace(matrix=entries.matrix.conj().T)
    as_inverted, as_given = ((each.matrix + 0).tobytes() for each in (inverse, entries))
    is_inverted = entries.is_unitary and as_inverted < as_given
    fitted = inverse if is_inverted else entries
    if options.tolerance.is_exact:
        found = search.fit_exactly(fitted, pattern, effort, seed)
    else:
        found = search.fit_approximately(fitted, pattern, options.tolerance, effort, seed)
    if found is None:
        return None
    built = _from_brickwork(found)
    return built._replace(circuit=built.circuit.inverse()) if is_inverted else built


def _from_chain(chain: Chain, path: list[int], options: IsometryOptions) -> Built | None:
    least = min(options.tolerance.least_fidelity / chain.fidelity, 1)
    for_core = options._replace(tolerance=options.tolerance._replace(least_fidelity=least))
    pieces = []
    for first, entries in (chain.core, *chain.links):
        qubits = path[first : first + entries.num_qubits]
        own = (for_core if entries is chain.core.entries else options.exactly()).on(qubits)
        if (piece := _best(entries, own, may_chain=False)) is None:
            return None
        pieces.append((piece, qubits))
    return _joined(len(path), pieces, chain.fidelity)


def _by_chain(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    """Split a state into a core and links, where that takes fewer layers or less loss."""
    n, most = entries.num_qubits, search.MOST_QUBITS[options.effort]
    is_in_order = options.graph is None or all(q + 1 in options.graph[q] for q in range(n - 1))
    path = list(range(n)) if is_in_order else paths.long_path(options.edges(n), n)
    if entries.inputs or len(path) < n or not most:
        return None
    state, tolerance = as_tensor(entries).transpose(path[::-1]).ravel(), options.tolerance
    chains = [as_chain(state, tolerance, size) for size in (most, _SMALLEST_CORE)]
    chains = [chain for chain in chains if chain.core.entries.num_qubits <= most]
    # An approximate fit of the core is shallower than links, but an exact one may not be.
    chosen = (sorted(chains, key=Chain.layers) if tolerance.is_exact else chains)[:1]
    return _from_chain(chosen[0], path, options) if (chosen and chosen[0].links) else None


def _by_halves(entries: DenseIsometry, options: IsometryOptions) -> Built | None:
    """Make a state's Schmidt values on one half, copy them, and apply a matrix to each half."""
    n, half = entries.num_qubits, entries.num_qubits // 2
    if entries.inputs or options.effort < 3 or not search.MOST_QUBITS[3] < n <= _MOST_HALVED:
        return None
    highs, values, lows = np.linalg.svd(entries.matrix.reshape(-1, 1 << half), full_matrices=False)
    copying, low, high = QuantumCircuit(n), range(half), range(half, n)
    copying.cx(low, high[:half])
    parts = (
        (DenseIsometry(values[:, None] + 0j), low),
        (of_unitary(lows.T), low),
        (DenseIsometry(highs, tuple(low)), high),
    )
    core, *matrices = ((any_circuit(part, options.on(on).exactly()), on) for part, on in parts)
    return _joined(n, [core, (_unrouted(copying, options), range(n)), *matrices])


def _best(
    entries: DenseIsometry,
    options: IsometryOptions,
    rival: Built | None = None,
    may_chain: bool = True,
) -> Built | None:
    n, tolerance = entries.num_qubits, options.tolerance
    if n == 1:
        (a, b), circuit = entries.matrix[:, 0], QuantumCircuit(1)
        matrix = entries.matrix if entries.inputs else np.array([[a, -b.conj()], [b, a.conj()]])
        add_one_qubit_matrix(circuit, matrix, 0)
        return Built(circuit, 0)

    def cost(built: Built) -> float:
        return tolerance.loss(built.fidelity, built.gates) if tolerance.gate_error else built.gates

    if built := _as_clifford(entries, options) or _by_factors(entries, options):
        return min(filter(None, (built, rival)), key=cost)
    best = min(filter(None, (rival, *_by_structure(entries, options))), key=cost, default=None)
    if best is not None and best.gates < n:
        return best
    other = _by_chain(entries, options) if may_chain else None
    if other is None and best is None:
        other = _as_multiplexer(entries, options) or _by_halves(entries, options)
    found = [each for each in (best, other) if each is not None]
    is_beaten = any(each.gates < entries.counting_bound() for each in found)
    is_approximated = any(each.fidelity < 1 for each in found)
    if not is_approximated and not (is_beaten and tolerance.is_exact):
        found += filter(None, [_by_fit(entries, options)])
    return min(found, key=cost, default=None)


def any_circuit(entries: DenseIsometry, options: IsometryOptions) -> Built:
    """Return our circuit for some entries, or a general one if we have none."""
    return _best(entries, options) or _unrouted(general_circuit(entries), options)


@internal_check()
def checked(built: Built, entries: DenseIsometry) -> Built:
    """Multiply a circuit out and compare it with its entries, global phase included."""
    if len(built.circuit.data) * entries.matrix.size > _MOST_CHECKED:
        return built
    made = evolved(built.circuit, basis_columns(entries))
    overlap = np.vdot(entries.matrix, made) / entries.matrix.shape[1]
    if built.fidelity < 1 - _CHECK_TOLERANCE**2:
        is_right = abs(overlap - np.sqrt(built.fidelity)) <= 1 - built.fidelity + _CHECK_TOLERANCE
        built = built._replace(fidelity=min(abs(overlap) ** 2, 1.0))
    else:
        is_right = np.linalg.norm(made - entries.matrix, axis=0).max() <= _CHECK_TOLERANCE
    if not is_right:
        raise ArithmeticError("a circuit does not match the entries that it stands for")
    return built


def circuit_for(
    entries: DenseIsometry, options: IsometryOptions, zeros: Sequence[int] = ()
) -> Built | None:
    """Return a checked circuit for some entries, or None if we have nothing better than Qiskit.

    A unitary matrix need be right only where the qubits `zeros` start in |0>.
    """
    rival = None
    if zeros:
        rival = min(_by_structure(entries, options), key=lambda built: built.gates, default=None)
        rival = rival or _as_clifford(entries, options)
        entries = of_unitary(entries.matrix, zeros)
    built = _best(entries, options, rival)
    return None if built is None else checked(built, entries)

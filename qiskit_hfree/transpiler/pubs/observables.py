"""Moves an Estimator's observables through Cliffords and layouts, and counts their settings.

A *setting* is one choice of an axis on each qubit. Paulis that agree wherever both act share one.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.primitives.containers import ObservablesArray
from qiskit.quantum_info import Clifford, PauliList, SparseObservable, SparsePauliOp

_AXES = str.maketrans("01+-rl", "ZZXXYY")
_MOST_COMPARED = 2000
"""Settings are compared pair by pair, so more Paulis than this are not moved."""


def _clashes(paulis: PauliList) -> np.ndarray:
    """Say for each two Paulis whether they need different settings."""
    x, z = paulis.x, paulis.z
    letters = np.hstack([x & ~z, x & z, z & ~x]).astype(np.float32)
    support = (x | z).astype(np.float32)
    return np.asarray(support @ support.T > letters @ letters.T)


class Terms(NamedTuple):
    """The distinct terms of some observables, and the signed Paulis that they have become."""

    rows: dict[tuple[str, tuple[int, ...]], int]
    images: SparsePauliOp
    """A term with a projector has no row. It is here as its axis on each qubit."""
    weights: np.ndarray
    is_movable: bool
    is_moved: bool = False

    @classmethod
    def of(cls, arrays: Iterable[ObservablesArray], num_qubits: int) -> "Terms":
        """Collect the terms. The first is the identity, so that there is always one."""
        weights: dict[tuple[str, tuple[int, ...]], float] = {("", ()): 0.0}
        has_projector = False
        for observable in (
            each for array in arrays for each in array.sparse_observables_array().flat
        ):
            for letters, qubits, factor in observable.to_sparse_list():
                terms = [(letters, tuple(qubits))]
                if (axes := letters.translate(_AXES)) != letters:
                    terms = [(axis, (q,)) for axis, q in zip(axes, qubits, strict=True)]
                    has_projector = True
                for term in terms:
                    weights[term] = weights.get(term, 0.0) + abs(factor) * bool(qubits)
        images = SparsePauliOp.from_sparse_list([(*term, 1) for term in weights], num_qubits)
        is_movable = not has_projector and len(weights) <= _MOST_COMPARED
        rows = {term: row for row, term in enumerate(weights)}
        return cls(rows, images, np.array(list(weights.values())), is_movable)

    @property
    def paulis(self) -> PauliList:
        """Return the images without their signs."""
        return self.images.paulis

    def before(self, cliffords: QuantumCircuit) -> "Terms":
        """Return the terms that have, before some gates, the values that these have after them."""
        moved = SparsePauliOp(self.paulis.evolve(Clifford(cliffords)), self.images.coeffs)
        return self._replace(images=moved, is_moved=True)

    def needs_more_settings(self, given: "Terms") -> bool:
        """Say whether two terms that could share a setting no longer can, or Qiskit finds more."""
        if (_clashes(self.paulis) > _clashes(given.paulis)).any():
            return True
        ours, theirs = (len(each.paulis.group_qubit_wise_commuting()) for each in (self, given))
        return ours > theirs

    def observables(self, array: ObservablesArray, compiled: QuantumCircuit) -> ObservablesArray:
        """Return what some of the caller's observables have become, on a compiled circuit."""

        def moved(observable: SparseObservable) -> Any:
            if not self.is_moved:
                return observable.apply_layout(compiled.layout, compiled.num_qubits)
            rows = [self.rows[letters, tuple(on)] for letters, on, _ in observable.to_sparse_list()]
            factors = self.images.coeffs[rows] * np.array(observable.coeffs)
            return SparseObservable(SparsePauliOp(self.paulis[rows], factors))

        result = np.empty(array.shape, object)
        for place, observable in np.ndenumerate(array.sparse_observables_array()):
            result[place] = moved(observable)
        return ObservablesArray(result, compiled.num_qubits)

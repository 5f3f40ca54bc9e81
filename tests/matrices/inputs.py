"""Random states and matrices of the kinds on which numerical methods go wrong."""

from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    Statevector,
    random_clifford,
    random_hermitian,
    random_statevector,
    random_unitary,
)
from scipy.linalg import block_diag, expm, polar


def unit(vector):
    return np.asarray(vector, complex) / np.linalg.norm(vector)


def log_normal(n):
    prices = np.linspace(0.2, 4, 2**n)
    return unit(np.exp(-((np.log(prices) - 0.4) ** 2) / 0.49) / np.sqrt(prices))


def _sizes(n, rng):
    cuts = np.flatnonzero(rng.random(n - 1) < 0.5) + 1
    return np.diff([0, *cuts, n]).tolist()


def _shuffled(entries, rng):
    n = len(entries).bit_length() - 1
    index = np.arange(2**n).reshape([2] * n).transpose(rng.permutation(n)).ravel()
    return entries[index] if entries.ndim == 1 else entries[np.ix_(index, index)]


def _dense(n, rng):
    return random_statevector(2**n, seed=rng).data


def _sparse(n, rng):
    return _dense(n, rng) * (rng.permutation(2**n) <= rng.integers(n + 1))


def _product(n, rng):
    return _shuffled(reduce(np.kron, [_dense(size, rng) for size in _sizes(n, rng)]), rng)


def _tiny(rng):
    return 10.0 ** -rng.integers(3, 15)


def _short_circuit(n, rng):
    return random_circuit(n, 2, max_operands=min(n, 3), seed=int(rng.integers(1 << 30)))


STATES = {
    "dense": _dense,
    "real": lambda n, rng: rng.normal(size=2**n),
    "sparse": _sparse,
    "sparse with noise": lambda n, rng: _sparse(n, rng) + _tiny(rng) * _dense(n, rng),
    "nearly a basis state": lambda n, rng: np.eye(2**n)[-1] + _tiny(rng) * _dense(n, rng),
    "product": _product,
    "rounded": lambda n, rng: np.round(_product(n, rng), rng.integers(3, 13)),
    "rank two": lambda n, rng: _product(n, rng) + _product(n, rng),
    "smooth": lambda n, rng: np.exp(-((np.linspace(-1, 1, 2**n) / rng.uniform(0.2, 1)) ** 2)),
    "range": lambda n, rng: 1j * (np.arange(2**n) <= rng.integers(2**n)),
    "stabilizer": lambda n, rng: 1j * Statevector(random_clifford(n, rng).to_circuit()).data,
    "short circuit": lambda n, rng: Statevector(_short_circuit(n, rng)).data,
}


def _unitary(n, rng):
    return random_unitary(2**n, seed=rng).data if n else np.exp(1j * rng.normal(size=(1, 1)))


def _factors(n, rng):
    return _shuffled(reduce(np.kron, [_unitary(size, rng) for size in _sizes(n, rng)]), rng)


def _phases(n, rng):
    return np.diag(np.exp(1j * rng.choice([0, np.pi, np.pi / 2, rng.normal()], 2**n)))


def _nearly(matrix, rng):
    return matrix @ expm(1j * _tiny(rng) * random_hermitian(len(matrix), seed=rng).data)


def _reflection(n, rng):
    state = _dense(n, rng)
    return np.eye(2**n) - 2 * np.outer(state, state.conj())


MATRICES = {
    "dense": _unitary,
    "real": lambda n, rng: np.linalg.qr(rng.normal(size=(2**n, 2**n)))[0],
    "nearly the identity": lambda n, rng: _nearly(np.eye(2**n), rng),
    "product": _factors,
    "rounded": lambda n, rng: polar(np.round(_factors(n, rng), rng.integers(3, 13)))[0],
    "diagonal": _phases,
    "permutation": lambda n, rng: rng.permutation(_phases(n, rng)),
    "multiplexer": lambda n, rng: _shuffled(block_diag(*[_unitary(n - 1, rng) for _ in "01"]), rng),
    "reflection": _reflection,
    "Clifford": lambda n, rng: np.exp(0.3j) * random_clifford(n, rng).to_matrix(),
    "nearly Clifford": lambda n, rng: _nearly(random_clifford(n, rng).to_matrix(), rng),
    "short circuit": lambda n, rng: Operator(_short_circuit(n, rng)).data,
}


def pick(kinds, n, rng):
    return kinds[rng.choice(list(kinds))](n, rng)


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit

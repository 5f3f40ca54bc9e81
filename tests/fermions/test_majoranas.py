import numpy as np
import pytest
from qiskit.quantum_info import Pauli
from scipy.linalg import expm

from qiskit_hfree.fermions.deferred import Deferred
from qiskit_hfree.fermions.majoranas import Plane, gathering, log_amplitude, rotate_rows, undone


def operator_of(planes, n):
    labels = [("Z" * k + letter).ljust(n, "I")[::-1] for k in range(n) for letter in "XY"]
    majoranas, product = [Pauli(label).to_matrix() for label in labels], np.eye(2**n)
    for first, second, angle in planes:
        product = expm(-angle / 2 * majoranas[first] @ majoranas[second]) @ product
    return product


def random_planes(n, count, rng):
    pairs = (sorted(rng.choice(2 * n, 2, replace=False).tolist()) for _ in range(count))
    return [Plane(*pair, rng.uniform(-7, 7)) for pair in pairs]


@pytest.mark.parametrize("is_onto_next", [False, True])
def test_gathering_clears_a_wire_at_any_rank(is_onto_next):
    rng = np.random.default_rng(0)
    for _ in range(50):
        vectors = rng.normal(size=(4, 2)) * (rng.random((4, 2)) < 0.6)
        rotate_rows(vectors, gathering(vectors, 0, is_onto_next))
        assert np.abs(vectors[:2] if is_onto_next else vectors[2:]).max() < 1e-14


@pytest.mark.parametrize("seed", range(8))
def test_the_deferred_gates_are_written_with_their_sign(seed):
    rng, n = np.random.default_rng(seed), 2 + seed // 2
    given, deferred = random_planes(n, 60, rng), Deferred(n, range(n))
    rotate_rows(deferred.matrix, given)
    written = deferred.finished()
    sign = np.exp(log_amplitude(given, n) - log_amplitude(written, n))
    assert np.allclose(operator_of(given, n), sign * operator_of(written, n))


@pytest.mark.slow
def test_an_amplitude_stays_accurate_through_many_gates():
    planes = random_planes(30, 4000, np.random.default_rng(0))
    assert abs(np.exp(log_amplitude(planes + undone(planes), 30)) - 1) < 1e-9

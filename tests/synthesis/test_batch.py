import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from dask.distributed import Client
from qiskit.circuit.library import LinearFunction
from qiskit.quantum_info import StabilizerState, Statevector

from benchmarks import families
from qiskit_hfree import HFreeError, synthesize, synthesize_many

OPERATORS = [families.clifford(2 + k % 6, k) for k in range(40)]
WITH_A_BAD_ONE = [*OPERATORS[:23], LinearFunction([[1, 1], [1, 1]]), *OPERATORS[:9], None]


@pytest.fixture(scope="module")
def wanted():
    return [synthesize(operator, effort=1, seed=3) for operator in OPERATORS]


def check(executor, wanted):
    assert synthesize_many(iter(OPERATORS), executor=executor, effort=1, seed=3) == wanted
    with pytest.raises(HFreeError, match="index 23: .*singular"):
        synthesize_many(WITH_A_BAD_ONE, executor=executor, effort=1)


def test_default_threads(wanted):
    check(None, wanted)
    assert synthesize_many([]) == []


def test_states_and_encoders():
    states = [StabilizerState(clifford) for clifford in OPERATORS[:9]]
    assert synthesize_many(states) == [synthesize(state) for state in states]
    encoders = [synthesize(clifford, ancillas=[1]) for clifford in OPERATORS[:9]]
    assert synthesize_many(OPERATORS[:9], ancillas=iter([1])) == encoders


@pytest.mark.slow
def test_processes(wanted):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check(pool, wanted)


@pytest.mark.slow
def test_a_local_dask_cluster(wanted):
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        check(client.get_executor(), wanted)


def test_work_goes_in_chunks_and_the_executor_stays_open():
    class Counting(ThreadPoolExecutor):
        calls = 0

        def submit(self, *arguments):
            self.calls += 1
            return super().submit(*arguments)

    with Counting(1) as pool:
        synthesize_many(OPERATORS, executor=pool, effort=0)
        assert pool.calls == 8
        assert pool.submit(abs, -1).result() == 1


def test_progress_only_on_request(capsys, monkeypatch):
    synthesize_many(OPERATORS[:3])
    assert capsys.readouterr().err == ""
    synthesize_many(OPERATORS[:3], progress=True)
    assert "3/3" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(HFreeError, match="pip install tqdm"):
        synthesize_many([], progress=True)


@pytest.mark.parametrize(
    "options",
    [{"effort": 9}, {"efort": 1}, {"connectivity": "ring"}, {"executor": 2}, {"ancillas": 1}],
)
def test_bad_options_are_refused_before_any_work(options):
    with pytest.raises(HFreeError, match=next(iter(options))):
        synthesize_many([], **options)


def test_a_failed_batch_leaves_no_thread():
    before = threading.enumerate()
    with pytest.raises(HFreeError, match="index 0"):
        synthesize_many([Statevector([1, 0, 0]), *(families.clifford(40, k) for k in range(4))])
    assert set(threading.enumerate()) <= set(before)


def test_the_tasks_of_two_equal_batches_differ():
    """Dask gives equal tasks one key, so cancelling the first batch's would cancel the second's."""
    tasks = []

    class Recording(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            tasks.append(pickle.dumps(arguments))
            return super().submit(function, *arguments)

    with Recording(1) as pool:
        for _ in range(2):
            synthesize_many([families.clifford(3, 0)], executor=pool)
    assert len(set(tasks)) == 2

import threading

import pytest

from qiskit_hfree.runtime import workers
from qiskit_hfree.runtime.workers import run_all


@pytest.fixture
def two_threads_at_once(monkeypatch):
    monkeypatch.setattr(workers, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(workers, "core_count", lambda: 2)


def thread_id(check):
    check()
    return threading.get_ident()


def test_short_work_starts_no_thread(monkeypatch):
    monkeypatch.setattr(workers, "_ALONE_SECONDS", float("inf"))
    monkeypatch.delattr(threading, "Thread")
    assert run_all([thread_id] * 5) == [threading.get_ident()] * 5


def test_long_work_is_shared_and_inner_calls_stay_on_their_thread(two_threads_at_once):
    before, both = threading.active_count(), threading.Barrier(2, timeout=30)

    def attempt(check):
        both.wait()
        return threading.get_ident(), run_all([thread_id] * 4)

    (first, inner_first), (second, inner_second) = run_all([attempt] * 2)
    assert first != second and inner_first == [first] * 4 and inner_second == [second] * 4
    assert threading.active_count() == before


def test_results_keep_their_order(two_threads_at_once):
    assert run_all([lambda check, k=k: k for k in range(50)]) == list(range(50))


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("order", [1, -1])
def test_an_error_stops_the_others_and_their_inner_calls(two_threads_at_once, error, order):
    both = threading.Barrier(2, timeout=30)

    def fail(check):
        both.wait()
        raise error

    def spin(check):
        both.wait()
        while True:
            run_all([thread_id] * 2)

    with pytest.raises(error):
        run_all([fail, spin][::order])
    assert len(run_all([thread_id] * 2)) == 2

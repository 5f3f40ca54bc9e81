import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import qiskit_hfree
from benchmarks import signatures
from tests.checks import run_python

PACKAGE = Path(qiskit_hfree.__file__).parent
JOB = """
    from qiskit_hfree.algebra.gates import CX, cost, gate_list
    print(*cost(gate_list([(CX, 0, 1), (CX, 2, 3), (CX, 1, 2)])))
"""


def run_with_cache(folder, job=JOB, **options):
    return run_python(job, env={**os.environ, "NUMBA_CACHE_DIR": str(folder)}, **options)


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.kernel")}


def copy_of_the_package(folder):
    shutil.copytree(PACKAGE, folder / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def test_two_first_runs_at_once_fill_a_cache_that_serves_another_installation(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run_with_cache, [tmp_path / "cache"] * 2)) == ["2 3\n"] * 2
    before = stamps(tmp_path)
    assert run_with_cache(tmp_path / "cache", cwd=copy_of_the_package(tmp_path)) == "2 3\n"
    assert before and stamps(tmp_path) == before


def test_a_change_to_a_helper_in_another_file_is_noticed(tmp_path):
    job = """
        from qiskit_hfree.paper.northwest import _write_boxes, _choose_boxes
        print(_write_boxes._cache.source_digest, _choose_boxes._cache.source_digest)
    """
    before = run_python(job, cwd=copy_of_the_package(tmp_path)).split()
    source = tmp_path / PACKAGE.name / "algebra" / "gates.py"
    source.write_text(source.read_text().replace("return count + 1", "return 1 + count"))
    after = run_python(job, cwd=tmp_path).split()
    assert after[0] != before[0] and after[1] == before[1]


def test_a_damaged_file_is_compiled_again(tmp_path):
    run_with_cache(tmp_path)
    for path in stamps(tmp_path):
        path.write_bytes(path.read_bytes()[:-100])
    assert stamps(tmp_path) and run_with_cache(tmp_path) == "2 3\n"


def test_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()  # which stops even root from making a folder there
    assert run_with_cache(tmp_path / "file") == "2 3\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_full_disk_leaves_no_part_of_a_file(tmp_path):
    limit = "    import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run_with_cache(tmp_path, limit + JOB) == "2 3\n"
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_numba_without_its_compiler_is_refused_by_name():
    job = """
        import pytest, qiskit_hfree
        from qiskit.quantum_info import random_clifford
        with pytest.raises(qiskit_hfree.HFreeError, match="NUMBA_DISABLE_JIT"):
            qiskit_hfree.synthesize(random_clifford(5, seed=0))
    """
    run_python(job, env={**os.environ, "NUMBA_DISABLE_JIT": "1"})


FIRST_RUN = """
import logging, os, sys
from numba.core import event
from qiskit_hfree.runtime.compiling import compiling_ahead
from qiskit_hfree.algebra.gates import CX, cost, gate_list
logging.basicConfig(stream=sys.stdout, format="%(name)s %(levelname)s")
with event.install_recorder("numba:compile") as compiled_here, compiling_ahead():
    print(*cost(gate_list([(CX, 0, 1), (CX, 1, 2)])), len(compiled_here.buffer))
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:
    print("no process is left")
"""


@pytest.mark.skipif(os.name != "posix", reason="elsewhere the caller compiles")
def test_other_processes_compile_and_the_wait_is_announced_once(tmp_path):
    """With no main guard. If this fails, see whether Numba's private classes have changed."""
    later = "2 2 0\nno process is left\n"
    assert run_with_cache(tmp_path, FIRST_RUN) == "qiskit_hfree WARNING\n" + later
    assert run_with_cache(tmp_path, FIRST_RUN) == later


def test_the_caller_compiles_if_no_process_can_start(tmp_path):
    output = run_with_cache(tmp_path, "import sys; sys.executable = '/no/such/file'" + FIRST_RUN)
    assert "2 2 " in output and "2 2 0" not in output


def test_warm_up_leaves_nothing_to_compile(run):
    """If this fails, run `python -m benchmarks.signatures`."""
    status, output, _ = run("--warm-up")
    kernels = signatures.kernels()
    assert status == 0 and output.startswith(f"{len(kernels)} kernels are ready")
    for job in signatures.JOBS.values():
        job()
    assert {name: len(found) for name, found in signatures.signatures_in_use().items()} == (
        dict.fromkeys(kernels, 1)
    )

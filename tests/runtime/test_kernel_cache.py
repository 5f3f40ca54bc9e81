import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numba.extending import intrinsic

import qiskit_hfree
from benchmarks import signatures
from qiskit_hfree.runtime import cache_files
from qiskit_hfree.runtime.kernel_cache import KernelCache
from tests.checks import run_python

pytestmark = pytest.mark.slow  # each test starts a process, and most compile a kernel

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
        from qiskit_hfree.clifford.paper.northwest import _write_boxes, _choose_boxes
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


POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
ROOT_ONLY = pytest.mark.skipif(
    getattr(os, "geteuid", int)() != 0, reason="needs to give files away"
)
LOGGED = "import logging, sys; logging.basicConfig(stream=sys.stdout)\n"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    path = cache_files.cache_folder() / "one.kernel"
    cache_files.write_file(path, b"code")
    assert cache_files.read_file(path) == b"code"
    return path


@POSIX_ONLY
@pytest.mark.parametrize("mode", [0o020, 0o002])
@pytest.mark.parametrize("is_folder", [False, True])
def test_what_others_can_write_is_not_read(stored, is_folder, mode):
    place = stored.parent if is_folder else stored
    place.chmod(0o755 | mode)
    with pytest.raises(cache_files.UntrustedError, match="other users can write"):
        cache_files.read_file(stored)


@POSIX_ONLY
@ROOT_ONLY
def test_roots_files_serve_everyone_and_no_other_users_do(stored, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1001)
    assert cache_files.read_file(stored) == b"code"
    os.chown(stored, 1002, 1002)
    with pytest.raises(cache_files.UntrustedError, match="another user"):
        cache_files.read_file(stored)


@POSIX_ONLY
@pytest.mark.parametrize("umask", [0o000, 0o077])
def test_the_umask_changes_no_mode(tmp_path, monkeypatch, umask):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    path, before = cache_files.cache_folder() / "one.kernel", os.umask(umask)
    try:
        cache_files.write_file(path, b"code")
    finally:
        os.umask(before)
    assert [each.stat().st_mode & 0o777 for each in (path.parent, path)] == [0o755, 0o644]


def test_a_kernel_under_another_name_is_not_read(stored):
    assert cache_files.read_file(stored.rename(stored.with_stem("other"))) is None


@POSIX_ONLY
def test_an_untrusted_kernel_is_named_and_replaced(tmp_path):
    job = LOGGED + "if True:" + JOB
    run_with_cache(tmp_path, job)
    for path in stamps(tmp_path):
        path.chmod(0o666)
    assert "other users can write" in run_with_cache(tmp_path, job)
    assert run_with_cache(tmp_path, job) == "2 3\n"


def test_a_folder_that_cannot_be_entered_costs_a_compilation(tmp_path):
    """Root enters any folder, so the calls refuse here as they would for another user."""
    refusing = f"""
import os
def refusing(call):
    def refuse(path=".", *rest, **options):
        if str(path).startswith({str(tmp_path)!r}):
            raise PermissionError(13, "Permission denied")
        return call(path, *rest, **options)
    return refuse
for name in ("stat", "lstat", "listdir", "scandir", "mkdir"):
    setattr(os, name, refusing(getattr(os, name)))
"""
    job = refusing + FIRST_RUN.replace("compiling_ahead()", "compiling_ahead('line')")
    assert "2 2 " in run_with_cache(tmp_path, job)


@pytest.mark.parametrize("call", ["_rebuild", "_reduce"])
def test_a_private_call_that_fails_costs_a_compilation(tmp_path, call):
    if call == "_rebuild":
        run_with_cache(tmp_path)
    breaking = f"from numba.core.compiler import CompileResult; CompileResult.{call} = None\n"
    output = run_with_cache(tmp_path, LOGGED + breaking + "if True:" + JOB)
    assert "cannot use its cache" in output and output.endswith("2 3\n")


def test_the_digest_sees_intrinsics_and_every_kind_of_constant():
    def digest(body, constant):
        names = {"constant": constant}
        exec(f"def kernel(a):\n    return {body}", names)
        return KernelCache(names["kernel"]).source_digest

    intrinsics = [intrinsic(lambda context, word: 1), intrinsic(lambda context, word: 2)]
    for one, other in (intrinsics, (slice(1, 2), slice(1, 3)), (1j, 2j), (((1,), 2), ((1, 2),))):
        for body in ("constant", "(lambda: constant)()"):
            assert digest(body, one) != digest(body, other)


def test_the_digest_sees_how_the_other_processes_compile(tmp_path):
    job = """
        from qiskit_hfree.clifford.paper.northwest import _write_boxes
        print(_write_boxes._cache.source_digest)
    """
    before = run_python(job, cwd=copy_of_the_package(tmp_path))
    with open(tmp_path / PACKAGE.name / "runtime" / "jit.py", "a") as source:
        source.write("_OPTIONS['fastmath'] = False\n")
    assert run_python(job, cwd=tmp_path) != before


@POSIX_ONLY
def test_an_error_of_a_compiling_process_is_reported(tmp_path):
    source = copy_of_the_package(tmp_path) / PACKAGE.name / "runtime" / "compiler_process.py"
    source.write_text(source.read_text().replace("    while True:", "    while 1 / 0:"))
    job = FIRST_RUN.replace("%(levelname)s", "%(message)s")
    output = run_with_cache(tmp_path / "cache", job, cwd=tmp_path)
    assert "ZeroDivisionError" in output and "\n2 2 " in output


@POSIX_ONLY
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_first_run_leaves_only_kernels(tmp_path, name):
    def wait_until(holds):
        deadline = time.monotonic() + 60
        while not holds():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    job = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    job += "from qiskit_hfree.runtime.compiling import warm_up; warm_up()"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", job], env=environment, start_new_session=True
    ) as run:
        wait_until(lambda: any(tmp_path.rglob("*.lock")))
        os.killpg(run.pid, getattr(signal, name))
    wait_until(lambda: all(path.suffix == ".kernel" for path in tmp_path.glob("*/*")))


def test_every_module_imports_without_fcntl():
    job = """
        import importlib, pkgutil, sys, numba, qiskit, qiskit_hfree
        sys.modules["fcntl"] = None
        modules = pkgutil.walk_packages(qiskit_hfree.__path__, "qiskit_hfree.")
        print(len([importlib.import_module(m.name) for m in modules]))
    """
    assert int(run_python(job)) > 100

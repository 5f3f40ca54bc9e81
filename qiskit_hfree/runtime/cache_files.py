"""Finds, checks and writes the files of the kernel cache.

A kernel's file is unpickled and run. So it is read only if nobody but the user or root can have
written it, and its checksum covers its name, so that one kernel cannot be passed off as another.
"""

import hashlib
import os
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_FOLDER_MODE, _FILE_MODE = 0o755, 0o644
"""Whatever the umask is, others may read and may not write: root's cache serves every user."""


class UntrustedError(Exception):
    """Another user could have written a file or a folder. The message says which, and why."""


def cache_folder() -> Path:
    """Return the cache's folder, which is in `NUMBA_CACHE_DIR` or else in the user's cache."""
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(root or os.path.expanduser(usual), "qiskit-hfree")


def _check_writers(path: Path, status: os.stat_result) -> None:
    if not hasattr(os, "geteuid"):
        return  # Windows has no such modes, and keeps a user's cache folder private
    if status.st_uid not in (0, os.geteuid()):
        raise UntrustedError(f"{path} belongs to another user")
    protects_its_files = stat.S_ISDIR(status.st_mode) and bool(status.st_mode & stat.S_ISVTX)
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not protects_its_files:
        raise UntrustedError(f"other users can write to {path} (`chmod go-w` mends that)")


def prepare_folder() -> bool:
    """Make the folder if need be, and say whether what is written there could be read back."""
    folder = cache_folder()
    try:
        for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            missing.mkdir(_FOLDER_MODE, exist_ok=True)
            if missing == folder:
                folder.chmod(_FOLDER_MODE)
        _check_writers(folder, folder.stat())
    except (OSError, UntrustedError):
        return False
    return os.access(folder, os.W_OK | os.X_OK)


def holds_no_kernel() -> bool:
    """Say whether the cache holds no kernel, as on a first run."""
    try:
        return not any(name.endswith(".kernel") for name in os.listdir(cache_folder()))
    except OSError:
        return True


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def read_file(path: Path) -> bytes | None:
    """Return what a file stores, or None if it is missing or damaged. May raise UntrustedError."""
    try:
        _check_writers(path.parent, path.parent.stat())
        _check_writers(path, path.lstat())  # before it is opened, which a pipe would never allow
        with path.open("rb") as file:
            _check_writers(path, os.fstat(file.fileno()))
            checksum, payload = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    return payload if _checksum(path, payload) == checksum else None


def is_usable(path: Path) -> bool:
    """Say whether a kernel's file is there, whole and to be trusted."""
    try:
        return read_file(path) is not None
    except UntrustedError:
        return False


def write_file(path: Path, payload: bytes) -> None:
    """Write a file under another name and then move it into place, or else write nothing."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.{os.getpid()}")
    if not prepare_folder():
        return
    with suppress(OSError):
        try:
            partial.touch(_FILE_MODE, exist_ok=False)
            partial.write_bytes(_checksum(path, payload) + payload)
            partial.chmod(_FILE_MODE)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def locking(path: Path) -> Iterator[bool]:
    """Lock a kernel's file unless another process has, and say if this one did. POSIX only."""
    import fcntl

    lock = path.with_suffix(".lock")
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, _FILE_MODE)
    is_ours = False
    try:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_ours = True
        yield is_ours
    finally:
        if is_ours:
            lock.unlink(missing_ok=True)
        os.close(descriptor)


def remove_leftovers(process_id: int) -> None:
    """Remove the partial files of a process that was stopped, and the locks that nobody holds."""
    with suppress(OSError):
        for partial in cache_folder().glob(f"*.{process_id}"):
            partial.unlink(missing_ok=True)
        for lock in cache_folder().glob("*.lock"):
            with locking(lock):
                pass

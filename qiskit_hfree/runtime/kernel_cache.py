"""Compiled kernels on disk, in one folder that every environment of a user shares.

A file's name is a digest of all that its machine code depends on. So a file is written once and
whole, and never goes out of date. A fault of the disk or of a file costs a compilation, no more.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .compiling import cache_folder, compile_elsewhere, tell_once
from .signatures import is_recorded, name_of

_PACKAGE = __name__.partition(".")[0]
_DIGEST_BYTES = hashlib.sha256().digest_size


def _describe(value: Any, seen: set[int]) -> Iterator[bytes]:
    """A constant, or a function with the helpers and constants that it names."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield hashlib.sha256(f"{value.dtype}{value.shape}".encode() + value.tobytes()).digest()
    elif isinstance(value, (tuple, list)):
        yield b"("
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, (int, float, str, range, np.generic)):
        yield repr(value).encode()
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _describe((value.co_names, value.co_consts), seen)
    elif isinstance(value, type):
        yield f"{value.__name__}{getattr(value, '_fields', '')}".encode()
    elif isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        names, scopes = value.__code__.co_names, [value.__globals__]
        modules = (value.__globals__.get(name) for name in names)
        scopes += [
            vars(module)
            for module in modules
            if isinstance(module, ModuleType) and module.__name__.startswith(_PACKAGE)
        ]
        named = [scope[name] for scope in scopes for name in names if name in scope]
        yield from _describe((value.__code__, value.__defaults__, named), seen)


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


class KernelCache(NullCache):
    """What Numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, function: Any) -> None:
        self.function, self.is_write_only = function, False

    @property
    def source(self) -> bytes:
        """The code and constants of the kernel and its helpers."""
        return b"|".join(_describe(self.function, set()))

    @cached_property
    def source_digest(self) -> str:
        """Of the kernel, all that it uses, and the way in which kernels are compiled."""
        options = Path(__file__).with_name("jit.py").read_bytes()
        return hashlib.sha256(options + self.source).hexdigest()

    def path(self, signature: Any, context: Any) -> Path:
        """The file for these argument types, on this processor and with these versions."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        settings = numba.config.OPT, numba.config.BOUNDSCHECK, context.codegen().magic_tuple()
        fields = [getattr(kind, "fields", ()) for kind in signature]
        key = repr((self.function.__module__, self.source_digest, signature, fields))
        digest = hashlib.sha256(f"{key}{versions}{settings}".encode()).hexdigest()
        return cache_folder() / f"{self.function.__name__.strip('_')}-{digest[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if the caller must compile it itself."""
        if self.is_write_only:
            return None
        path, name = self.path(signature, context), name_of(self.function)
        context.refresh()
        if (payload := _read(path)) is None:
            tell_once()
            if is_recorded(name, signature):
                compile_elsewhere(name)
            if (payload := _read(path)) is None:
                return None
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the file under another name, and then move it into place."""
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        path, payload = self.path(signature, compiled.target_context), dumps(compiled._reduce())
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

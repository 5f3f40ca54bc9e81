"""Keeps compiled kernels on disk, in one folder that all a user's environments share.

A file's name is a digest of all that its machine code depends on. So a file is written once and
whole, and never goes out of date. A fault of the disk, of a file or of a private call to Numba
costs a compilation, no more.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache

from .cache_files import UntrustedError, cache_folder, read_file, write_file
from .compiling import FIRST_RUN, compile_elsewhere, tell_once
from .signatures import is_recorded, name_of

_PACKAGE = __name__.partition(".")[0]
_PLAIN_CONSTANTS = (int, float, complex, str, bytes, range, slice, np.generic)
_UNTRUSTED = "qiskit-hfree does not load a stored kernel, since %s."
_FAILURE = "qiskit-hfree cannot use its cache of kernels, so each process compiles them: %s"


def _names_in(code: CodeType) -> list[str]:
    """Return the global names that some code uses, in the functions inside it too."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _describe(value: Any, seen: set[int]) -> Iterator[bytes]:
    """Yield bytes that identify a constant, or a function with its helpers and constants."""
    if callable(value):  # a kernel or an intrinsic stands for the function that it was made from
        value = getattr(value, "__wrapped__", value)
    if isinstance(value, np.ndarray):
        yield hashlib.sha256(f"{value.dtype}{value.shape}".encode() + value.tobytes()).digest()
    elif isinstance(value, (tuple, list)):
        yield b"("
        for item in value:
            yield from _describe(item, seen)
        yield b")"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif value is None or isinstance(value, _PLAIN_CONSTANTS):
        yield repr(value).encode()
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _describe((value.co_names, value.co_consts), seen)
    elif isinstance(value, type):
        yield f"{value.__name__}{getattr(value, '_fields', '')}".encode()
    elif isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        names, scopes = _names_in(value.__code__), [value.__globals__]
        modules = (value.__globals__.get(name) for name in names)
        scopes += [
            vars(module)
            for module in modules
            if isinstance(module, ModuleType) and module.__name__.startswith(_PACKAGE)
        ]
        named = [scope[name] for scope in scopes for name in names if name in scope]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _describe((value.__code__, value.__defaults__, named, enclosed), seen)


def _read(path: Path) -> bytes | None:
    try:
        return read_file(path)
    except UntrustedError as cause:
        tell_once(_UNTRUSTED, cause)
        return None


class KernelCache(NullCache):
    """Numba asks this cache for a kernel before compiling it, and gives it the result after."""

    def __init__(self, function: Any) -> None:
        self.function, self.is_write_only = function, False

    @property
    def source(self) -> bytes:
        """Return the code and constants of the kernel and its helpers, as bytes."""
        return b"|".join(_describe(self.function, set()))

    @cached_property
    def source_digest(self) -> str:
        """Return a digest of the kernel, all that it uses, and the way kernels are compiled."""
        decorators = Path(__file__).with_name("jit.py").read_bytes()
        return hashlib.sha256(decorators + self.source).hexdigest()

    def path(self, signature: Any, context: Any) -> Path:
        """Return the kernel's file for these argument types, this processor and these versions."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        settings = numba.config.OPT, numba.config.BOUNDSCHECK, context.codegen().magic_tuple()
        fields = [getattr(kind, "fields", ()) for kind in signature]
        key = repr((self.function.__module__, self.source_digest, signature, fields))
        digest = hashlib.sha256(f"{key}{versions}{settings}".encode()).hexdigest()
        return cache_folder() / f"{self.function.__name__.strip('_')}-{digest[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if the caller must compile it itself."""
        if self.is_write_only:
            return None
        try:
            return self._load(signature, context)
        except Exception as error:
            tell_once(_FAILURE, repr(error))
            return None

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        path, name = self.path(signature, context), name_of(self.function)
        context.refresh()
        if (payload := _read(path)) is None:
            tell_once(FIRST_RUN, path.parent)
            if is_recorded(name, signature):
                compile_elsewhere(name)
            if (payload := _read(path)) is None:
                return None
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel that has just been compiled, if that can be done."""
        try:
            from numba.core.serialize import dumps

            if not compiled.library.has_dynamic_globals:  # those are addresses of this process
                write_file(self.path(signature, compiled.target_context), dumps(compiled._reduce()))
        except Exception as error:
            tell_once(_FAILURE, repr(error))

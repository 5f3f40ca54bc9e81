"""Holds the decorators with which Numba compiles the inner loops.

A *kernel* is a compiled function that Python calls, and a *helper* is one that kernels call.

Packed bits live in signed 64-bit words, because Numba turns a mix of signed and unsigned
integers into floats. Call each kernel with one signature only (C-contiguous, writable arrays):
each other one is compiled again.
"""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from .kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

CHUNK_WORK = 1 << 27
"""One kernel call may do about this many word operations, so that Ctrl-C takes effect soon."""

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _refuse(*arguments: Any) -> NoReturn:
    from ..errors import HFreeError

    raise HFreeError("qiskit-hfree needs Numba's compiler, which NUMBA_DISABLE_JIT switches off")


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    if numba.config.DISABLE_JIT:
        return cast(F, _refuse)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Let kernels call a function that allocates nothing. From Python it runs as written."""
    return cast(F, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Make a helper that is inlined into each caller, for when passing tuples of arrays is slow."""
    return cast(F, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


int64 = cast(Callable[[Any], int], np.int64)
"""Widen a small integer or a literal, so that Numba compiles a helper once for all callers."""


@intrinsic
def _popcount(context: Any, word: Any) -> Any:
    return numba.int64(numba.int64), lambda _, builder, __, args: builder.ctpop(args[0])


popcount = cast(Callable[[int], int], _popcount)
"""Return the number of ones in a word. Only compiled code can call this."""


@helper
def lowest_bit(word: int) -> int:
    """Return the position of the lowest one in a word."""
    return popcount((word & -word) - 1)


@helper
def scramble(word: int) -> int:
    """Return the next state of Knuth's MMIX linear congruential generator. Use its high bits."""
    return word * 6364136223846793005 + 1442695040888963407

"""Reads the table of each kernel's argument types, and of the kernels each job needs.

A *job* is a kind of public call. Kernels are listed with the largest first. The table lets a kernel
be compiled before it is called. `python -m benchmarks.signatures` records it.
"""

import json
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

TABLE = Path(__file__).with_suffix(".json")
_PACKAGE = __name__.partition(".")[0]


@cache
def _table() -> dict[str, Any]:
    return dict(json.loads(TABLE.read_text(encoding="utf-8")))


def name_of(value: Any) -> str:
    """Return a function's or a class's dotted name within the package."""
    return f"{value.__module__.partition('.')[2]}.{value.__name__}"


def named(name: str) -> Any:
    """Return the kernel or class that has this dotted name within the package."""
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"{_PACKAGE}.{module}"), attribute)


def write_type(kind: Any) -> Any:
    """Return a Numba type in a form for JSON.

    A matrix becomes a string such as `"int16 2"`, and a named tuple a list of its class and fields.
    """
    from numba import types  # not before it is needed: the plugins import this file

    if isinstance(kind, types.BaseNamedTuple):
        return [name_of(kind.instance_class), *map(write_type, kind)]
    if isinstance(kind, types.Array):
        is_usual = kind.layout == "C" and kind.mutable
        return f"{kind.dtype} {kind.ndim}" if is_usual else str(kind)
    return str(kind)


def _read_type(written: Any) -> Any:
    from numba import types

    if isinstance(written, list):
        return types.BaseTuple.from_types(list(map(_read_type, written[1:])), named(written[0]))
    name, _, dimensions = written.partition(" ")
    scalar = types.boolean if name == "bool" else getattr(types, name)
    return types.Array(scalar, int(dimensions), "C") if dimensions else scalar


def signature_of(kernel: str) -> tuple[Any, ...]:
    """Return the Numba types of a kernel's arguments."""
    return tuple(map(_read_type, _table()["signatures"][kernel]))


def is_recorded(kernel: str, signature: tuple[Any, ...]) -> bool:
    """Say whether the table lists the kernel with these argument types."""
    return bool(_table()["signatures"].get(kernel) == list(map(write_type, signature)))


def every_kernel() -> list[str]:
    """Return the names of all kernels, the largest first."""
    return list(_table()["signatures"])


def kernels_of(job: str) -> list[str]:
    """Return the names of the kernels that a kind of job needs."""
    return list(_table()["jobs"][job])


def needed_with(kernel: str) -> list[str]:
    """Return the kernels of the smallest job that needs this kernel, or else the kernel alone."""
    jobs = (job for job in _table()["jobs"].values() if kernel in job)
    return list(min(jobs, key=len, default=[kernel]))

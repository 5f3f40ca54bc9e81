"""Each kernel's argument types, and the kernels that each kind of job needs, the largest first.

They let a kernel be compiled before it is called. `python -m benchmarks.signatures` records them.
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
    """A function's or a class's name within the package."""
    return f"{value.__module__.partition('.')[2]}.{value.__name__}"


def named(name: str) -> Any:
    """The kernel or class with such a name."""
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"{_PACKAGE}.{module}"), attribute)


def write_type(kind: Any) -> Any:
    """As JSON: `"int16 2"` for a matrix, and a list of a class and its fields for a named tuple."""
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
    """The types of a kernel's arguments."""
    return tuple(map(_read_type, _table()["signatures"][kernel]))


def is_recorded(kernel: str, signature: tuple[Any, ...]) -> bool:
    """Whether the table has the kernel, with these types."""
    return bool(_table()["signatures"].get(kernel) == list(map(write_type, signature)))


def every_kernel() -> list[str]:
    """The largest first."""
    return list(_table()["signatures"])


def kernels_of(job: str) -> list[str]:
    """Those that a kind of job needs."""
    return list(_table()["jobs"][job])


def needed_with(kernel: str) -> list[str]:
    """The kernels of the smallest job that needs this one."""
    jobs = (job for job in _table()["jobs"].values() if kernel in job)
    return list(min(jobs, key=len, default=[kernel]))

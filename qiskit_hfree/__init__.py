"""Clifford circuits at the lowest two-qubit depth, as a Qiskit transpiler plugin.

The public names load on first use: Qiskit imports every installed plugin on every `transpile`,
and that must not pull in Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import HFreeError

if TYPE_CHECKING:
    from .synthesis import depth_lower_bound, synthesize
    from .transpiler.depth import TwoQubitDepth
    from .transpiler.resynthesis import ResynthesizeCliffords
    from .transpiler.routes import transpile

__all__ = [
    "HFreeError",
    "ResynthesizeCliffords",
    "TwoQubitDepth",
    "depth_lower_bound",
    "synthesize",
    "transpile",
]

_HOMES = {
    "ResynthesizeCliffords": ".transpiler.resynthesis",
    "TwoQubitDepth": ".transpiler.depth",
    "depth_lower_bound": ".synthesis",
    "synthesize": ".synthesis",
    "transpile": ".transpiler.routes",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

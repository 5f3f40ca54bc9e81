"""A Qiskit transpiler plugin that compiles Cliffords, and whole circuits, to low two-qubit depth.

The public names load on first use: Qiskit imports every installed plugin on every `transpile`,
and that must not pull in Numba. Nor must a process that compiles kernels pull in Qiskit.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .circuits.plot import plot_layers
    from .errors import HFreeError
    from .synthesis.batch import synthesize_many
    from .synthesis.functions import absorb_diagonal, depth_lower_bound, diagonalize, synthesize
    from .transpiler.explain import explain
    from .transpiler.passes.resynthesize_cliffords import ResynthesizeCliffords
    from .transpiler.passes.two_qubit_depth import TwoQubitDepth
    from .transpiler.preset.pass_manager import generate_preset_pass_manager
    from .transpiler.preset.report import Attempt, Report
    from .transpiler.preset.transpile import transpile
    from .transpiler.pubs.functions import transpile_for_estimator, transpile_for_sampler

__version__ = "0.2.0"

__all__ = [
    "Attempt",
    "HFreeError",
    "Report",
    "ResynthesizeCliffords",
    "TwoQubitDepth",
    "absorb_diagonal",
    "depth_lower_bound",
    "diagonalize",
    "explain",
    "generate_preset_pass_manager",
    "plot_layers",
    "synthesize",
    "synthesize_many",
    "transpile",
    "transpile_for_estimator",
    "transpile_for_sampler",
]

_HOMES = {
    "Attempt": ".transpiler.preset.report",
    "Report": ".transpiler.preset.report",
    "explain": ".transpiler.explain",
    "HFreeError": ".errors",
    "PresetPassManager": ".transpiler.preset.pass_manager",  # the name under which it is pickled
    "ResynthesizeCliffords": ".transpiler.passes.resynthesize_cliffords",
    "TwoQubitDepth": ".transpiler.passes.two_qubit_depth",
    "absorb_diagonal": ".synthesis.functions",
    "depth_lower_bound": ".synthesis.functions",
    "diagonalize": ".synthesis.functions",
    "generate_preset_pass_manager": ".transpiler.preset.pass_manager",
    "plot_layers": ".circuits.plot",
    "synthesize": ".synthesis.functions",
    "synthesize_many": ".synthesis.batch",
    "transpile": ".transpiler.preset.transpile",
    "transpile_for_estimator": ".transpiler.pubs.functions",
    "transpile_for_sampler": ".transpiler.pubs.functions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""Holds the limits, and the checks on options that every entry point shares."""

import logging
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal, get_args

from .errors import HFreeError

MAX_QUBITS = 4096
DEFAULT_EFFORT = 2
Objective = Literal["errors", "depth", "gates"]
OBJECTIVES = get_args(Objective)
"""The winner of `transpile` may be asked to have the least of one of these."""
CLIFFORD_OPERATORS = ("clifford", "linear_function", "permutation")
"""Qiskit gives these names to the operators that we synthesise."""
VIRTUAL_GATES = ("rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id")
"""These gates are rotations about Z, and take no pulse."""
PAIR_ROTATIONS = ("rzz", "rxx", "ryy", "rzx")
"""Each of these gates is one rotation on two qubits, and a device may run it."""
_PLUGIN_OPTIONS = (
    "effort",
    "seed",
    "construction",
    "objective",
    "connectivity",
    "preserve_order",
    "basis_gates",
)
_NEAR_MISS = "qiskit-hfree: the option %r is unknown and has no effect. Did you mean %r?"


def check_size(num_qubits: int) -> None:
    """Refuse an operator that is too wide, before any memory is spent on it."""
    if num_qubits > MAX_QUBITS:
        raise HFreeError(f"{num_qubits} qubits is more than the limit of {MAX_QUBITS} qubits")


def check_options(effort: object, seed: object) -> None:
    """Refuse a bad effort or seed."""
    if not _is_integer(effort) or effort not in range(4):
        raise HFreeError(f"effort must be 0, 1, 2 or 3, not {effort!r}")
    if not _is_integer(seed) or seed < 0:  # type: ignore[operator]
        raise HFreeError(f"seed must be an integer of at least 0, not {seed!r}")


def check_fidelity(fidelity: object) -> None:
    """Refuse a fidelity that is no number above 0 and up to 1."""
    if not isinstance(fidelity, Real) or isinstance(fidelity, bool) or not 0 < float(fidelity) <= 1:
        raise HFreeError(f"fidelity must be a number above 0 and at most 1, not {fidelity!r}")


def check_objective(objective: object) -> None:
    """Refuse an objective that is not one of ours."""
    if objective is not None and (not isinstance(objective, str) or objective not in OBJECTIVES):
        raise HFreeError(f"objective must be 'errors', 'depth', 'gates' or None, not {objective!r}")


def read_objective(options: Mapping[str, Any]) -> str:
    """Check and return the `objective` of a synthesis, which has no calibration to count errors."""
    name = options.get("objective", "depth")
    if not isinstance(name, str) or name not in ("depth", "gates"):
        raise HFreeError(f"objective must be 'depth' or 'gates', not {name!r}")
    return name


def read_construction(options: Mapping[str, Any]) -> str:
    """Check and return the `construction` option, which says what effort 0 builds on a line."""
    name = options.get("construction", "paper")
    if not isinstance(name, str) or name not in ("paper", "flag"):
        raise HFreeError(f"construction must be 'paper' or 'flag', not {name!r}")
    return name


def read_ancillas(ancillas: object) -> tuple[int, ...]:
    """Check the `ancillas` option, and return it sorted."""
    if ancillas is None:
        return ()
    if isinstance(ancillas, (str, bytes)) or not isinstance(ancillas, Iterable):
        raise HFreeError(f"ancillas must be a list of qubit indices, not {type(ancillas).__name__}")
    seen: set[int] = set()
    for qubit in ancillas:
        if not _is_integer(qubit) or not 0 <= qubit < MAX_QUBITS:
            raise HFreeError(f"ancillas must hold qubit indices, not {qubit!r}")
        if qubit in seen:
            raise HFreeError(f"ancillas names qubit {qubit} twice")
        seen.add(int(qubit))
    return tuple(sorted(seen))


@cache
def _option_meant(name: str) -> list[str]:
    """Return the one of our options that an unknown name nearly is, if there is one."""
    if name in _PLUGIN_OPTIONS:
        return []
    return get_close_matches(name.lower(), _PLUGIN_OPTIONS, n=1, cutoff=0.75)


def effort_and_seed(options: Mapping[str, Any], optimization_level: int | None) -> tuple[int, int]:
    """Check and return a plugin's effort and seed. Options that Qiskit adds are passed over."""
    for name in options:
        for meant in _option_meant(str(name)):
            logging.getLogger("qiskit_hfree").warning(_NEAR_MISS, name, meant)
    default = DEFAULT_EFFORT if optimization_level is None else max(1, optimization_level)
    effort, seed = options.get("effort", default), options.get("seed", 0)
    check_options(effort, seed)
    read_construction(options), read_objective(options)
    return int(effort), int(seed)


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)

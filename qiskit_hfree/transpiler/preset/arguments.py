"""One call of `transpile`: its arguments, and the pipelines that its circuits share."""

import copy
import inspect
import os
import warnings
from collections.abc import Iterator
from typing import Any

import qiskit
from qiskit import user_config
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import (
    Layout,
    PassManagerConfig,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)

from ...options import DEFAULT_EFFORT
from ..device.coupling import read_coupling
from ..request import Setting

_PRESET_ARGUMENTS = inspect.signature(generate_preset_pass_manager).parameters
_SEED_LIMIT = 1 << 64
_BACKEND_STAGES = ("translation", "scheduling")


def bind_arguments(circuits: Any, *arguments: Any, **keywords: Any) -> dict[str, Any]:
    """The arguments of `qiskit.transpile` after the circuits, each by its name."""
    named = inspect.signature(qiskit.transpile).bind(circuits, *arguments, **keywords).arguments
    return {name: value for name, value in named.items() if name != "circuits"}


def _reusable(options: dict[str, Any]) -> dict[str, Any]:
    """Options that can be read more than once, and that Qiskit may write into."""
    options = {k: list(v) if isinstance(v, Iterator) else v for k, v in options.items()}
    if options.get("hls_config") is not None:
        config = options["hls_config"] = copy.copy(options["hls_config"])
        config.methods = {
            name: [(m[0], dict(m[1])) if isinstance(m, tuple) else m for m in methods]
            for name, methods in config.methods.items()
        }
    if isinstance(options.get("initial_layout"), Layout):
        options["initial_layout"] = options["initial_layout"].copy()
    return options


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Fill in what `qiskit.transpile` takes from the backend and from the user's settings."""
    options = {
        name: value
        for name, value in options.items()
        if value is not None or name == "approximation_degree"
    }
    if isinstance(options.get("backend"), Target):
        options["target"] = options.pop("backend")
    settings = user_config.get_config()
    options.setdefault(
        "optimization_level", settings.get("transpile_optimization_level", DEFAULT_EFFORT)
    )
    seed = os.getenv("QISKIT_TRANSPILER_SEED", settings.get("transpiler_seed"))
    if seed is not None:
        options.setdefault("seed_transpiler", int(seed))
    if not options.get("ignore_backend_supplied_default_methods"):
        for stage in _BACKEND_STAGES:
            plugin = getattr(options.get("backend"), f"get_{stage}_stage_plugin", None)
            if plugin is not None:
                options.setdefault(f"{stage}_method", plugin())
    return options


def _configuration(options: dict[str, Any]) -> PassManagerConfig:
    """What our passes read. A target comes first; loose constraints void a backend's."""
    target, backend = options.get("target"), options.get("backend")
    basis, coupling = options.get("basis_gates"), options.get("coupling_map")
    if target is None and backend is not None:
        if basis is None and coupling is None:
            target = backend.target
        basis = backend.operation_names if basis is None else basis
        coupling = backend.coupling_map if coupling is None else coupling
    shared = (
        "layout_method",
        "routing_method",
        "hls_config",
        "seed_transpiler",
        "unitary_synthesis_method",
        "unitary_synthesis_plugin_config",
        "qubits_initially_zero",
    )
    layout = options.get("initial_layout")
    return PassManagerConfig(
        target=target,
        basis_gates=basis,
        coupling_map=read_coupling(coupling, target),
        initial_layout=Layout(layout) if isinstance(layout, dict) else layout,
        **{name: options[name] for name in shared if name in options},
    )


class Job:
    """The options for some circuits. Build it, then call `stock` first: that checks them."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.given = _reusable(options)
        self.from_zero = self.given.pop("from_zero", False)
        self._presets: dict[tuple[int, int], StagedPassManager] = {}

    def stock(self, circuits: list[QuantumCircuit]) -> list[QuantumCircuit]:
        """Qiskit's own results.

        From level 2 it fails in some bases, such as one of Cliffords alone. Level 1 then stands in.
        """
        try:
            results = qiskit.transpile(circuits, **self.given)
        except TranspilerError as error:
            try:
                results = qiskit.transpile(circuits, **{**self.given, "optimization_level": 1})
            except TranspilerError:
                raise error from None
        self.options = _with_defaults(self.given)
        self.setting = Setting(_configuration(self.options), self.options["optimization_level"])
        return list(results)

    def names(self, stage: str) -> bool:
        """Whether the user chose the method of a stage."""
        return f"{stage}_method" in self.options

    def preset(self, level: int, seed_step: int = 0) -> StagedPassManager:
        """Qiskit's pipeline for these options at some level, perhaps with a later seed."""
        if (level, seed_step) not in self._presets:
            options = {k: v for k, v in self.options.items() if k in _PRESET_ARGUMENTS}
            seed = (options.get("seed_transpiler", 0) + seed_step) % _SEED_LIMIT
            options.update(optimization_level=level, seed_transpiler=seed)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Qiskit's own run has given them
                self._presets[level, seed_step] = generate_preset_pass_manager(**options)
        return self._presets[level, seed_step]

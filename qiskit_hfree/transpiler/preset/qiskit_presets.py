"""Qiskit's own pass managers for the caller's arguments, which every route builds on."""

import copy
import os
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from qiskit import user_config
from qiskit.circuit import Qubit
from qiskit.transpiler import (
    Layout,
    PassManagerConfig,
    StagedPassManager,
    generate_preset_pass_manager,
)

from ...options import DEFAULT_EFFORT
from ..device.coupling import read_coupling
from ..request import Request

_SEED_LIMIT = 1 << 64
_BACKEND_STAGES = ("translation", "scheduling")


def reusable(options: dict[str, Any]) -> dict[str, Any]:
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


def optimization_level(options: dict[str, Any]) -> Any:
    """The caller's level, or else the one in the user's settings, or else the default."""
    level = options.get("optimization_level")
    if level is None:
        return user_config.get_config().get("transpile_optimization_level", DEFAULT_EFFORT)
    return level


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Fill in what Qiskit takes from the backend and from the user's settings."""
    options = {
        name: value
        for name, value in options.items()
        if value is not None or name == "approximation_degree"
    }
    settings = user_config.get_config()
    options["optimization_level"] = optimization_level(options)
    seed = os.getenv("QISKIT_TRANSPILER_SEED", settings.get("transpiler_seed"))
    if seed is not None:
        options.setdefault("seed_transpiler", int(seed))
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
    if isinstance(layout, list) and any(isinstance(entry, Qubit) for entry in layout):
        layout = Layout.from_qubit_list(layout)
    return PassManagerConfig(
        target=target,
        basis_gates=basis,
        coupling_map=read_coupling(coupling, target),
        initial_layout=Layout(layout) if isinstance(layout, dict) else layout,
        **{name: options[name] for name in shared if name in options},
    )


class Presets:
    """`options` are the keywords of Qiskit's `generate_preset_pass_manager`, already checked."""

    def __init__(
        self,
        options: dict[str, Any],
        request: Request | None = None,
        built: StagedPassManager | None = None,
    ) -> None:
        self.options = _with_defaults(options)
        level = self.options["optimization_level"]
        self.request = request or Request(_configuration(self.options), level)
        self._built: dict[tuple[int, int | None], StagedPassManager] = {}
        if built is not None:  # Qiskit's own for exactly these options
            self._built[level, self.options.get("seed_transpiler")] = built

    def names(self, stage: str) -> bool:
        """Whether the user chose the method of a stage."""
        return f"{stage}_method" in self.options

    def stages(self, level: int, seed_step: int | None = None) -> StagedPassManager:
        """Qiskit's stages at some level. With a `seed_step` they have a seed, that much later."""
        seed = self.options.get("seed_transpiler")
        if seed_step is not None:
            seed = ((seed or 0) + seed_step) % _SEED_LIMIT
        if (level, seed) not in self._built:
            options = {**self.options, "optimization_level": level, "seed_transpiler": seed}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they were given when the options were checked
                self._built[level, seed] = generate_preset_pass_manager(**options)
        return self._built[level, seed]

    def changed(self, **options: Any) -> "Presets":
        """The presets for other options, on the same part of the same device."""
        presets = Presets(self.options | options)
        presets.request.device = self.request.device  # with the paths that it has found
        presets.request.is_working_part = self.request.is_working_part
        return presets

    @cached_property
    def working_parts(self) -> list["Presets"]:
        """The presets for each of the request's working parts."""
        voided = dict.fromkeys(("backend", "basis_gates", "coupling_map"))
        return [
            Presets(self.options | voided | {"target": part.config.target}, part)
            for part in self.request.working_parts
        ]

    @cached_property
    def level_below(self) -> "Presets":
        """The presets for one optimization level less."""
        return self.changed(optimization_level=self.request.level - 1)

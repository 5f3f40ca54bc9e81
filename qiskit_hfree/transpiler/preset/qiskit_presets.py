"""Builds Qiskit's pass managers for the caller's arguments, for every attempt."""

import copy
from collections.abc import Collection
from functools import cached_property
from typing import Any

from qiskit.circuit import Qubit
from qiskit.transpiler import (
    Layout,
    PassManagerConfig,
    StagedPassManager,
    generate_preset_pass_manager,
)

from ..control import in_turn
from ..device.coupling import read_coupling
from ..request import Request
from ..workarounds.barrier_before_final_measurements import with_linear_time_barriers
from ..workarounds.skip_hopeless_vf2 import SkipHopelessVF2

_READ_BY_OUR_PASSES = (
    "target",
    "basis_gates",
    "layout_method",
    "routing_method",
    "hls_config",
    "seed_transpiler",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "qubits_initially_zero",
)


def _configuration(options: dict[str, Any]) -> PassManagerConfig:
    layout = options.get("initial_layout")
    if isinstance(layout, list) and any(isinstance(entry, Qubit) for entry in layout):
        layout = Layout.from_qubit_list(layout)
    return PassManagerConfig(
        coupling_map=read_coupling(options.get("coupling_map"), options.get("target")),
        initial_layout=Layout(layout) if isinstance(layout, dict) else layout,
        **{name: options[name] for name in _READ_BY_OUR_PASSES if name in options},
    )


class Presets:
    """Presets hold Qiskit's pass managers for one set of options, as `plain_options` gives them."""

    def __init__(
        self,
        options: dict[str, Any],
        objective: str | None = None,
        request: Request | None = None,
        built: StagedPassManager | None = None,
    ) -> None:
        self.options, level = options, options["optimization_level"]
        self.request = request or Request(_configuration(options), level, objective)
        self._built: dict[tuple[int, int | None], StagedPassManager] = {}
        self._parts: dict[Request, Presets] = {}
        if built is not None:  # Qiskit's own for exactly these options
            self._built[level, options.get("seed_transpiler")] = self._quickened(built)

    def _quickened(self, stages: StagedPassManager) -> StagedPassManager:
        stages.layout = with_linear_time_barriers(stages.layout)
        stages.routing = with_linear_time_barriers(stages.routing)
        if stages.layout is not None and (device := self.request.device) is not None:
            stages.layout = in_turn(SkipHopelessVF2(stages.layout, device), stages.layout)
        return stages

    def names(self, stage: str) -> bool:
        """Tell whether the user chose the method of a stage."""
        return self.options.get(f"{stage}_method") is not None

    def stages(self, level: int, is_seeded: bool = False) -> StagedPassManager:
        """Return Qiskit's stages at a level. If `is_seeded`, a missing seed counts as 0."""
        seed = self.options.get("seed_transpiler", 0 if is_seeded else None)
        if (level, seed) not in self._built:
            options = {**self.options, "optimization_level": level, "seed_transpiler": seed}
            self._built[level, seed] = self._quickened(generate_preset_pass_manager(**options))
        return self._built[level, seed]

    def changed(self, **options: Any) -> "Presets":
        """Return the presets for other options, on the same part of the same device."""
        presets = Presets(self.options | options, self.request.objective)
        presets.request.device = self.request.device  # with the paths that it has found
        presets.request.is_working_part = self.request.is_working_part
        return presets

    def working_parts(self, used: Collection[str]) -> list["Presets"]:
        """Return the presets for each of the request's working parts."""
        parts = self.request.working_parts(used)
        for part in (part for part in parts if part not in self._parts):
            device = {"target": part.config.target, "basis_gates": None, "coupling_map": None}
            self._parts[part] = Presets(self.options | device, request=part)
        return [self._parts[part] for part in parts]

    @cached_property
    def without_permutation(self) -> "Presets":
        """Return the presets that, with no coupling map, move no SWAP gate into the layout."""
        request = copy.copy(self.request)
        request.may_permute = False
        return Presets(self.options | {"routing_method": "none"}, request=request)

    @cached_property
    def without_borrowing(self) -> "Presets":
        """Return the presets in which Qiskit takes no qubit to start in |0>."""
        request = copy.copy(self.request)
        request.config, request._parts = copy.copy(request.config), {}
        request.config.qubits_initially_zero = False
        return Presets(self.options | {"qubits_initially_zero": False}, request=request)

    @cached_property
    def level_below(self) -> "Presets":
        """Return the presets for one optimization level less."""
        return self.changed(optimization_level=self.request.level - 1)

"""What the user asked for, as our passes need to know it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from qiskit.transpiler import PassManagerConfig

from ..options import DEFAULT_EFFORT, effort_and_seed
from .device.basis import WIDE_GATES, beyond_standard, has_hadamard, is_clifford_t
from .device.calibration import Calibration, read_calibration
from .device.coupling import Device, read_device

_OUR_METHODS = ("hfree", "hfree_full")


class Setting:
    """Qiskit's configuration of a pipeline, and what follows from it. Each part is found once."""

    def __init__(self, config: PassManagerConfig, level: int | None) -> None:
        self.config = config
        self.level = DEFAULT_EFFORT if level is None else level
        target = config.target
        self.basis = frozenset(target.operation_names if target else config.basis_gates or ())
        self.may_permute = config.routing_method != "none"
        """Whether a final permutation may go into the layout."""
        self.may_place = config.initial_layout is None and config.layout_method in (None, "hfree")
        """Whether the choice of physical qubits is ours."""
        self.paths: dict[int, list[int]] = {}
        """The device's paths found so far, by the length asked for."""

        # The level and `seed_transpiler` set the search, unless `clifford.hfree` has options.
        options = {"seed": config.seed_transpiler or 0}
        for name, method, given in self._named_methods():
            if (name, method) == ("clifford", "hfree"):
                options.update(given)
        self.effort, self.seed = effort_and_seed(options, self.level)
        if not has_hadamard(self.basis):
            self.effort = 0  # the searches use H even for a linear function

    @cached_property
    def device(self) -> Device | None:
        """The coupling graph, or None if none is given."""
        return read_device(self.config.coupling_map, self.config.target)

    @cached_property
    def calibration(self) -> Calibration | None:
        """The target's error rates, if it has any."""
        return read_calibration(self.config.target)

    @cached_property
    def is_clifford_t(self) -> bool:
        """Whether the basis is one in which T gates are the cost."""
        return is_clifford_t(self.basis)

    @cached_property
    def kept(self) -> set[str]:
        """The operations to leave whole: the user has named a method, or the device runs them."""
        names = {name for name, method, _ in self._named_methods() if method not in _OUR_METHODS}
        if self.config.unitary_synthesis_method not in (None, "default", "hfree"):
            names.add("unitary")
        return names | beyond_standard(self.basis)

    @cached_property
    def named(self) -> set[str]:
        """The operations that are to be synthesised by the method that `hls_config` names."""
        return {name for name, _, _ in self._named_methods()} & {"PauliEvolution"}

    @cached_property
    def whole(self) -> set[str]:
        """The operations that a rotation network should leave to the device."""
        return beyond_standard(self.basis) | (self.basis & WIDE_GATES)

    def _named_methods(self) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """Each operation in `hls_config`, with its first method and that method's options."""
        named = self.config.hls_config.methods if self.config.hls_config else {}
        for name, methods in named.items():
            first = methods[0] if methods else None
            yield (name, *first) if isinstance(first, tuple) else (name, first, {})

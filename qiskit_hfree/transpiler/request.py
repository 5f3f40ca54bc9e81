"""Holds the user's transpiler arguments in the form that our passes need."""

import copy
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap, Layout, PassManagerConfig

from ..circuits.instructions import joined_qubits, saves_state
from ..options import DEFAULT_EFFORT, PAIR_ROTATIONS, effort_and_seed
from .device.basis import WIDE_GATES, beyond_standard, has_free_angle, has_hadamard, is_clifford_t
from .device.calibration import Calibration, read_calibration
from .device.coupling import Device, read_coupling
from .device.working_part import dead_measurements_and_resets, without_dead_pairs

OUR_METHODS = ("hfree", "hfree_full")


class Request:
    """A request holds a `PassManagerConfig` and a level, and caches what follows from them."""

    def __init__(
        self, config: PassManagerConfig, level: int | None, objective: str | None = None
    ) -> None:
        self.config, self.objective, self.is_working_part = config, objective, False
        self.level = DEFAULT_EFFORT if level is None else level
        target = config.target
        self.basis = frozenset(target.operation_names if target else config.basis_gates or ())
        self.may_permute = config.routing_method != "none"
        """This says whether a final permutation may go into the layout."""
        self.is_placed = config.initial_layout is not None or config.layout_method == "trivial"
        """This says whether the user has chosen each qubit's physical qubit."""
        self.may_place = not self.is_placed and config.layout_method in (None, "default", "hfree")
        """This says whether our passes may choose the physical qubits."""
        self._parts: dict[frozenset[int], Request | None] = {}

        # The level and `seed_transpiler` set the search, unless `clifford.hfree` has options.
        options = {"seed": config.seed_transpiler or 0}
        for name, method, given in self._named_methods():
            if (name, method) == ("clifford", "hfree"):
                options.update(given)
        self.effort, self.seed = effort_and_seed(options, self.level)
        if not has_hadamard(self.basis):
            self.effort = 0  # the searches use H even for a linear function

    @cached_property
    def coupling_map(self) -> CouplingMap | None:
        """Return the coupling map over all of the device's qubits, or None if none is given."""
        return read_coupling(self.config.coupling_map, self.config.target)

    @cached_property
    def device(self) -> Device | None:
        """Return the device's coupling graph, or None if no coupling map is given."""
        return None if self.coupling_map is None else Device(self.coupling_map, self.config.target)

    @cached_property
    def calibration(self) -> Calibration | None:
        """Return the target's calibration, or None if it has no error rates."""
        return self.device.calibration if self.device else read_calibration(self.config.target)

    @property
    def ranked_by(self) -> str:
        """Return the figure by which results are ranked: "errors", "depth" or "gates"."""
        return self.objective or ("depth" if self.calibration is None else "errors")

    def working_parts(self, used: Collection[str] | None = None) -> list["Request"]:
        """Return this request for each working part of the device, or [] if nothing is dead.

        All parts omit dead edges and qubits. The first also omits qubits with a dead measurement or
        reset of a kind in `used` (by default, any). The next omits only those with dead readout.
        """
        target = self.config.target
        if target is None or self.device is None or self.is_working_part:
            return []
        dead, by_name = frozenset(self.device.dead_qubits), self._dead_measurements_and_resets
        unreadable = dead.union(by_name.get("measure", ()))
        faulty = unreadable.union(*(on for k, on in by_name.items() if used is None or k in used))
        parts = map(self._without, dict.fromkeys((faulty, unreadable, dead)))
        return [part for part in parts if part is not None]

    @cached_property
    def _dead_measurements_and_resets(self) -> dict[str, set[int]]:
        return dead_measurements_and_resets(self.config.target)

    def _without(self, qubits: frozenset[int]) -> "Request | None":
        if qubits not in self._parts:
            part = None
            if (working := without_dead_pairs(self.config.target, qubits)) is not None:
                config = copy.copy(self.config)
                config.target, config.coupling_map = working, read_coupling(working)
                part = Request(config, self.level, self.objective)
                part.is_working_part = True
                part.device = Device(config.coupling_map, working, left_out=qubits)
            self._parts[qubits] = part
        return self._parts[qubits]

    def fits(self, circuit: QuantumCircuit) -> bool:
        """Say whether a circuit can be laid out on working qubits, and routed on live edges."""
        groups, given = joined_qubits(circuit), self.given_layout(circuit)
        if self.device is None:
            return True
        if given is None:
            return self.device.place(groups) is not None
        return self.device.holds([given[q] for q in group] for group in groups)

    def given_layout(self, circuit: QuantumCircuit) -> list[int] | None:
        """Return each qubit's physical qubit if the user gave a readable layout, or else None."""
        layout, n = self.config.initial_layout, circuit.num_qubits
        if layout is None:
            return list(range(n)) if self.config.layout_method == "trivial" else None
        keys = circuit.qubits if isinstance(layout, Layout) else range(n)
        try:
            return [layout[key] for key in keys]
        except (KeyError, IndexError, TypeError):
            return None

    def for_circuit(self, circuit: QuantumCircuit) -> "Request":
        """Return this request, or one that moves no qubit if a simulator may read the state."""
        if not saves_state(circuit):
            return self
        in_place = copy.copy(self)
        in_place.may_permute = in_place.may_place = False
        return in_place

    @cached_property
    def pair_rotation(self) -> str | None:
        """Return the name of the device's two-qubit rotation, such as `rzz`, or None."""
        offered = (k for k in PAIR_ROTATIONS if has_free_angle(k, self.basis, self.config.target))
        return next(offered, None)

    @cached_property
    def has_free_rx(self) -> bool:
        """Say whether the device has `rx` at any angle."""
        target = self.config.target
        has_it = has_free_angle("rx", self.basis, target)
        return has_it and not (target is not None and target.gate_has_angle_bounds("rx"))

    def pair_bounds(self) -> Callable[[float], bool] | None:
        """Return a test of whether `pair_rotation` allows an angle, or None if it has no bounds."""
        name, target = self.pair_rotation, self.config.target
        if name is None or target is None or not target.gate_has_angle_bounds(name):
            return None
        return lambda angle: target.supported_angle_bound(name, [angle])

    @cached_property
    def is_clifford_t(self) -> bool:
        """Say whether the basis is Clifford+T, in which T gates are the main cost."""
        return is_clifford_t(self.basis)

    @cached_property
    def operations_to_keep(self) -> set[str]:
        """Return the operations not to synthesise: the device runs them, or another method must."""
        names = {name for name, method, _ in self._named_methods() if method not in OUR_METHODS}
        if self.config.unitary_synthesis_method not in (None, "default", "hfree"):
            names.add("unitary")
        return names | beyond_standard(self.basis)

    @cached_property
    def with_named_method(self) -> set[str]:
        """Return the operations for which `hls_config` names a method, ours too."""
        return {name for name, _, _ in self._named_methods()}

    @cached_property
    def whole(self) -> set[str]:
        """Return the operations that the device runs and a rotation network must not decompose."""
        return beyond_standard(self.basis) | (self.basis & WIDE_GATES)

    def _named_methods(self) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """Yield each operation in `hls_config`, with its first method and that method's options."""
        named = self.config.hls_config.methods if self.config.hls_config else {}
        for name, methods in named.items():
            first = methods[0] if methods else None
            yield (name, *first) if isinstance(first, tuple) else (name, first, {})

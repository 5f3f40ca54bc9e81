"""The caller's transpiler arguments as one frozen value, with all that follows from them."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from statistics import median
from typing import Any

from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import Layout, Target
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from ..algebra import WAITS_PER_GATE
from ..circuits.instructions import joined_qubits, saves_state
from ..circuits.metrics import Event
from ..options import DEFAULT_EFFORT, PAIR_ROTATIONS, effort_and_seed
from .device import working_part
from .device.basis import WIDE_GATES, beyond_standard, has_free_angle, has_hadamard, is_clifford_t
from .device.calibration import Calibration, read_calibration
from .device.coupling import Device, read_coupling, read_device

OUR_METHODS = ("hfree", "hfree_full")


@dataclass(frozen=True, eq=False)
class _QiskitArguments:
    """Those arguments of `qiskit.generate_preset_pass_manager` that we read or change."""

    optimization_level: int | None = None
    target: Target | None = None
    basis_gates: list[str] | None = None
    coupling_map: Any = None
    initial_layout: Any = None
    init_method: str | None = None
    layout_method: str | None = None
    routing_method: str | None = None
    translation_method: str | None = None
    optimization_method: str | None = None
    unitary_synthesis_method: str = "default"
    unitary_synthesis_plugin_config: dict[str, Any] | None = None
    hls_config: HLSConfig | None = None
    approximation_degree: float | None = 1.0
    seed_transpiler: int | None = None
    qubits_initially_zero: bool = True


_READ = [each.name for each in fields(_QiskitArguments)]


@dataclass(frozen=True, eq=False)
class Settings(_QiskitArguments):
    """Qiskit's arguments and ours. Make them by `of`, and change them by `dataclasses.replace`."""

    other_arguments: Mapping[str, Any] = field(default_factory=dict)
    objective: str | None = None
    device: Device | None = None
    """The coupling graph, or None if no coupling map is given."""
    is_working_part: bool = False
    """The target is the caller's without what is dead."""
    keeps_layout: bool = False
    keeps_qubit_order: bool = False
    also_whole: frozenset[str] = frozenset()
    """These operations count as `whole`, though the basis does not name them."""
    memo: dict[Any, Any] = field(default_factory=dict, init=False)
    """What has been built for these settings: Qiskit's stages, and the working parts."""

    @classmethod
    def of(cls, arguments: Mapping[str, Any], objective: str | None = None) -> "Settings":
        """Read Qiskit's arguments by name, or the attributes of a `PassManagerConfig`."""
        read = {name: value for name, value in arguments.items() if name in _READ}
        others = {name: value for name, value in arguments.items() if name not in _READ}
        device = read_device(read.get("coupling_map"), read.get("target"))
        settings = cls(**read, other_arguments=others, objective=objective, device=device)
        _ = settings.seed  # which checks the options in `hls_config`
        return settings

    @property
    def arguments(self) -> dict[str, Any]:
        """Return by name the arguments for Qiskit."""
        arguments = {name: getattr(self, name) for name in _READ} | dict(self.other_arguments)
        is_in_order = self.keeps_qubit_order and self.device is None
        return arguments | ({"routing_method": "none"} if is_in_order else {})

    @property
    def level(self) -> int:
        """Return the optimization level."""
        return DEFAULT_EFFORT if self.optimization_level is None else self.optimization_level

    @cached_property
    def basis(self) -> frozenset[str]:
        """Return the names of the device's operations, or none if any are allowed."""
        return frozenset(self.target.operation_names if self.target else self.basis_gates or ())

    @property
    def num_qubits(self) -> int | None:
        """Return the device's number of qubits, or None if there is no limit."""
        return self.device.size if self.device else getattr(self.target, "num_qubits", None)

    @property
    def may_approximate(self) -> bool:
        """Say whether fidelity may be traded for fewer gates."""
        degree = self.approximation_degree
        return self.calibration is not None if degree is None else degree < 1

    def gate_error(self, num_qubits: int) -> float:
        """Read `approximation_degree` as each gate's fidelity, which for None is the device's."""
        if (degree := self.approximation_degree) is not None or self.calibration is None:
            return 0.0 if degree is None else -math.log(max(degree, 1e-9))
        # The layout will prefer the best edges. Too low an estimate only keeps more fidelity.
        return median(sorted(self.calibration.edge_costs.values())[: 2 * num_qubits] or [0.0])

    def errors_of_loss(self, infidelity: float) -> float:
        """Return what an approximation's loss adds to a result's errors, in their unit."""
        loss = -math.log(max(1 - infidelity, 1e-300))
        return loss * WAITS_PER_GATE / self.gate_error(0) if loss and not self.calibration else loss

    @property
    def may_permute(self) -> bool:
        """Say whether a final permutation may go into the layout."""
        return self.routing_method != "none" and not self.keeps_qubit_order

    @property
    def is_placed(self) -> bool:
        """Say whether the caller has chosen each qubit's physical qubit."""
        return self.initial_layout is not None or self.layout_method == "trivial"

    @property
    def may_place(self) -> bool:
        """Say whether our passes may choose the physical qubits."""
        is_open = self.layout_method in (None, "default", "hfree")
        return is_open and not (self.is_placed or self.keeps_layout)

    @property
    def is_all_to_all(self) -> bool:
        """Say whether a gate may join any two qubits."""
        return self.device is None or self.device.is_complete

    def names(self, stage: str) -> bool:
        """Say whether the caller chose the method of a stage."""
        return getattr(self, f"{stage}_method") is not None

    @cached_property
    def _effort_and_seed(self) -> tuple[int, int]:
        """Follow the level and `seed_transpiler`, unless `clifford.hfree` has options."""
        options = {"seed": self.seed_transpiler or 0}
        for name, method, given in self._named_methods():
            if (name, method) == ("clifford", "hfree"):
                options.update(given)
        return effort_and_seed(options, self.level)

    @cached_property
    def effort(self) -> int:
        """Return the effort of the searches, which use H even for a linear function."""
        return self._effort_and_seed[0] if has_hadamard(self.basis) else 0

    @property
    def seed(self) -> int:
        """Return the seed of the searches."""
        return self._effort_and_seed[1]

    @cached_property
    def calibration(self) -> Calibration | None:
        """Return the target's calibration, or None if it has no error rates."""
        return self.device.calibration if self.device else read_calibration(self.target)

    @property
    def ranked_by(self) -> str:
        """Return the metric by which results are ranked: "errors", "depth" or "gates"."""
        return self.objective or ("depth" if self.calibration is None else "errors")

    def working_parts(self, used: Collection[str] | None = None) -> list["Settings"]:
        """Return these settings for each working part of the device, or [] if nothing is dead.

        All parts omit dead edges and qubits. The first also omits qubits with a dead measurement or
        reset of a kind in `used` (by default, any). The next omits only those with dead readout.
        """
        if self.target is None or self.device is None or self.is_working_part:
            return []
        dead, by_name = frozenset(self.device.dead_qubits), self._dead_measurements_and_resets
        unreadable = dead.union(by_name.get("measure", ()))
        faulty = unreadable.union(*(on for k, on in by_name.items() if used is None or k in used))
        parts = map(self._without, dict.fromkeys((faulty, unreadable, dead)))
        return [part for part in parts if part is not None]

    @cached_property
    def dead_places(self) -> Callable[[Sequence[Event]], set[working_part.Place]]:
        """Return `dead_places` for the target."""
        target, device = self.target, self.device
        qubits = device.dead_qubits if device else working_part.dead_qubits(target)
        edges = device.dead_edges if device else working_part.dead_edges(target)
        return partial(working_part.dead_places, target=target, qubits=qubits, edges=edges)

    @cached_property
    def _dead_measurements_and_resets(self) -> dict[str, set[int]]:
        return working_part.dead_measurements_and_resets(self.target)

    def _without(self, qubits: frozenset[int]) -> "Settings | None":
        if qubits not in self.memo:
            self.memo[qubits] = None
            if (working := working_part.without_dead_pairs(self.target, qubits)) is not None:
                device = Device(read_coupling(working), working, left_out=qubits)
                device.calibration = self.calibration
                part = replace(self, target=working, basis_gates=None, coupling_map=None)
                self.memo[qubits] = replace(part, device=device, is_working_part=True)
        return self.memo[qubits]

    @cached_property
    def without_permutation(self) -> "Settings":
        """Return the settings that move no SWAP gate into the layout."""
        return replace(self, keeps_qubit_order=True)

    @cached_property
    def without_borrowing(self) -> "Settings":
        """Return the settings in which Qiskit takes no qubit to start in |0>."""
        return replace(self, qubits_initially_zero=False)

    @cached_property
    def level_below(self) -> "Settings":
        """Return the settings for one optimization level less."""
        return replace(self, optimization_level=self.level - 1)

    def on_layout(self, layout: list[int]) -> "Settings":
        """Return the settings that start each qubit on the given physical qubit."""
        return replace(self, initial_layout=layout, layout_method=None)

    def for_circuit(self, circuit: QuantumCircuit) -> "Settings":
        """Return these settings, or ones that move no qubit if a simulator may read the state."""
        is_read = saves_state(circuit)
        return replace(self, keeps_layout=True, keeps_qubit_order=True) if is_read else self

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
        layout, n = self.initial_layout, circuit.num_qubits
        if layout is None:
            return list(range(n)) if self.layout_method == "trivial" else None
        if isinstance(layout, list) and any(isinstance(entry, Qubit) for entry in layout):
            layout = Layout.from_qubit_list(layout)
        layout = Layout(layout) if isinstance(layout, dict) else layout
        keys = circuit.qubits if isinstance(layout, Layout) else range(n)
        try:
            return [layout[key] for key in keys]
        except (KeyError, IndexError, TypeError):
            return None

    @cached_property
    def pair_rotation(self) -> str | None:
        """Return the name of the device's two-qubit rotation, such as `rzz`, or None."""
        offered = (k for k in PAIR_ROTATIONS if has_free_angle(k, self.basis, self.target))
        return next(offered, None)

    @cached_property
    def has_free_rx(self) -> bool:
        """Say whether the device has `rx` at any angle."""
        target = self.target
        has_it = has_free_angle("rx", self.basis, target)
        return has_it and not (target is not None and target.gate_has_angle_bounds("rx"))

    def pair_bounds(self) -> Callable[[float], bool] | None:
        """Return a test of whether `pair_rotation` allows an angle, or None if it has no bounds."""
        name, target = self.pair_rotation, self.target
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
        if self.unitary_synthesis_method not in (None, "default", "hfree"):
            names.add("unitary")
        return names | beyond_standard(self.basis)

    @cached_property
    def with_named_method(self) -> set[str]:
        """Return the operations for which `hls_config` names a method, ours too."""
        return {name for name, _, _ in self._named_methods()}

    @cached_property
    def whole(self) -> set[str]:
        """Return the operations that the device runs and a rotation network must not decompose."""
        return beyond_standard(self.basis) | (self.basis & WIDE_GATES) | self.also_whole

    def synthesis_to(self, basis: Collection[str], are_zero: bool) -> HighLevelSynthesis:
        """Return Qiskit's pass that decomposes all but `basis`, by the methods the caller named."""
        return HighLevelSynthesis(
            self.hls_config,
            basis_gates=sorted(basis),
            equivalence_library=SessionEquivalenceLibrary,
            qubits_initially_zero=are_zero,
        )

    def _named_methods(self) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """Yield each operation in `hls_config`, with its first method and that method's options."""
        named = self.hls_config.methods if self.hls_config else {}
        for name, methods in named.items():
            first = methods[0] if methods else None
            yield (name, *first) if isinstance(first, tuple) else (name, first, {})

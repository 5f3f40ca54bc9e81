"""transpile(): try the few routes that can win, and keep the shallowest."""

import copy
import math
from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple

import qiskit
from qiskit import user_config
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import RZGate
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import HLSConfig

from .depth import circuit_cost
from .regions import read_pieces

_DIRECT = {"init_method": "hfree", "layout_method": "hfree"}
_ROUTED = {"optimization_method": "hfree"}
_DENSE = 0.2
"""If direct synthesis reaches this share of Qiskit's depth, routing cannot win."""
_SEEDS = (1, 1, 5, 12)
"""How many seeds routing gets at each optimization level, on a small circuit."""
_IN_REACH = 1.5
"""Routing gets more seeds only if its first came within this factor of the best depth."""
_ROUTED_GATES = 600
"""More seeds are tried while their two-qubit gates add up to at most this, times the level."""


class Outcome(NamedTuple):
    """Our circuit, and Qiskit's own for the same arguments."""

    ours: QuantumCircuit
    stock: QuantumCircuit


def transpile(circuits: Any, backend: Any = None, **qiskit_options: Any) -> Any:
    """Stand in for `qiskit.transpile`, with the same arguments and results, and never be deeper.

    It runs Qiskit's own pipeline, then direct synthesis on a path of the device, then
    resynthesis of routed circuits, and returns the result with the least two-qubit depth. A stage
    that the caller names, such as `layout_method`, is kept on every route.

    >>> from qiskit.transpiler import CouplingMap
    >>> circuit = QuantumCircuit(3)
    >>> for _ in range(8):
    ...     _ = circuit.cx(0, 1), circuit.cx(1, 2)
    >>> transpile(circuit, coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"]).size()
    0
    """
    many = isinstance(circuits, list)
    outcomes = compete(circuits if many else [circuits], {"backend": backend, **qiskit_options})
    return [outcome.ours for outcome in outcomes] if many else outcomes[0].ours


def compete(
    circuits: list[QuantumCircuit],
    options: dict[str, Any],
    report: Callable[[str], None] = lambda route: None,
) -> list[Outcome]:
    """Run the routes. `report` is told of each as it starts."""
    report("Qiskit's own route")
    stock = _run(circuits, options)
    if not stock:
        return []
    best, stock_costs = list(stock), [circuit_cost(circuit) for circuit in stock]
    costs = list(stock_costs)
    level = options.get("optimization_level")
    if level is None:
        level = user_config.get_config().get("transpile_optimization_level", 2)
    options = {**options, "output_name": None}
    gentle = _keeping_clifford_angles(options, level)
    is_clifford = [_is_clifford(circuit) for circuit in circuits]

    def attempt(
        name: str, chosen: list[int], stages: dict[str, str], **more: Any
    ) -> dict[int, int]:
        """Keep what a route improves, and return the depth that it reached on each circuit."""
        depths = {}
        stages = {key: value for key, value in stages.items() if options.get(key) is None}
        for flag, settings in ((False, options), (True, gentle)):
            group = [i for i in chosen if is_clifford[i] == flag]
            if not group or not stages:
                continue
            report(name)
            try:
                results = _run([circuits[i] for i in group], {**settings, **stages, **more})
            except TranspilerError:
                continue  # Qiskit cannot finish this route on this device; its own result stands
            for i, result in zip(group, results, strict=True):
                price = circuit_cost(result)
                depths[i] = price[0]
                better = price < costs[i] or price == costs[i] and flag and best[i] is stock[i]
                if better and _plain_depth(result) <= _plain_depth(stock[i]):
                    result.name = stock[i].name
                    best[i], costs[i] = result, price
        return depths

    attempt("direct synthesis", list(range(len(circuits))), _DIRECT)
    sparse = [i for i, price in enumerate(costs) if price[0] > _DENSE * stock_costs[i][0]]
    first = attempt("resynthesis after routing", sparse, _ROUTED)
    routed = [i for i in sparse if stock[i].layout is not None]
    attempt("direct synthesis, then resynthesis", routed, _DIRECT | _ROUTED)
    close = [i for i in routed if first.get(i, math.inf) <= _IN_REACH * costs[i][0]]
    seed = options.get("seed_transpiler") or 0
    for k in range(1, _SEEDS[level]):
        small = [i for i in close if k * stock_costs[i][1] <= _ROUTED_GATES * level]
        attempt(f"resynthesis, seed {k + 1}", small, _ROUTED, seed_transpiler=seed + k)
    for circuit in compress(best, is_clifford):
        snap_angles(circuit)
    return [Outcome(*pair) for pair in zip(best, stock, strict=True)]


def _is_clifford(circuit: QuantumCircuit) -> bool:
    """Whether it has only Clifford gates, measurements, resets, barriers and delays."""
    fences = ("measure", "reset", "barrier", "delay")
    return all(p.rows is not None or p.source[0].name in fences for p in read_pieces(circuit))


def _keeping_clifford_angles(options: dict[str, Any], level: int) -> dict[str, Any]:
    """The options for a Clifford circuit: this level's effort, but Qiskit's passes of level 1.

    Higher levels rewrite two-qubit blocks with angles that a stabilizer simulator refuses, and
    have nothing left to gain. A user's own method for Cliffords keeps its level.
    """
    config = copy.copy(options.get("hls_config")) or HLSConfig()
    if level < 2 or "clifford" in config.methods:
        return options
    config.methods = {**config.methods, "clifford": [("hfree", {"effort": level})]}
    return {**options, "optimization_level": 1, "hls_config": config}


def snap_angles(circuit: QuantumCircuit) -> None:
    """Round off RZ angles within 1e-12 of k pi/2. Aer's stabilizer method takes no others."""
    for i, gate in enumerate(circuit.data):
        if gate.name == "rz" and gate.is_standard_gate() and not gate.is_parameterized():
            exact = round(gate.params[0] / (math.pi / 2)) * (math.pi / 2)
            if 0 < abs(exact - gate.params[0]) < 1e-12:
                circuit.data[i] = gate.replace(operation=RZGate(exact, label=gate.label))


def _run(circuits: list[QuantumCircuit], options: dict[str, Any]) -> list[QuantumCircuit]:
    config = copy.copy(options.get("hls_config"))
    if config is not None:  # Qiskit writes into the methods' option dicts
        config.methods = {
            name: [(m[0], dict(m[1])) if isinstance(m, tuple) else m for m in methods]
            for name, methods in config.methods.items()
        }
    return list(qiskit.transpile(circuits, **{**options, "hls_config": config}))


def _plain_depth(circuit: QuantumCircuit) -> int:
    """Depth as Qiskit counts it, where a SWAP that the device has is one gate."""
    return int(circuit.depth(lambda gate: len(gate.qubits) > 1 and gate.name != "barrier"))

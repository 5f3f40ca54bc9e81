"""transpile(): try the few routes that can win, and keep the shallowest."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from .depth import circuit_cost

_DIRECT = {"init_method": "hfree", "layout_method": "hfree"}
_ROUTED = {"optimization_method": "hfree"}
_DENSE = 0.2
"""If direct synthesis reaches this share of Qiskit's depth, routing cannot win."""
_ROUTED_GATES = 1200
"""Routing is tried with more seeds while they add up to no more than this many two-qubit gates."""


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
    options = {**options, "output_name": None}

    def attempt(name: str, chosen: list[int], stages: dict[str, str], **more: Any) -> None:
        stages = {key: value for key, value in stages.items() if options.get(key) is None}
        if not chosen or not stages:
            return
        report(name)
        try:
            results = _run([circuits[i] for i in chosen], {**options, **stages, **more})
        except TranspilerError:
            return  # Qiskit cannot finish this route on this device; its own result stands
        for i, result in zip(chosen, results, strict=True):
            price = circuit_cost(result)
            if price < costs[i] and _plain_depth(result) <= _plain_depth(stock[i]):
                result.name = stock[i].name
                best[i], costs[i] = result, price

    attempt("direct synthesis", list(range(len(circuits))), _DIRECT)
    sparse = [i for i, price in enumerate(costs) if price[0] > _DENSE * stock_costs[i][0]]
    attempt("resynthesis after routing", sparse, _ROUTED)
    attempt("both", sparse, _DIRECT | _ROUTED)
    level, seed = options.get("optimization_level"), options.get("seed_transpiler") or 0
    routed = [i for i in sparse if stock[i].layout is not None]
    for k in range(1, (1, 1, 5, 12)[2 if level is None else level]):
        small = [i for i in routed if k * stock_costs[i][1] <= _ROUTED_GATES * (level or 2) / 2]
        attempt(f"resynthesis, seed {k + 1}", small, _ROUTED, seed_transpiler=seed + k)
    return [Outcome(*pair) for pair in zip(best, stock, strict=True)]


def _run(circuits: list[QuantumCircuit], options: dict[str, Any]) -> list[QuantumCircuit]:
    config = options.get("hls_config")
    if config is not None:  # Qiskit writes into the methods' option dicts
        config = copy.copy(config)
        config.methods = {
            name: [(m[0], dict(m[1])) if isinstance(m, tuple) else m for m in methods]
            for name, methods in config.methods.items()
        }
    return list(qiskit.transpile(circuits, **{**options, "hls_config": config}))


def _plain_depth(circuit: QuantumCircuit) -> int:
    """Depth as Qiskit counts it, where a SWAP that the device has is one gate."""
    return int(circuit.depth(lambda gate: len(gate.qubits) > 1 and gate.name != "barrier"))

"""Wide jobs on a snapshot of a real device, beside Qiskit, its router for QAOA, and tket.

python -m benchmarks.wide [--backend NAME ...] [--picture] [--no-tket]

The peers get the device without its dead pairs and qubits, so that their results can run too.
tket, if it is installed, runs on the first backend and takes minutes.
Each cell is two-qubit depth / two-qubit gates / expected errors / time over that of Qiskit.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import pairwise

import numpy as np
import qiskit
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing import (
    Commuting2qGateRouter,
    FindCommutingPauliEvolutions,
    SwapStrategy,
)
from qiskit_ibm_runtime import fake_provider

import qiskit_hfree
from qiskit_hfree.circuits.metrics import read_events
from qiskit_hfree.transpiler.device.pattern_layout import find_path
from qiskit_hfree.transpiler.settings import Settings

from . import everyday, families, wide_jobs
from .report import head, row, save, timed

OURS, STOCK, SWAP_STRATEGY = "qiskit-hfree", "Qiskit", "SWAP strategy"
QAOA_OPERATIONS = {"h", "rzz", "rx", "barrier", "measure"}
Method = Callable[[QuantumCircuit], QuantumCircuit | None]


def _by_swap_strategy(circuit: QuantumCircuit, working: Settings) -> QuantumCircuit | None:
    """Qiskit's commuting-gate router on a good path, with every other round run backwards."""
    n, path = circuit.num_qubits, find_path(working.device, circuit.num_qubits)
    if set(circuit.count_ops()) != QAOA_OPERATIONS or len(path) < n:
        return None
    pairs = {
        tuple(circuit.find_bit(q).index for q in g.qubits) for g in circuit.get_instructions("rzz")
    }
    cost = SparsePauliOp.from_sparse_list([("ZZ", pair, 1.0) for pair in sorted(pairs)], n)
    colours = {
        pair: k % 2 for k, edge in enumerate(pairwise(range(n))) for pair in (edge, edge[::-1])
    }
    router = Commuting2qGateRouter(SwapStrategy.from_line(list(range(n))), colours)
    layer = families.as_circuit(PauliEvolutionGate(cost, 0.3))
    layer = PassManager([FindCommutingPauliEvolutions(), router]).run(layer)
    routed = QuantumCircuit(n)
    routed.h(range(n))
    for number in range(circuit.num_parameters // 2):
        routed.compose(layer.reverse_ops() if number % 2 else layer, inplace=True)
        routed.rx(0.4, range(n))
    routed.measure_all()
    # With a router, Qiskit would take the SWAP gates out and route anew.
    target = working.target
    return qiskit.transpile(routed, target=target, initial_layout=path, routing_method="none")


def _by_tket(circuit: QuantumCircuit, working: Settings) -> QuantumCircuit:
    """FullPeepholeOptimise and tket's own placement and routing, at random angles."""
    from pytket import passes, qasm
    from pytket.architecture import Architecture
    from pytket.circuit import OpType

    values = np.random.default_rng(0).random(circuit.num_parameters)
    bound = circuit.remove_final_measurements(inplace=False).assign_parameters(values)
    plain = qiskit.transpile(bound, basis_gates=["cx", "rz", "h"], optimization_level=0)
    theirs, target = qasm.circuit_from_qasm_str(qasm2.dumps(plain)), working.target
    part = working.device.live_parts[0]
    edges = [(a, b) for a in part for b in working.device.alive[a] if a < b]
    passes.FullPeepholeOptimise().apply(theirs)
    passes.DefaultMappingPass(Architecture(edges)).apply(theirs)
    passes.AutoRebase({OpType.CX, OpType.U3}).apply(theirs)
    routed = QuantumCircuit(target.num_qubits, circuit.num_qubits)
    for command in theirs.get_commands():
        qubits = [qubit.index[0] for qubit in command.qubits]
        if len(qubits) == 2:
            routed.cx(*qubits)
        else:
            routed.u(*(np.pi * angle for angle in command.op.params), *qubits)
    used = [qubit.index[0] for qubit in theirs.qubits]
    routed.measure(used[: circuit.num_qubits], routed.clbits)
    layout = range(target.num_qubits)
    return qiskit.transpile(routed, target=target, initial_layout=layout, routing_method="none")


def _methods(target: Target, with_tket: bool) -> tuple[dict[str, Method], Settings]:
    whole = Settings.of({"target": target})
    working = (whole.working_parts() or [whole])[0]
    methods: dict[str, Method] = {
        STOCK: partial(qiskit.transpile, target=working.target, seed_transpiler=1),
        SWAP_STRATEGY: partial(_by_swap_strategy, working=working),
    }
    if with_tket and find_spec("pytket"):
        methods["tket"] = partial(_by_tket, working=working)
    methods[OURS] = partial(qiskit_hfree.transpile, target=target, seed_transpiler=1)
    return methods, whole


def _table(name: str, jobs: dict[str, QuantumCircuit], with_tket: bool) -> list[float]:
    """Print one backend's table, and return our depths over Qiskit's."""
    methods, whole = _methods(getattr(fake_provider, name)().target, with_tket)
    for circuit in (everyday.hubbard(2, 3), wide_jobs.qaoa(wide_jobs.regular_graph(16, 3), 1)):
        methods[OURS](circuit)  # load the kernels
    head(f"On {name}", *methods)
    ratios = []
    for job, circuit in jobs.items():
        figures = {}
        for method, run in methods.items():
            compiled, seconds = timed(run, circuit)
            if compiled is not None:
                errors = whole.calibration.expected_errors(read_events(compiled))
                gates = compiled.num_nonlocal_gates()
                figures[method] = np.array([families.depth(compiled), gates, errors, seconds])
        unit = (1, 1, 1, figures[STOCK][-1])
        cells = {
            m: "{:.0f} / {:.0f} / {:.1f} / {:.1f}".format(*f / unit) for m, f in figures.items()
        }
        row(job, *(cells.get(method, "") for method in methods))
        ratios.append(figures[OURS] / figures[STOCK])
    mean = "{:.2f} / {:.2f} / {:.2f} / {:.1f}".format(*np.exp(np.log(ratios).mean(axis=0)))
    row("Over Qiskit's, geometric mean", *[""] * (len(methods) - 1), mean)
    return [ratio[0] for ratio in ratios]


def _picture(names: list[str], depths: dict[str, list[float]]) -> None:
    figure = Figure((7.5, 4.6), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(depths)
    for k, (device, ratios) in enumerate(depths.items()):
        axes.barh(
            np.arange(len(names)) + k * height - 0.4, ratios, height, align="edge", label=device
        )
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
    axes.set_xlabel("two-qubit depth over Qiskit's (lower is better)")
    figure.legend(loc="outside upper center", ncols=len(depths), frameon=False)
    save(figure, "wide.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", nargs="+", default=["FakeKingston", "FakeMiami"])
    parser.add_argument("--picture", action="store_true", help="redraw the README's picture")
    parser.add_argument("--no-tket", action="store_true", help="leave out the slowest peer")
    args = parser.parse_args()
    jobs = {name: build() for name, build in wide_jobs.suite().items()}
    for circuit in jobs.values():
        circuit.measure_all()
    with_tket = None if args.no_tket else args.backend[0]
    depths = {name: _table(name, jobs, name == with_tket) for name in args.backend}
    if args.picture:
        _picture(list(jobs), depths)


if __name__ == "__main__":
    main()

"""What each attempt and method earns: the depth that is lost, and the time saved, without it.

python -m benchmarks.ablation [FOLDER ...] [--device NAME ...]

With no folder it runs the project's own benchmarks. Each folder of circuits is a group on each
device. A job is compiled again without a method only if that method led for a time, and without an
attempt only if that ran. Times are processor times, on one thread.
"""

import argparse
import inspect
import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import StabilizerState, random_statevector, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeKingston, FakeTorino

from qiskit_hfree import synthesize, transpile
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.clifford import methods
from qiskit_hfree.rotations import methods as network_methods
from qiskit_hfree.runtime.workers import become_worker
from qiskit_hfree.transpiler.preset import choosing

from . import everyday, families, fermions, matrices, states, steps, wide_jobs
from .circuits import DEVICES, read_folder
from .report import BASIS, head, row

Job = Callable[[], QuantumCircuit]
_DID_RUN = 0.003
"""An attempt that took fewer seconds than this was passed over."""
NEEDED = ("Network: heads", "Clifford: all pairs", "Clifford: long path", "State: construct")
"""The first for their kind of input. Without them there is no result, or no guarantee."""


class Run:
    """One compilation, with one part switched off or none."""

    def __init__(self, job: Job, without: str | None = None) -> None:
        self.without, self.led, self.spent = without, set[str](), Counter[str]()
        tables = [
            (network_methods, "METHODS", self._network_method),
            (methods, "METHODS", partial(self._method, "Clifford")),
            (methods, "ISOMETRY_METHODS", partial(self._method, "State")),
        ]
        with ExitStack() as stack:
            attempt = self._attempt(choosing._Run.attempt)
            stack.enter_context(patch.object(choosing._Run, "attempt", attempt))
            for module, table, watch in tables:
                watched = dict(map(watch, getattr(module, table)))
                kept = tuple(part for name, part in watched.items() if name != without)
                stack.enter_context(patch.object(module, table, kept))
            start = time.process_time()
            self.depth, self.seconds = families.depth(job()), time.process_time() - start

    def _steps(self, name: str, steps: Iterator[Any], best: Callable[[], Any]) -> Iterator[Any]:
        while True:
            start, before = time.process_time(), best()
            step = next(steps, self)
            self.spent[name] += time.process_time() - start
            if best() != before:
                self.led.add(name)
            if step is self:
                return
            yield step

    def _attempt(self, attempt: Callable[..., Any]) -> Callable[..., Any]:
        """Time each attempt. A rewrite or a lower level counts as one part."""

        def timed(run: Any, title: str, *rest: Any) -> Any:
            name, start = "Attempt: " + re.split(", then |: ", title)[0], time.process_time()
            result = None if name == self.without else attempt(run, title, *rest)
            self.spent[name] += time.process_time() - start
            if time.process_time() - start > _DID_RUN:
                self.led.add(name)
            return result

        return timed

    def _network_method(self, method: Any) -> tuple[str, Any]:
        words = "".join(method.__module__.split(".")[3:4]) + method.__name__
        name = "Network: " + words.replace("propose", " ").replace("_", " ").strip().replace(
            "  ", " "
        )

        def all_steps(search: Any) -> Iterator[Any]:
            yield from method(search) or ()

        def run(search: Any) -> Iterator[Any] | None:
            steps = self._steps(
                name, all_steps(search), lambda: (id(search.best), search.is_settled)
            )
            return steps if inspect.isgeneratorfunction(method) else next(steps, None)

        return name, run

    def _method(self, kind: str, method: Any) -> tuple[str, Any]:
        name = f"{kind}:{method.run.__name__.replace('_', ' ')}"

        def run(task: Any) -> Any:
            start = time.process_time()
            found = method.run(task)
            self.spent[name] += time.process_time() - start
            if any(cost(gates).depth < task.depth for gates in found):
                self.led.add(name)
            return found

        return name, method._replace(run=run)


def _on_devices(
    title: str, circuits: dict[str, Any], devices: list[str]
) -> dict[str, dict[str, Job]]:
    compile_on = partial(transpile, basis_gates=BASIS, seed_transpiler=1)
    return {
        f"{title}, {device}": {
            name: partial(compile_on, circuit, coupling_map=DEVICES[device](circuit.num_qubits))
            for name, circuit in circuits.items()
        }
        for device in devices
    }


def _own_groups(devices: list[str]) -> dict[str, dict[str, Job]]:
    on_kingston = partial(transpile, backend=FakeKingston(), seed_transpiler=0)
    groups = _on_devices("everyday", everyday.suite(), devices)
    jobs = {name: build().measure_all(inplace=False) for name, build in wide_jobs.suite().items()}
    groups["wide"] = {name: partial(on_kingston, job) for name, job in jobs.items()}
    mixed = {f"Clifford+T {seed}": families.clifford_t(12, seed, 300) for seed in range(2)}
    mixed |= {f"gates {size}": families.gates(14, 0, size) for size in (40, 80, 160)}
    mixed |= {"GHZ": wide_jobs.ghz(20), "Golay": states.golay().clifford.to_circuit()}
    groups |= _on_devices("Clifford circuits", mixed, devices)
    groups["from zero"] = {
        name: partial(on_kingston, mixed[name], from_zero=True) for name in ("GHZ", "Golay")
    }
    line = partial(
        transpile, basis_gates=BASIS, seed_transpiler=1, coupling_map=DEVICES["line"](20)
    )
    groups["given layout"] = {
        name: partial(line, circuit, initial_layout=range(circuit.num_qubits))
        for name, circuit in mixed.items()
        if circuit.num_qubits <= 20
    }
    ring = efficient_su2(40, entanglement="circular")
    chain = efficient_su2(95, entanglement="pairwise", reps=2).measure_all(inplace=False)
    groups["fixed networks"] = {
        "One dense round": partial(line, everyday.qaoa(20, 1, 1.0)),
        "Ring on a line": partial(line, ring, coupling_map=DEVICES["line"](40)),
        "Chain longer than a path": partial(on_kingston, chain, backend=FakeTorino()),
        "Ring on heavy-hex": partial(on_kingston, ring),
    }
    groups["repeated steps"] = {
        "Heisenberg 5 x 5": partial(on_kingston, steps.heisenberg_grid(5, 16))
    }
    chains = {"Ising chain": fermions.ising(16, 40), "Impurity model": fermions.impurity(8, 5)}
    entries = {
        "Dense state": matrices.circuit_of(random_statevector(64, seed=0).data),
        "Dense matrix": matrices.circuit_of(random_unitary(16, seed=0).data),
    }
    for title, circuits in (("fermions", chains), ("states and matrices", entries)):
        groups[title] = {name: partial(on_kingston, each) for name, each in circuits.items()}
    graphs = {"grid": CouplingMap.from_grid(5, 5), "heavy-hex": CouplingMap.from_heavy_hex(3)}
    for title, graph in {"line": "line", "all pairs": "full", **graphs}.items():
        n = 16 if isinstance(graph, str) else graph.size()
        operators = {name: family(n, 0) for name, family in families.FAMILIES.items()}
        if not isinstance(graph, str):
            operators |= {f"{k} layers": families.layers_on(graph, 0, k) for k in (2, 4, 8)}
        if graph == "full":
            operators["4 layers, wide"] = families.layers_on(CouplingMap.from_full(48), 0, 4)
        made = {
            name: StabilizerState(families.as_circuit(each)) for name, each in operators.items()
        }
        for kind, inputs in (("operators", operators), ("states", made | {"GHZ": states.ghz(n)})):
            solve = partial(synthesize, connectivity=graph)
            groups[f"{kind}, {title}"] = {
                name: partial(solve, each) for name, each in inputs.items()
            }
    return groups


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--device", choices=DEVICES, nargs="+", default=["heavy-hex", "all-to-all"])
    parser.add_argument("--group", nargs="+", help="only these groups")
    args = parser.parse_args()
    groups = {} if args.folders else _own_groups(args.device)
    for folder in args.folders:
        groups |= _on_devices(folder.name, dict(read_folder(folder)), args.device)
    groups = {name: jobs for name, jobs in groups.items() if name in (args.group or groups)}
    become_worker()
    losses: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    saved: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for group, jobs in groups.items():
        for name, job in jobs.items():
            whole = Run(job)
            for part, seconds in whole.spent.items():
                loss = 1.0
                if part in whole.led and not part.startswith(NEEDED):
                    without = Run(job, part)
                    loss, seconds = (
                        max(without.depth, 1) / max(whole.depth, 1),
                        whole.seconds - without.seconds,
                    )
                losses[part][group][name] = loss
                saved[part][group] += seconds / whole.seconds / len(jobs)
    head("Without", "Depth lost: worst group", "Worst circuit", "Time saved: best group")
    for part in sorted(losses):
        by_group = (
            (np.prod([*found.values()]) ** (1 / len(groups[g])), g)
            for g, found in losses[part].items()
        )
        by_job = ((loss, name) for found in losses[part].values() for name, loss in found.items())
        worst = (max(by_group), max(by_job))
        cells = (f"{loss - 1:.0%} ({where})" if loss > 1.005 else "0%" for loss, where in worst)
        row(
            part,
            *(("needed", "") if part.startswith(NEEDED) else cells),
            f"{max(saved[part].values()):.0%}",
        )


if __name__ == "__main__":
    main()

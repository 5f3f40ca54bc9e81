"""Fit the beam search's weights, or measure what each weight and each set is worth.

python -m benchmarks.fit_weights [fit | weights | sets] [--sets NAME ...] [--neutral] [--seed 0]

fit      runs an evolution strategy, and prints each set as weights.py holds it
weights  sets each weight to 0, and to one value for all sets, on held-out circuits
sets     runs each set on the held-out circuits of the others

The loss is the mean of log depth + 0.3 log gates. Its changes are printed in percent, with their
standard errors. Lower is better.
"""

import argparse
import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import hadamard

from qiskit_hfree.algebra import gf2
from qiskit_hfree.algebra.gates import cost
from qiskit_hfree.algebra.gf2 import Ints
from qiskit_hfree.algebra.tableau import Tableau
from qiskit_hfree.circuits.rotations.steps import Steps
from qiskit_hfree.graph import graphs
from qiskit_hfree.graph.graphs import Graph
from qiskit_hfree.graph.sites import Site
from qiskit_hfree.graph.starting_layout import starts_on
from qiskit_hfree.rotations.form import Floats, to_form
from qiskit_hfree.rotations.methods.beam import weights as fitted
from qiskit_hfree.rotations.methods.beam.prices import ALL_PAIRS, GRAPH, LINE, prices_on
from qiskit_hfree.rotations.methods.beam.search import Beam, beam_search
from qiskit_hfree.rotations.methods.beam.weights import Weights
from qiskit_hfree.rotations.network import completed, undoing
from qiskit_hfree.rotations.order import Queue, levels_of, to_queue
from qiskit_hfree.runtime.workers import attempt_seed, never_stop

from .report import head, row
from .training_circuits import BUILDERS, lattice_patch

SETS = {
    "ARITHMETIC": ("arithmetic", (LINE, GRAPH)),
    "ARITHMETIC_ON_ALL_PAIRS": ("arithmetic", (ALL_PAIRS,)),
    "CHEMISTRY": ("chemistry", (LINE, GRAPH)),
    "CHEMISTRY_ON_ALL_PAIRS": ("chemistry", (ALL_PAIRS,)),
    "COMMUTING": ("commuting", (LINE, GRAPH, ALL_PAIRS)),
}
"""For each set in weights.py, the kind of circuit and the shapes of graph that it is for."""
SHARED = Weights._field_defaults
OWN = [field for field in Weights._fields if field not in SHARED]
NEUTRAL = Weights(*[0.5] * len(OWN))
LARGEST = 50
"""More noise than this overflows its table."""
NEARLY_ZERO = 1e-6
"""Stands for 0, since some weights are divisors."""
TRAINING, HELD_OUT = range(2)
GATES_AGAINST_DEPTH = 0.3
CHILDREN = 4
PAIRS, BATCH = 8, 4
"""A generation tries this many pairs of opposite steps, each on the same few circuits."""
SPREAD = 0.5
"""The standard deviation of a step in the log of a weight."""


class Case(NamedTuple):
    """A circuit on a graph, ready to be searched."""

    queue: Queue
    tail: Tableau
    graph: Graph | None
    starts: Ints
    beam: Beam
    limit: int
    """A search that passes this depth is stopped."""


def prepare(circuit: QuantumCircuit, graph: Graph | None, width: int) -> Case:
    """With the window that the transpiler would use, and outputs that may end in any order."""
    n, steps = circuit.num_qubits, Steps()
    steps.add_circuit(circuit, range(n))
    form = to_form(steps.gates(), steps.numbers(), n)
    levels, heights = levels_of(form.paulis), levels_of(form.paulis[::-1])[::-1]
    window = min(max(n, int(np.clip(np.bincount(levels).max(), 48, 128))), len(levels))
    after_tail = gf2.multiply_words(form.paulis, gf2.to_words(form.tail.matrix))
    queue = to_queue(after_tail, levels, heights, 4 * window)
    starts = starts_on(Site(graph, None), form.cliffords, n, 0)
    beam = Beam(width, CHILDREN, window)
    return Case(queue, form.tail, graph, starts, beam, limit=4 * (len(levels) + n))


def cases_for(name: str, count: int, purpose: int, width: int, seed: int) -> list[Case]:
    """Circuits for a set, for TRAINING or HELD_OUT. The two come from separate random streams."""
    kind, shapes = SETS[name]
    rng, builders, cases = np.random.default_rng([seed, purpose]), BUILDERS[kind], []
    for number in range(count):
        turn, builder = divmod(number, len(builders))
        circuit, shape = builders[builder](rng), shapes[turn % len(shapes)]
        n, graph = circuit.num_qubits, None
        if shape != ALL_PAIRS:
            graph = graphs.path_graph(range(n)) if shape == LINE else lattice_patch(n, rng)
        cases.append(prepare(circuit, graph, width))
    return cases


def loss(weights: Weights, case: Case, seed: int) -> float:
    """For one search. One that is stopped counts as full layers up to its limit."""
    queue, tail, graph, starts, beam, limit = case
    rows, prices = gf2.to_words(undoing(tail, starts).matrix), prices_on(graph, tail.n)
    heads = beam_search(queue, rows, None, prices, weights, beam, limit, seed, never_stop)
    network = completed(heads[-1], tail, starts, graph, None, 1, 0, None) if heads else None
    depth, gates = cost(network.gates) if network else (limit, limit * tail.n // 2)
    return math.log(depth) + GATES_AGAINST_DEPTH * math.log(gates)


def losses(weights: Weights, cases: Sequence[Case], seed: int) -> Floats:
    """One for each case."""
    first = attempt_seed(seed, 0)
    return np.array([loss(weights, case, attempt_seed(first, k)) for k, case in enumerate(cases)])


def from_logs(logs: Floats) -> Weights:
    """To the two digits that weights.py holds."""
    return Weights(*(float(f"{value:.2g}") for value in np.minimum(np.exp(logs), LARGEST)))


def fit(
    start: Weights, cases: Sequence[Case], generations: int, seed: int, fields: Sequence[str] = OWN
) -> Weights:
    """The result of an evolution strategy, or `start` if that has the lower loss on the cases.

    Only `fields` vary. Each generation moves to a mean of its better half, weighted by rank. The
    result is the mean of the later generations, which averages out the luck of single searches.
    """
    rng, path = np.random.default_rng(seed), [np.log(start)]
    shares = np.log(PAIRS + 0.5) - np.log(np.arange(1, PAIRS + 1))
    spreads = SPREAD * np.isin(Weights._fields, fields)
    for _ in range(generations):
        batch = [cases[k] for k in rng.permutation(len(cases))[:BATCH]]
        steps = rng.normal(0, spreads, (PAIRS, len(start)))
        trials, batch_seed = path[-1] + np.vstack([steps, -steps]), int(rng.integers(1 << 30))
        means = [losses(from_logs(trial), batch, batch_seed).mean() for trial in trials]
        better_half = trials[np.argsort(means, kind="stable")[:PAIRS]]
        path.append(np.average(better_half, axis=0, weights=shares))
    result = from_logs(np.mean(path[len(path) // 2 :], axis=0))
    return min(start, result, key=lambda weights: losses(weights, cases, seed).mean())


def as_source(name: str, weights: Weights) -> str:
    """A set as weights.py holds it."""
    own = {field: value for field, value in weights._asdict().items() if value != SHARED.get(field)}
    fields = " ".join(f"{field}={value}," for field, value in own.items())
    lines = textwrap.fill(fields, 100, initial_indent="    ", subsequent_indent="    ")
    return f"{name} = Weights(\n{lines}\n)  # fmt: skip"


def in_percent(changes: Floats) -> str:
    """The mean of some changes in loss, and its standard error."""
    return f"{100 * changes.mean():+.1f} ± {100 * changes.std(ddof=1) / len(changes) ** 0.5:.1f}"


def report_fits(held_out: dict[str, list[Case]], args: argparse.Namespace) -> None:
    """Fit each set, and compare the result with the set in weights.py."""
    for name, cases in held_out.items():
        current = getattr(fitted, name)
        training = cases_for(name, args.training, TRAINING, args.width, args.seed)
        start, fields = (
            NEUTRAL if args.neutral else current,
            Weights._fields if args.shared else OWN,
        )
        result = fit(start, training, args.generations, args.seed, fields)
        changes = losses(result, cases, args.seed) - losses(current, cases, args.seed)
        print(f"# Held out, against the set in weights.py: {in_percent(changes)}")
        print(as_source(name, result), flush=True)


def usual_losses(name: str, cases: Sequence[Case], seed: int) -> Floats:
    """With the set in weights.py, as a mean of four searches."""
    return np.mean([losses(getattr(fitted, name), cases, seed + k) for k in range(4)], axis=0)


def changes_without(name: str, cases: Sequence[Case], seed: int) -> Floats:
    """Entry (weight, case) is the change in loss with that weight at 0."""
    weights = getattr(fitted, name)
    variants = [weights._replace(**{field: NEARLY_ZERO}) for field in Weights._fields]
    found = np.array([losses(variant, cases, seed) for variant in variants])
    return found - usual_losses(name, cases, seed)


def changes_if_shared(name: str, cases: Sequence[Case], seed: int) -> Floats:
    """Entry (weight, case) is the change in loss with that weight at its mean over the sets.

    Each search shares half of the weights, in an orthogonal design. So every search counts towards
    every weight, and a change is an average over the others' being shared or not.
    """
    own = getattr(fitted, name)
    shared = from_logs(np.log([getattr(fitted, other) for other in SETS]).mean(axis=0))
    signs = hadamard(1 << len(own).bit_length())[:, 1 : len(own) + 1]
    variants = [Weights(*np.where(choice > 0, shared, own).tolist()) for choice in signs]
    found = np.array([losses(variant, cases, seed + k) for k, variant in enumerate(variants)])
    return 2 * signs.T @ found / len(signs)


def report_weights(held_out: dict[str, list[Case]], seed: int) -> None:
    """The loss with each weight at 0, and at one value for all sets."""
    for title, measure in (("At 0", changes_without), ("Shared", changes_if_shared)):
        by_set = [measure(name, cases, seed) for name, cases in held_out.items()]
        head(title, "All sets", *held_out)
        for field, *changes in zip(Weights._fields, *by_set, strict=True):
            row(field, in_percent(np.concatenate(changes)), *map(in_percent, changes))


def report_sets(held_out: dict[str, list[Case]], seed: int) -> None:
    """The loss when each set takes the place of another."""
    head("Circuits for", *SETS)
    for name, cases in held_out.items():
        usual = usual_losses(name, cases, seed)
        changes = [losses(getattr(fitted, other), cases, seed + 4) - usual for other in SETS]
        row(name, *map(in_percent, changes))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("mode", nargs="?", choices=["fit", "weights", "sets"], default="fit")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS), metavar="NAME")
    parser.add_argument("--neutral", action="store_true", help="start each unshared weight at 0.5")
    parser.add_argument("--shared", action="store_true", help="fit the shared weights too")
    parser.add_argument("--generations", type=int, default=40)
    parser.add_argument("--training", type=int, default=60, help="circuits for each set")
    parser.add_argument("--held-out", type=int, default=60, help="circuits for each set")
    parser.add_argument("--width", type=int, default=8, help="of the beam")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    held_out = {
        name: cases_for(name, args.held_out, HELD_OUT, args.width, args.seed) for name in args.sets
    }
    if args.mode == "fit":
        report_fits(held_out, args)
    elif args.mode == "weights":
        report_weights(held_out, args.seed)
    else:
        report_sets(held_out, args.seed)


if __name__ == "__main__":
    main()

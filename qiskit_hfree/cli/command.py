"""Runs the command, which compiles one circuit and compares it with Qiskit's."""

import argparse
import io
import json
import sys
from collections.abc import Callable, Sequence
from typing import Any

from qiskit.exceptions import QiskitError
from qiskit.quantum_info import random_clifford

from ..circuits.instructions import alone, names_inside
from ..circuits.loops import written_out
from ..circuits.plot import plot_layers
from ..errors import HFreeError
from ..formats import files
from ..formats.common.source import Source
from ..options import check_size
from ..runtime.cache_files import cache_folder
from ..runtime.compiling import compiling_ahead, warm_up
from ..runtime.signatures import every_kernel
from ..transpiler.preset.report import Report
from .angles import round_angles, rounding_errors
from .arguments import check_outputs, choose_device, parse_arguments
from .compiling import Compiler, check_clifford, qiskit_options
from .in_place import InPlaceCompiler
from .report import angles_note, as_table, attempts_of, make_report, one_line, status_line


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = parse_arguments(argv)
    notes: list[str] = []
    try:
        if args.warm_up:
            return _warm_up()
        with status_line() as status, compiling_ahead():
            report, explanation = _run(args, status, notes)
    except (QiskitError, ValueError) as error:
        cause = getattr(error, "message", str(error))
        print(one_line("; ".join([cause, *notes])), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(one_line("interrupted"), file=sys.stderr)
        return 130
    if args.json:
        print(json.dumps(report | (attempts_of(explanation) if args.explain else {})))
    else:
        print(as_table(report) + (f"\n\n{explanation}" if args.explain else ""))
    for note in notes:
        print(one_line(note), file=sys.stderr)
    return 0


def _warm_up() -> int:
    stored, kernels = warm_up(), len(every_kernel())
    if stored < kernels:
        raise HFreeError(f"cannot write to {cache_folder()}: set NUMBA_CACHE_DIR to another folder")
    print(f"{kernels} kernels are ready in {cache_folder()}")
    return 0


def _run(
    args: argparse.Namespace, status: Callable[[str], None], notes: list[str]
) -> tuple[dict[str, Any], Report]:
    """Do the work, and return both reports. What else the user should know is added to `notes`."""
    check_outputs(args)
    status("reading")
    source = _random_source(args) if args.file is None else _file_source(args, notes)
    form = None if args.output is None else files.output_format(args.output, source.form)
    if form in ("qasm2", "stim"):  # these have no loops, and reading has limited their size
        source.circuit = written_out(source.circuit, sys.maxsize)
    circuit = source.circuit
    device, coupling = choose_device(args, circuit.num_qubits)
    if form is not None:
        files.check_writable(source, form)
        # A text file holds no layout, so only measurements could show where its qubits have gone.
        if form != "qpy" and not args.free_qubits and "measure" not in names_inside(circuit):
            args.keep_qubits = True

    kind = InPlaceCompiler if args.keep_qubits else Compiler
    compiler = kind(qiskit_options(args, circuit, coupling), args.from_zero, args.objective, status)
    outcome = compiler.compete_for_stim(source) if form == "stim" else compiler.compete(circuit)
    results = {"hfree": outcome.ours, "qiskit": outcome.theirs}
    checked = False
    if args.random is not None:
        status("checking")
        checked = check_clifford(circuit.data[0].operation, outcome.ours, args.from_zero)
        if coupling is not None:
            results["qiskit_lnn"] = compiler.qiskit_lnn(circuit)
    report = make_report(circuit.num_qubits, device, checked, results, outcome.report)

    status("writing")
    contents = {}
    if form is not None:
        contents[args.output] = files.encode_circuit(outcome.ours, form, source)
    if args.plot is not None:
        picture = io.BytesIO()
        plot_layers(outcome.ours).savefig(picture, format=args.plot.suffix[1:].lower(), dpi=150)
        contents[args.plot] = picture.getvalue()
    files.write_whole(contents)
    if form is not None:
        notes += files.output_notes(args.output, form, source)
    return report, outcome.report


def _file_source(args: argparse.Namespace, notes: list[str]) -> Source:
    source = files.read_source(args.file)
    if errors := list(rounding_errors(source.circuit)):
        notes.append(angles_note(errors, rounded=args.round_angles))
        if args.round_angles:
            source.circuit = round_angles(source.circuit)
    return source


def _random_source(args: argparse.Namespace) -> Source:
    if args.random < 1:
        raise HFreeError("--random takes at least 1 qubit")
    check_size(args.random)
    return Source(alone(random_clifford(args.random, seed=args.seed)), "qasm2")

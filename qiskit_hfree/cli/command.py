"""The command line: compile one circuit for a device, and compare with Qiskit."""

import argparse
import io
import json
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import qiskit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, random_clifford
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from ..errors import HFreeError, import_extra
from ..options import check_size
from ..plot import plot_layers
from ..transpiler.depth import circuit_cost
from ..transpiler.routes import compete
from .reading import read_circuit
from .writing import encode_circuit, layout_of, output_format, write_whole

_ROWS = {"hfree": "qiskit-hfree", "qiskit": "Qiskit", "qiskit_lnn": "Qiskit, lnn"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _whole_number(text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="qiskit-hfree", description="Compile a circuit to low two-qubit depth.")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", type=Path, help="OpenQASM 2, OpenQASM 3 or QPY")
    source.add_argument(
        "--random", type=_whole_number, metavar="N", help="a random Clifford on N qubits"
    )
    device = parser.add_mutually_exclusive_group()
    device.add_argument("--line", action="store_true", help="a line of qubits (the default)")
    device.add_argument("--grid", metavar="RxC", help="a grid of R rows and C columns")
    device.add_argument(
        "--heavy-hex", type=_whole_number, metavar="D", help="heavy-hex, odd distance D"
    )
    device.add_argument("--full", action="store_true", help="every pair coupled")
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="write a .qasm, .qasm2, .qasm3 or .qpy")
    add("--plot", type=Path, metavar="FILE", help="draw the layers to a .png, .svg or .pdf")
    add("--json", action="store_true", help="print the report as JSON")
    add("--basis", default="cz,rz,sx,x", help="the device's gates (default: %(default)s)")
    add("--optimization-level", type=int, choices=range(4), default=2, help="default: %(default)s")
    add("--seed", type=_whole_number, default=0, help="default: %(default)s")
    return parser


def _device(args: argparse.Namespace, n: int) -> tuple[str, CouplingMap | None]:
    if args.full:
        return "all-to-all", None
    if args.grid is not None:
        shape = re.fullmatch(r"([1-9][0-9]{0,9})[xX×]([1-9][0-9]{0,9})", args.grid)
        if shape is None:
            raise HFreeError(f"--grid takes rows and columns, such as 4x5, not {args.grid!r}")
        check_size(int(shape[1]) * int(shape[2]))
        name, coupling = f"{args.grid} grid", CouplingMap.from_grid(int(shape[1]), int(shape[2]))
    elif args.heavy_hex is not None:
        d = args.heavy_hex
        if d % 2 == 0:
            raise HFreeError(f"--heavy-hex takes an odd distance, not {d}")
        check_size((5 * d * d - 2 * d - 1) // 2)
        name, coupling = f"heavy-hex {d}", CouplingMap.from_heavy_hex(d)
    else:
        name, coupling = "line", CouplingMap.from_line(max(n, 1))
    if n > coupling.size():
        raise HFreeError(f"the circuit has {n} qubits but the {name} has {coupling.size()}")
    return name, coupling if coupling.size() > 1 else None


def _source(args: argparse.Namespace) -> tuple[QuantumCircuit, str]:
    if args.file is not None:
        return read_circuit(args.file)
    if args.random < 1:
        raise HFreeError("--random takes at least 1 qubit")
    check_size(args.random)
    circuit = QuantumCircuit(args.random)
    circuit.append(random_clifford(args.random, seed=args.seed), circuit.qubits)
    return circuit, "qasm2"


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, show the current step and the time so far."""
    steps, done, start = ["starting"], threading.Event(), time.monotonic()

    def tick() -> None:
        while not done.wait(0.5):
            sys.stderr.write(f"\r\x1b[K{steps[-1]} ... {time.monotonic() - start:.0f} s")
            sys.stderr.flush()
        sys.stderr.write("\r\x1b[K")

    thread = threading.Thread(target=tick, daemon=True)
    if sys.stderr.isatty():
        thread.start()
    try:
        yield steps.append
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


def _check_clifford(clifford: Clifford, compiled: QuantumCircuit) -> bool:
    """Compare with Qiskit's own simulation, through the layout. False if it cannot simulate."""
    first, last = layout_of(compiled)
    size = compiled.num_qubits
    try:
        actual = Clifford(compiled).tableau[[*first, *(size + q for q in first)]]
    except QiskitError:
        return False
    kept = actual[:, [*last, *(size + q for q in last), -1]]
    if actual.sum() != kept.sum() or (kept != clifford.tableau).any():
        raise HFreeError("internal check failed, please report it: the result is another operator")
    return True


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse before the work, not after it."""
    for path in filter(None, (args.output, args.plot)):
        if not path.parent.is_dir() or path.is_dir():
            raise HFreeError(f"{path}: cannot write there")
    if args.output is not None:
        output_format(args.output, "")
    if args.plot is not None:
        import_extra("matplotlib", "plot")
        if args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise HFreeError(f"{args.plot}: the name must end in .png, .svg or .pdf")


def _compile(args: argparse.Namespace, status: Callable[[str], None]) -> dict[str, Any]:
    _check_outputs(args)
    circuit, form = _source(args)
    device, coupling = _device(args, circuit.num_qubits)
    basis = [name.strip() for name in args.basis.split(",")]
    options = {
        "coupling_map": coupling,
        "basis_gates": basis
        + sorted(CONTROL_FLOW_OP_NAMES) * any(g.is_control_flow() for g in circuit.data),
        "optimization_level": args.optimization_level,
        "seed_transpiler": args.seed,
    }
    ((ours, stock),) = compete([circuit], options, status)
    results, checked = {"hfree": ours, "qiskit": stock}, False
    if args.random is not None:
        status("checking")
        checked = _check_clifford(circuit.data[0].operation, ours)
        if coupling is not None:
            lnn = HLSConfig(clifford=["lnn"])
            results["qiskit_lnn"] = qiskit.transpile(circuit, hls_config=lnn, **options)
    status("writing")
    if args.output is not None:
        data = encode_circuit(ours, output_format(args.output, form))
        write_whole(args.output, data)
    if args.plot is not None:
        picture = io.BytesIO()
        plot_layers(ours).savefig(picture, format=args.plot.suffix[1:].lower(), dpi=150)
        write_whole(args.plot, picture.getvalue())
    first, last = layout_of(ours)
    report = {"qubits": circuit.num_qubits, "device": device, "checked": checked}
    for name, result in results.items():
        report[name] = dict(zip(("depth", "gates"), circuit_cost(result), strict=True))
    return {**report, "initial_layout": first, "final_layout": last}


def _table(report: dict[str, Any]) -> str:
    lines = [f"{report['qubits']} qubits, {report['device']}"]
    lines.append(f"{'':14}{'two-qubit depth':>16}{'two-qubit gates':>17}")
    for key, name in _ROWS.items():
        if key in report:
            lines.append(f"{name:14}{report[key]['depth']:16}{report[key]['gates']:17}")
    if report["checked"]:
        lines.append("checked: the result equals the input Clifford")
    return "\n".join(lines)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        with _status_line() as status:
            report = _compile(args, status)
    except (QiskitError, ValueError) as error:
        cause = getattr(error, "message", str(error))
        print(f"qiskit-hfree: {' '.join(cause.split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("qiskit-hfree: interrupted", file=sys.stderr)
        return 130
    print(json.dumps(report) if args.json else _table(report))
    return 0

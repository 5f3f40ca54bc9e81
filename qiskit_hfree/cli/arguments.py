"""Parses the command's arguments, and builds the device that they name."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from qiskit.transpiler import CouplingMap

from .. import __version__
from ..errors import HFreeError, import_extra
from ..formats.files import SUFFIXES_IN_WORDS, output_format
from ..options import OBJECTIVES, check_size


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _whole_number(text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the parsed arguments. Bad usage ends the process, with one line and status 2."""
    parser = _Parser(prog="qiskit-hfree", description="Compile a circuit to low two-qubit depth.")
    source = parser.add_mutually_exclusive_group(required=True).add_argument
    source("file", nargs="?", type=Path, help="OpenQASM 2, OpenQASM 3, QPY or Stim")
    source("--random", type=_whole_number, metavar="N", help="a random Clifford on N qubits")
    source("--warm-up", action="store_true", help="compile every kernel, and stop")
    device = parser.add_mutually_exclusive_group().add_argument
    device("--line", action="store_true", help="a line of qubits (the default)")
    device("--grid", metavar="RxC", help="a grid of R rows and C columns")
    device("--heavy-hex", type=_whole_number, metavar="D", help="heavy-hex, odd distance D")
    device("--full", action="store_true", help="every pair coupled")
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help=f"write a {SUFFIXES_IN_WORDS}")
    add("--plot", type=Path, metavar="FILE", help="draw the layers to a .png, .svg or .pdf")
    add("--json", action="store_true", help="print the report as JSON")
    add("--explain", action="store_true", help="show what became of each attempt")
    add("--objective", choices=OBJECTIVES, help="what to have least of (default: depth)")
    place = parser.add_mutually_exclusive_group().add_argument
    place("--keep-qubits", action="store_true", help="start and end qubit k on qubit k")
    place("--free-qubits", action="store_true", help="let qubits move, in any output")
    add("--from-zero", action="store_true", help="keep only what it does to all qubits in |0>")
    add("--round-angles", action="store_true", help="take 1.570796 and the like for exact")
    add("--basis", default="cz,rz,sx,x", help="the device's gates (default: %(default)s)")
    add("--optimization-level", type=int, choices=range(4), default=2, help="default: %(default)s")
    add("--seed", type=_whole_number, default=0, help="default: %(default)s")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser.parse_args(argv)


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse a file that cannot be written before the work, not after it."""
    for path in filter(None, (args.output, args.plot)):
        if not path.parent.is_dir() or path.is_dir():
            raise HFreeError(f"{path}: cannot write there")
    if args.output is not None:
        output_format(args.output, source_form="")
    if args.plot is not None:
        import_extra("matplotlib", "plot")
        if args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise HFreeError(f"{args.plot}: the name must end in .png, .svg or .pdf")


def choose_device(args: argparse.Namespace, num_qubits: int) -> tuple[str, CouplingMap | None]:
    """Return the device's name and edges, or None if all pairs are coupled. It must have room."""
    if args.full:
        return "all-to-all", None
    if args.grid is not None:
        name, coupling = f"{args.grid} grid", _grid(args.grid)
    elif args.heavy_hex is not None:
        name, coupling = f"heavy-hex {args.heavy_hex}", _heavy_hex(args.heavy_hex)
    else:
        name, coupling = "line", CouplingMap.from_line(max(num_qubits, 1))
    size = max(coupling.size(), 1)
    if num_qubits > size:
        raise HFreeError(f"the circuit has {num_qubits} qubits but the {name} has {size}")
    return name, coupling if size > 1 else None


def _grid(shape: str) -> CouplingMap:
    found = re.fullmatch(r"([1-9][0-9]{0,9})[xX×]([1-9][0-9]{0,9})", shape)
    if found is None:
        raise HFreeError(f"--grid takes rows and columns, such as 4x5, not {shape!r}")
    rows, columns = int(found[1]), int(found[2])
    check_size(rows * columns)
    return CouplingMap.from_grid(rows, columns)


def _heavy_hex(distance: int) -> CouplingMap:
    if distance % 2 == 0:
        raise HFreeError(f"--heavy-hex takes an odd distance, not {distance}")
    num_qubits = (5 * distance**2 - 2 * distance - 1) // 2
    check_size(num_qubits)
    return CouplingMap.from_heavy_hex(distance)

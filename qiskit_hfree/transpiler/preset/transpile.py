"""Puts the preset pass manager behind the arguments of `qiskit.transpile`."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.providers import Backend
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit.transpiler.passes import HLSConfig

from ...errors import import_extra
from ...options import Objective
from ...runtime.compiling import compiling_ahead
from .arguments import InitialLayout, qiskit_arguments, with_backends_plugins
from .choosing import Progress
from .pass_manager import PresetPassManager, expected_job, generate_preset_pass_manager

Circuits = TypeVar("Circuits", bound=QuantumCircuit | list[QuantumCircuit])

_FOR_THE_RUN = ("circuits", "callback", "num_processes", "output_name", "progress")


def manager_for(arguments: dict[str, Any]) -> PresetPassManager:
    """Return the pass manager for the keywords of `transpile`."""
    options = {name: value for name, value in arguments.items() if name not in _FOR_THE_RUN}
    if not options.pop("ignore_backend_supplied_default_methods", False):
        options = with_backends_plugins(options)
    if isinstance(options.get("backend"), Target):
        if options.get("target") is not None:
            raise TypeError("a Target was given both as `backend` and as `target`")
        options["target"] = options.pop("backend")
    options.setdefault("optimization_level", None)
    return generate_preset_pass_manager(**options)


def output_names(given: Any, circuits: list[QuantumCircuit]) -> list[str | None]:
    """Return the name that `output_name` gives each circuit."""
    if given is None:
        return [None] * len(circuits)
    names = [given] if isinstance(given, str) else given
    is_list_of_names = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not is_list_of_names or len(names) != len(circuits):
        raise TranspilerError(f"output_name must be one string for each circuit, not {given!r}")
    return names


def keywords_of(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    """Return by name the arguments that follow the first in a call like `transpile`."""
    given = inspect.signature(transpile).bind(None, *arguments, **keywords)
    given.apply_defaults()
    ours = {name: given.arguments[name] for name in ("from_zero", "objective", "progress")}
    return qiskit_arguments(transpile, qiskit.transpile, given.arguments) | ours


@contextmanager
def progress_bar(
    options: dict[str, Any], total: int, unit: str
) -> Iterator[tuple[Callable[[], Any], Progress]]:
    """Yield a function that advances the bar, if there is one, and one that names the attempt."""
    if not options.get("progress"):
        yield (lambda: None), (lambda attempt: None)
        return
    with import_extra("tqdm.auto", "progress").tqdm(total=total, unit=unit) as bar:
        yield bar.update, bar.set_postfix_str


def transpile(
    circuits: Circuits,
    backend: Backend | Target | None = None,
    basis_gates: list[str] | None = None,
    coupling_map: CouplingMap | list[list[int]] | None = None,
    initial_layout: InitialLayout | None = None,
    layout_method: str | None = None,
    routing_method: str | None = None,
    translation_method: str | None = None,
    scheduling_method: str | None = None,
    dt: float | None = None,
    approximation_degree: float | None = 1.0,
    seed_transpiler: int | None = None,
    optimization_level: int | None = None,
    callback: Callable[..., Any] | None = None,
    output_name: str | list[str] | None = None,
    unitary_synthesis_method: str = "default",
    unitary_synthesis_plugin_config: dict[str, Any] | None = None,
    target: Target | None = None,
    hls_config: HLSConfig | None = None,
    init_method: str | None = None,
    optimization_method: str | None = None,
    ignore_backend_supplied_default_methods: bool = False,
    num_processes: int | None = None,
    qubits_initially_zero: bool = True,
    *later_arguments: Any,
    from_zero: bool = False,
    objective: Objective | None = None,
    progress: bool = False,
    **later_options: Any,
) -> Circuits:
    """Compile circuits as ``qiskit.transpile`` does, to a lower two-qubit depth where we can.

    The arguments up to ``qubits_initially_zero`` are Qiskit's, and so is any that a later Qiskit
    adds. Qiskit's own pipeline runs first. By default a result of ours replaces it only if it is no
    deeper and has no more expected errors. If Qiskit's uses a dead edge or qubit, ours is compared
    with its result on the rest of the device. A method that you name is always kept.

    Args:
        from_zero: Let the result differ from the circuit on inputs other than ``|0...0>``. The
            Cliffords that open the circuit then become a state, at about half the depth.
        objective: The winner has the least ``"errors"``, ``"depth"`` or ``"gates"``. By default it
            has the fewest errors on a calibrated device, and the least depth on any other.
        progress: Show a progress bar and the current attempt on standard error. This needs tqdm.

    Returns:
        A new circuit, or a list of them for a list. Its ``layout`` says where each qubit starts
        and ends, as Qiskit's does.

    Raises:
        HFreeError: If an input is no circuit, or one of our own options is not valid.
        ~qiskit.transpiler.TranspilerError: Where Qiskit's ``transpile`` would, as for a circuit
            that is wider than the device.

    >>> from qiskit.transpiler import CouplingMap
    >>> circuit = QuantumCircuit(3)
    >>> for _ in range(8):
    ...     _ = circuit.cx(0, 1), circuit.cx(1, 2)
    >>> transpile(circuit, coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"]).size()
    0
    """
    arguments = qiskit_arguments(transpile, qiskit.transpile, locals())
    listed = circuits if isinstance(circuits, list) else [circuits]
    # On a first run the kernels compile while Qiskit loads its plugins.
    with compiling_ahead(expected_job(next(iter(listed), None), optimization_level)):
        manager = manager_for(arguments | {"from_zero": from_zero, "objective": objective})
        names = output_names(output_name, listed)
        if progress:
            with import_extra("tqdm.auto", "progress").tqdm(listed, unit="circuit") as bar:
                compiled = [manager.compile(c, callback, bar.set_postfix_str)[0] for c in bar]
        else:
            compiled = manager.run(listed, None, callback, num_processes)
    for circuit, name in zip(compiled, names, strict=True):
        circuit.name = circuit.name if name is None else name
    return cast(Circuits, compiled if isinstance(circuits, list) else compiled[0])

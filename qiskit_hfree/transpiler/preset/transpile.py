"""`transpile`: the preset pass manager, behind the arguments of `qiskit.transpile`."""

import inspect
from typing import Any

import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Target, TranspilerError

from ...errors import HFreeError, import_extra
from ...runtime.compiling import compiling_ahead
from .arguments import with_backends_plugins
from .choosing import Progress
from .pass_manager import expected_job, generate_preset_pass_manager
from .report import Report, report_of

_FOR_THE_RUN = ("circuits", "callback", "num_processes", "output_name")


def _manager_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Of the arguments of `qiskit.transpile`, those for its pass manager."""
    options = {name: value for name, value in arguments.items() if name not in _FOR_THE_RUN}
    if not options.pop("ignore_backend_supplied_default_methods", False):
        options = with_backends_plugins(options)
    if isinstance(options.get("backend"), Target):
        if options.get("target") is not None:
            raise TypeError("a Target was given both as `backend` and as `target`")
        options["target"] = options.pop("backend")
    options.setdefault("optimization_level", None)
    return options


def _output_names(given: Any, circuits: list[QuantumCircuit]) -> list[str | None]:
    if given is None:
        return [None] * len(circuits)
    names = [given] if isinstance(given, str) else given
    is_list_of_names = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not is_list_of_names or len(names) != len(circuits):
        raise TranspilerError(f"output_name must be one string for each circuit, not {given!r}")
    return names


def transpile(
    circuits: Any,
    backend: Any = None,
    *qiskit_arguments: Any,
    from_zero: bool = False,
    objective: str | None = None,
    progress: bool = False,
    **qiskit_options: Any,
) -> Any:
    """Stand in for `qiskit.transpile`, with the same arguments, and never be a worse choice.

    It runs Qiskit's own pipeline, again on the device's working part if the result has a dead
    edge, and then ours. A result of ours counts only if it is no deeper
    than Qiskit's and has no more expected errors. Of those, the one with the fewest errors wins on
    a calibrated device, and the shallowest on any other. A stage or a synthesis method that the
    caller names is kept on every route.

    Args:
        from_zero: Let the result differ from the circuit on inputs other than |0...0>. The
            circuit's Clifford opening then becomes a state, at about half the depth.
        objective: The winner has the least `"errors"`, `"depth"` or `"gates"`. By default it has
            the fewest errors on a calibrated device, and the least depth on any other.
        progress: Show a progress bar and the current attempt on standard error. Needs tqdm.

    >>> from qiskit.transpiler import CouplingMap
    >>> circuit = QuantumCircuit(3)
    >>> for _ in range(8):
    ...     _ = circuit.cx(0, 1), circuit.cx(1, 2)
    >>> transpile(circuit, coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"]).size()
    0
    """
    signature = inspect.signature(qiskit.transpile)
    arguments = signature.bind(circuits, backend, *qiskit_arguments, **qiskit_options).arguments
    listed, callback = (
        circuits if isinstance(circuits, list) else [circuits],
        arguments.get("callback"),
    )
    # On a first run the kernels compile while Qiskit loads its plugins.
    with compiling_ahead(
        expected_job(next(iter(listed), None), arguments.get("optimization_level"))
    ):
        manager = generate_preset_pass_manager(
            from_zero=from_zero, objective=objective, **_manager_options(arguments)
        )
        names = _output_names(arguments.get("output_name"), listed)
        if progress:
            with import_extra("tqdm.auto", "progress").tqdm(listed, unit="circuit") as bar:
                compiled = [manager.compile(c, callback, bar.set_postfix_str)[0] for c in bar]
        else:
            compiled = manager.run(listed, None, callback, arguments.get("num_processes"))
    for circuit, name in zip(compiled, names, strict=True):
        circuit.name = circuit.name if name is None else name
    return compiled if isinstance(circuits, list) else compiled[0]


def explain(
    circuit: QuantumCircuit,
    backend: Any = None,
    *qiskit_arguments: Any,
    from_zero: bool = False,
    objective: str | None = None,
    progress: bool = False,
    **qiskit_options: Any,
) -> Report:
    """Compile one circuit as `transpile` does, and report what became of each attempt.

    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1), circuit.cz(0, 1)
    >>> report = explain(circuit, basis_gates=["cx", "u"], optimization_level=1)
    >>> [(each.name, each.depth) for each in (report.attempts[0], report.winner)]
    [('Qiskit', 2), ('direct synthesis', 1)]
    """
    if not isinstance(circuit, QuantumCircuit):
        raise HFreeError(f"explain takes one QuantumCircuit, not {type(circuit).__name__}")
    signature = inspect.signature(qiskit.transpile)
    arguments = signature.bind(circuit, backend, *qiskit_arguments, **qiskit_options).arguments
    return explained(circuit, arguments | {"from_zero": from_zero, "objective": objective})


def explained(
    circuit: QuantumCircuit, options: dict[str, Any], progress: Progress = lambda attempt: None
) -> Report:
    """Return the report for the keywords of `transpile`, and tell `progress` of each attempt."""
    with compiling_ahead(expected_job(circuit, options.get("optimization_level"))):
        manager = generate_preset_pass_manager(**_manager_options(options))
        (name,) = _output_names(options.get("output_name"), [circuit])
        compiled, choice = manager.compile(circuit, options.get("callback"), progress)
        compiled.name = compiled.name if name is None else name
        return report_of(choice, compiled)

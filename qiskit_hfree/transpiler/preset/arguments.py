"""Turns the caller's arguments into a target and plain settings.

A backend is read once and not kept, because a provider's backend holds the user's account.
"""

import copy
import inspect
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

from qiskit import user_config
from qiskit.circuit import Qubit, get_control_flow_name_mapping
from qiskit.transpiler import InstructionDurations, Layout, Target

from ...options import DEFAULT_EFFORT
from ..device.basis import is_clifford_t
from ..device.coupling import read_coupling

_ALWAYS_ALLOWED = ("measure", "delay", "reset", *get_control_flow_name_mapping())

InitialLayout = Layout | dict[Any, Any] | Sequence[int] | Sequence[Qubit | None]
_Others = ParamSpec("_Others")
_Returned = TypeVar("_Returned")


def taking_the_arguments_of(
    model: Callable[Concatenate[Any, _Others], Any],
) -> Callable[[Callable[..., _Returned]], Callable[Concatenate[Any, _Others], _Returned]]:
    """Show a function with its own first argument, and then the other arguments of `model`."""

    def decorate(function: Any) -> Any:
        own = inspect.signature(function)
        first, *_ = own.parameters.values()
        _, *others = inspect.signature(model).parameters.values()
        function.__signature__ = own.replace(parameters=[first, *others])
        return function

    return decorate


def qiskit_arguments(
    ours: Callable[..., Any], theirs: Callable[..., Any], values: dict[str, Any]
) -> dict[str, Any]:
    """Return by name the arguments of a call to `ours` that are meant for Qiskit's `theirs`.

    Those at their default are left out. `later_arguments` and `later_options`, which a later
    Qiskit may know, raise `TypeError` if the installed one does not.
    """
    parameters = inspect.signature(ours).parameters.values()
    shared = [each for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    given = {each.name: values[each.name] for each in shared}
    positional = [*given.values(), *values["later_arguments"]] if values["later_arguments"] else []
    bound = inspect.signature(theirs).bind_partial(*positional, **values["later_options"])
    given |= bound.arguments
    for each in shared:
        if type(given[each.name]) is type(each.default) and given[each.name] == each.default:
            del given[each.name]
    return given


def reusable(options: dict[str, Any]) -> dict[str, Any]:
    """Return copies of the options that Qiskit may read twice or write into, with its defaults."""
    options = {
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in options.items()
        if value is not None or name == "approximation_degree"
    }
    if "hls_config" in options:
        config = options["hls_config"] = copy.copy(options["hls_config"])
        config.methods = {
            name: [(m[0], dict(m[1])) if isinstance(m, tuple) else m for m in methods]
            for name, methods in config.methods.items()
        }
    if isinstance(options.get("initial_layout"), Layout):
        options["initial_layout"] = options["initial_layout"].copy()
    settings = user_config.get_config()
    level = settings.get("transpile_optimization_level", DEFAULT_EFFORT)
    options.setdefault("optimization_level", level)
    if (seed := os.getenv("QISKIT_TRANSPILER_SEED", settings.get("transpiler_seed"))) is not None:
        options.setdefault("seed_transpiler", int(seed))
    return options


def with_backends_plugins(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options with the stages that the backend asks for, where the caller names none."""
    options = dict(options)
    for stage in ("translation", "scheduling"):
        plugin = getattr(options.get("backend"), f"get_{stage}_stage_plugin", None)
        if plugin is not None and options.get(f"{stage}_method") is None:
            options[f"{stage}_method"] = plugin()
    return options


def _target_of(backend: Any, basis: Any, coupling_map: Any, dt: float | None) -> Target:
    """Return the target that Qiskit compiles for. A basis or a map voids the error rates."""
    target = backend.target
    if dt is not None:
        target = copy.deepcopy(target)
        target.dt = dt
    if dt is not None or (basis is None and coupling_map is None):
        return target
    durations = InstructionDurations()
    durations.update(backend.instruction_durations, target.dt)
    operations = {name: target.operation_from_name(name) for name in backend.operation_names}
    names = backend.operation_names if basis is None else [*basis, *_ALWAYS_ALLOWED]
    return Target.from_configuration(
        list(dict.fromkeys(names)),
        backend.num_qubits,
        backend.coupling_map if coupling_map is None else read_coupling(coupling_map),
        instruction_durations=durations,
        concurrent_measurements=target.concurrent_measurements,
        dt=target.dt,
        timing_constraints=target.timing_constraints(),
        custom_name_mapping=get_control_flow_name_mapping() | operations,
    )


def plain_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return options that mean the same as these checked ones, but hold no backend."""
    if (backend := options.get("backend")) is None:
        return options
    basis, coupling_map, dt = map(options.get, ("basis_gates", "coupling_map", "dt"))
    target = options.get("target")
    if target is None:
        target = _target_of(backend, basis, coupling_map, dt)
    if not is_clifford_t(target.operation_names):  # there Qiskit's presets do not ask the backend
        options = with_backends_plugins(options)
    kept = {k: value for k, value in options.items() if k not in ("backend", "basis_gates", "dt")}
    return kept | {"target": target}

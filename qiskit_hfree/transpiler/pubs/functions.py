"""Holds the public functions that compile pubs."""

from collections.abc import Iterable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives.containers import ObservablesArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub

from ...errors import HFreeError
from ...runtime.compiling import compiling_ahead
from ..preset.arguments import taking_the_arguments_of
from ..preset.choosing import Choice
from ..preset.transpile import keywords_of, manager_for, output_names, progress_bar, transpile
from .compiling import Pub, PubCompiler


def _coerced(kind: Any, pub: Any, index: int, most_qubits: int | None) -> Pub:
    try:
        coerced = kind.coerce(pub)
        coerced.validate()
        if (n := coerced.circuit.num_qubits) > (most_qubits or n):
            raise HFreeError(f"its circuit has {n} qubits, but the device has {most_qubits}")
    except (QiskitError, ValueError, TypeError, AttributeError, LookupError) as error:
        raise HFreeError(f"pub at index {index}: {getattr(error, 'message', error)}") from None
    return coerced


@compiling_ahead("networks")
def compiled_pubs(kind: Any, pubs: Any, options: dict[str, Any]) -> tuple[list[Any], Choice | None]:
    """Return the pubs' results and the last choice, for the keywords of `transpile`."""
    if isinstance(pubs, (QuantumCircuit, str)) or not isinstance(pubs, Iterable):
        raise HFreeError(f"pubs must be a list of pubs, not {type(pubs).__name__}")
    manager, found, choice = manager_for(options), {}, None
    given = [_coerced(kind, pub, k, manager.settings.num_qubits) for k, pub in enumerate(pubs)]
    names = output_names(options.get("output_name"), given)
    with progress_bar(options, len(given), "pub") as (advance, tell):
        compiler = PubCompiler(given, manager, options.get("callback"), tell)
        for index, pub, choice in compiler.run():  # noqa: B007
            pub.circuit.name = names[index] or pub.circuit.name
            found[index] = pub
            advance()
    return [found[index] for index in range(len(given))], choice


@taking_the_arguments_of(transpile)
def transpile_for_estimator(
    pubs: Iterable[Any], *arguments: Any, **keywords: Any
) -> list[EstimatorPub]:
    """Compile an Estimator's job, keeping only what its expectation values need.

    It takes what an Estimator's ``run`` takes, and then the other arguments of :func:`transpile`.

    Returns:
        A pub for each one given, with the same shape, precision and noiseless values. Its
        observables are on the device's qubits, and need no more settings than before.

    Raises:
        HFreeError: A pub is not valid, and it names the index; and as :func:`transpile` does.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.ry(0.4, 0), circuit.cx(0, 1), circuit.rzz(0.3, 1, 2)
    >>> (pub,) = transpile_for_estimator([(circuit, "IIZ")], basis_gates=["cx", "u"])
    >>> pub.circuit.num_nonlocal_gates()
    0
    """
    return compiled_pubs(EstimatorPub, pubs, keywords_of(arguments, keywords))[0]


@taking_the_arguments_of(transpile)
def transpile_for_sampler(
    pubs: Iterable[Any], *arguments: Any, **keywords: Any
) -> list[SamplerPub]:
    """Compile a Sampler's job, keeping only what its measured bits need.

    It takes what a Sampler's ``run`` takes, and then the other arguments of :func:`transpile`.

    Returns:
        A pub for each one given, with the same shape, shots, registers and noiseless outcomes.

    Raises:
        HFreeError: A pub is not valid, and it names the index; and as :func:`transpile` does.
    """
    return compiled_pubs(SamplerPub, pubs, keywords_of(arguments, keywords))[0]


def kind_of(pub: Any) -> Any:
    """Return the class of a pub. A tuple is an Estimator's if observables follow its circuit."""
    if isinstance(pub, (EstimatorPub, SamplerPub)):
        return type(pub)
    try:
        ObservablesArray.coerce(pub[1]).sparse_observables_array().flat[0]
    except (QiskitError, ValueError, TypeError, LookupError):
        return SamplerPub
    return EstimatorPub

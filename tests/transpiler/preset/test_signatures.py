"""The stand-ins show Qiskit's arguments, and pass on those of a later Qiskit."""

import inspect
from importlib.metadata import version
from typing import Any

import pytest
import qiskit
from qiskit import QuantumCircuit

import qiskit_hfree
from qiskit_hfree.transpiler.preset.arguments import qiskit_arguments

PAIRS = [
    (qiskit_hfree.transpile, qiskit.transpile),
    (qiskit_hfree.explain, qiskit.transpile),
    (qiskit_hfree.generate_preset_pass_manager, qiskit.generate_preset_pass_manager),
]


def positional(function):
    every = inspect.signature(function).parameters.values()
    return [each for each in every if each.kind is each.POSITIONAL_OR_KEYWORD]


@pytest.mark.parametrize("ours, theirs", PAIRS)
def test_order_and_defaults_are_those_of_qiskit(ours, theirs):
    shown = positional(ours)
    assert len(shown) > 15 and all(each.annotation not in (Any, each.empty) for each in shown)
    for own, other in zip(shown, positional(theirs)[: len(shown)], strict=True):
        assert own.default == other.default
        assert own.name == other.name or (own.name, other.name) == ("circuit", "circuits")


def test_arguments_of_a_later_qiskit_are_passed_on():
    def later(first, second=1.0, third=None, *, fourth=None): ...

    def ours(first, second=1.0, *later_arguments, own=False, **later_options):
        return qiskit_arguments(ours, later, locals())

    assert ours(5, own=True) == {"first": 5}
    assert ours(5, None, fourth=4) == {"first": 5, "second": None, "fourth": 4}
    assert ours(5, 1.0, 3) == {"first": 5, "third": 3}


@pytest.mark.parametrize("ours", [pair[0] for pair in PAIRS])
def test_an_unknown_argument_is_refused_by_name(ours):
    first = 1 if ours is qiskit_hfree.generate_preset_pass_manager else QuantumCircuit(1)
    with pytest.raises(TypeError, match="seed_transpiller"):
        ours(first, seed_transpiller=1)


def test_explain_shows_progress(capsys):
    qiskit_hfree.explain(QuantumCircuit(1), progress=True)
    assert "1/1" in capsys.readouterr().err


def test_the_version_is_the_installed_one():
    assert qiskit_hfree.__version__ == version("qiskit-hfree")

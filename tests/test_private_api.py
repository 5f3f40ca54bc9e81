"""A failure here means that another package has changed a private part that we use."""

import inspect
from importlib.metadata import version

import numba
import numpy as np
import openqasm3
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CXGate, QFTGate, SXdgGate
from qiskit_qasm3_import.converter import ConvertVisitor

from qiskit_hfree.private_api import appender, import_qasm3, stored_definition
from qiskit_hfree.runtime import compiler_process
from qiskit_hfree.runtime.jit import helper

IMPORTER = "qiskit-qasm3-import"
IMPORTER_METHODS = {
    "visit": "node context",
    "generic_visit": "node context",
    "visit_Program": "node context",
    "visit_ForInLoop": "node context",
    "_define_gate": "name definition n_parameters n_qubits definer context",
    "_apply_gate_modifier": "modifier gate context",
    "_resolve_generic": "node context strict",
    "_resolve_constant_int": "node context",
}


def changed(package, part, file="private_api.py"):
    return f"{package} {version(package)} has changed {part}: update qiskit_hfree/{file}"


def test_qiskit_appends_without_checks():
    message = changed("qiskit", "QuantumCircuit._append")
    circuit, wanted = QuantumCircuit(2), QuantumCircuit(2)
    assert appender(circuit) != circuit.append, message
    appender(circuit)(CircuitInstruction(CXGate(), circuit.qubits))
    wanted.cx(0, 1)
    assert circuit == wanted, message


def test_a_gate_shows_the_definition_that_it_has_stored():
    message, gate = changed("qiskit", "Instruction._definition"), QFTGate(2)
    assert stored_definition(gate) is None, message
    assert gate.definition is stored_definition(gate), message


@pytest.mark.parametrize("name", IMPORTER_METHODS)
def test_the_importer_has_its_methods(name):
    message = changed(IMPORTER, f"ConvertVisitor.{name}")
    assert hasattr(ConvertVisitor, name), message
    _, *parameters = inspect.signature(getattr(ConvertVisitor, name)).parameters
    assert parameters == IMPORTER_METHODS[name].split(), message


def test_the_importer_calls_our_methods():
    message = changed(IMPORTER, "when ConvertVisitor calls its methods")
    text = """
        gate own a { sxdg a; }
        qubit[3] q;
        own q[0];
        pow(2) @ sxdg q[0];
        ctrl(2) @ sxdg q[0], q[1], q[2];
        for int i in [0:6] { sxdg q[0]; }
        def f() {}
    """
    sizes, tree = [], openqasm3.parse(text)

    def refuse(node, error):
        raise NotImplementedError(node, error)

    def convert():
        known = {"sxdg": (SXdgGate, 0, 1)}
        return import_qasm3(tree, text, known, "!", lambda _, size: sizes.append(size), refuse)

    with pytest.raises(Exception) as raised:
        convert()
    assert raised.value.args == (tree.statements.pop(), None), message
    assert sizes == [1, 2, 7], message
    assert convert().data[0].name == "own!", message


def test_numba_compiles_helpers_without_reference_counts():
    @helper
    def allocates():
        return np.zeros(3).size

    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda: allocates())()
        pytest.fail(changed("numba", "the option _nrt", "runtime/jit.py"))


def test_numbas_flags_have_the_values_that_the_compiling_processes_give_them():
    from numba.core.compiler import Flags

    flags = Flags()
    flags.nrt, flags.error_model = True, "numpy"
    assert compiler_process.quick_values(flags) == flags.values() != Flags().values()

"""Runs passes in sequence or on a condition, and turns functions into passes."""

from collections.abc import Callable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, PassManager, TransformationPass, TranspileLayout

from ..errors import Declined


def in_turn(*parts: Any) -> PassManager:
    """Return a pass manager that runs passes and pass managers in order, skipping any None."""
    tasks = [p.to_flow_controller() if isinstance(p, PassManager) else p for p in parts]
    return PassManager([task for task in tasks if task is not None])


def when(key: str, then: Any, otherwise: Any = None, first: Any = None) -> PassManager:
    """Run `first`, and then one of two branches by a key of the property set."""
    return in_turn(
        first,
        ConditionalController(in_turn(then).to_flow_controller(), lambda found: found[key]),
        ConditionalController(
            in_turn(otherwise).to_flow_controller(), lambda found: not found[key]
        ),
    )


def if_circuit(
    test: Callable[[QuantumCircuit], bool], then: Any, otherwise: Any = None
) -> PassManager:
    """Run `then` if the circuit passes a test at that point in the pipeline, else `otherwise`."""
    check = CheckCircuit(test)
    return when(check.key, then, otherwise, first=check)


class CheckCircuit(AnalysisPass):
    """Write the outcome of a test to the property set."""

    def __init__(self, test: Callable[[QuantumCircuit], bool]) -> None:
        super().__init__()
        # Qiskit skips a pass that equals one just run, so equal checks share their key.
        self.test, self.key = test, f"_hfree_check_{id(test)}"

    def run(self, dag: DAGCircuit) -> None:
        """Test the circuit."""
        self.property_set[self.key] = self.test(dag_to_circuit(dag, copy_operations=False))


class Decline(AnalysisPass):
    """End an attempt that cannot give a result."""

    def __init__(self, reason: str) -> None:
        super().__init__()
        self.reason = reason

    def run(self, dag: DAGCircuit) -> None:
        """Raise `Declined` with the reason."""
        raise Declined(self.reason)


class KeepLayout(AnalysisPass):
    """Restore the input's layout during a run, as Qiskit 2.3 corrupts one that is set before it."""

    def __init__(self, layout: TranspileLayout | None) -> None:
        super().__init__()
        self.layout = layout

    def run(self, dag: DAGCircuit) -> None:
        """Write the layout, if there is one."""
        if self.layout is not None:
            self.layout.write_into_property_set(self.property_set)


class KeepInputWidth(AnalysisPass):
    """Restore the number of input qubits during a run, as Qiskit overwrites it before 2.6."""

    def __init__(self, num_qubits: int) -> None:
        super().__init__()
        self.num_qubits = num_qubits

    def run(self, dag: DAGCircuit) -> None:
        """Write the number to the property set."""
        self.property_set["num_input_qubits"] = self.num_qubits


class RewriteCircuit(TransformationPass):
    """Replace the circuit by what a function makes of it."""

    def __init__(self, rewrite: Callable[[QuantumCircuit], QuantumCircuit]) -> None:
        super().__init__()
        self.rewrite = rewrite

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the new circuit, or the same one if the function returns its argument."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        result = self.rewrite(circuit)
        return dag if result is circuit else circuit_to_dag(result, copy_operations=False)

"""Runs passes in sequence or on a condition, and turns functions into passes."""

from collections.abc import Callable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import AnalysisPass, PassManager, TransformationPass, TranspileLayout

from ..errors import Declined


def in_turn(*parts: Any) -> PassManager:
    """Return a pass manager that runs passes and pass managers in order, skipping any None."""
    tasks = [p.to_flow_controller() if isinstance(p, PassManager) else p for p in parts]
    return PassManager([task for task in tasks if task is not None])


def when(key: str, then: Any, otherwise: Any = None, first: Any = None) -> PassManager:
    """Run `first`, and then one of two branches by a key of the property set."""
    yes, no = (in_turn(branch).to_flow_controller() for branch in (then, otherwise))
    return in_turn(
        first,
        ConditionalController(yes, lambda found: found[key]),
        ConditionalController(no, lambda found: not found[key]),
    )


def if_circuit(
    test: Callable[[QuantumCircuit], bool], then: Any, otherwise: Any = None
) -> PassManager:
    """Run `then` if the circuit passes a test at that point in the pipeline, else `otherwise`."""
    key = f"_hfree_check_{id(test)}"

    def check_circuit(dag: DAGCircuit, properties: PropertySet) -> None:
        properties[key] = test(dag_to_circuit(dag, copy_operations=False))

    return when(key, then, otherwise, first=Analysis(check_circuit))


def declining(reason: str) -> AnalysisPass:
    """Return a pass that ends an attempt which cannot give a result."""

    def decline(dag: DAGCircuit, properties: PropertySet) -> None:
        raise Declined(reason)

    return Analysis(decline)


class Analysis(AnalysisPass):
    """Call a function with the circuit and the property set. The pass goes by its name."""

    def __init__(self, function: Callable[[DAGCircuit, PropertySet], None]) -> None:
        super().__init__()
        self.function = function

    def name(self) -> str:
        return getattr(self.function, "func", self.function).__name__

    def run(self, dag: DAGCircuit) -> None:
        self.function(dag, self.property_set)


class KeepLayout(AnalysisPass):
    """Restore the input's layout during a run, as Qiskit 2.3 corrupts one that is set before it."""

    def __init__(self, layout: TranspileLayout | None) -> None:
        super().__init__()
        self.layout = layout

    def run(self, dag: DAGCircuit) -> None:
        """Write the layout, if there is one."""
        if self.layout is not None:
            self.layout.write_into_property_set(self.property_set)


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

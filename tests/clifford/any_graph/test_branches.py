import pytest
from qiskit.transpiler import CouplingMap

from benchmarks import families
from qiskit_hfree import synthesize
from tests.checks import assert_exact, assert_on_edges


@pytest.mark.parametrize("effort", [0, 1, 2])
@pytest.mark.parametrize(
    "device",
    [
        CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4)]),
        CouplingMap([(0, k) for k in range(1, 6)]),
        CouplingMap.from_ring(7),
        CouplingMap.from_grid(3, 3),
        CouplingMap.from_heavy_hex(3),
    ],
)
def test_any_connected_map(device, effort):
    for family in (families.clifford, families.hadamard_free, families.linear):
        operator = family(device.size(), 3)
        circuit = synthesize(operator, connectivity=device, effort=effort)
        assert_exact(circuit, operator)
        assert_on_edges(circuit, device)
        assert effort or family is families.clifford or not {"h", "sx"} & set(circuit.count_ops())
    assert effort or set(circuit.count_ops()) == {"cx"}

"""The files in pickles/ were written by release 39f019d, and must load in every later one."""

import pickle
import pickletools
from pathlib import Path

import dill
import pytest
import qiskit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import RemoveBarriers

from benchmarks import families
from qiskit_hfree import (
    HFreeError,
    ResynthesizeCliffords,
    TwoQubitDepth,
    generate_preset_pass_manager,
)

LINE, CIRCUIT = CouplingMap.from_line(4), families.gates(4, 0, 50, on_line=True)
BACKEND = GenericBackendV2(4, coupling_map=LINE, seed=1)


def stored(name):
    return pickle.loads((Path(__file__).with_name("pickles") / f"{name}.pickle").read_bytes())


def test_stored_passes_work_and_can_be_stored_again():
    resynthesis = stored("resynthesize_on_a_line")
    wanted = ResynthesizeCliffords(LINE, effort=1, seed=3)(CIRCUIT)
    assert resynthesis(CIRCUIT) == pickle.loads(pickle.dumps(resynthesis))(CIRCUIT) == wanted
    found = {}
    stored("depth_on_a_line")(wanted, found)
    assert (found["two_qubit_depth"], found["two_qubit_off_map"]) == (families.depth(wanted), 0)


@pytest.mark.skipif(
    not qiskit.__version__.startswith("2.6."), reason="holds a Target of Qiskit 2.6"
)
def test_a_stored_pass_for_a_target():
    wanted = ResynthesizeCliffords(target=BACKEND.target)(CIRCUIT)
    assert stored("resynthesize_for_a_target")(CIRCUIT) == wanted


@pytest.mark.parametrize(
    "value",
    [
        ResynthesizeCliffords(target=BACKEND.target),
        TwoQubitDepth(LINE),
        HFreeError("why"),
        generate_preset_pass_manager(1, BACKEND),
    ],
)
def test_a_pickle_names_no_private_module(value):
    texts = {str(text) for _, text, _ in pickletools.genops(dill.dumps(value))}
    assert {text for text in texts if text.startswith("qiskit_hfree")} == {"qiskit_hfree"}


@pytest.mark.filterwarnings("ignore:Providing")
@pytest.mark.parametrize("loose", [{}, {"basis_gates": ["cz", "u"]}, {"dt": 1e-9}])
def test_a_manager_keeps_its_stages_but_not_the_backend(loose):
    backend = GenericBackendV2(4, coupling_map=LINE, seed=1)
    backend.token = "a made-up secret"
    manager = generate_preset_pass_manager(1, backend, seed_transpiler=0, **loose)
    manager.pre_init = PassManager(RemoveBarriers())
    circuit = CIRCUIT.measure_all(inplace=False)
    wanted, pickled = manager.run(circuit), dill.dumps(manager)
    assert b"secret" not in pickled
    assert dill.loads(pickled).run(circuit) == wanted and "barrier" not in wanted.count_ops()


def test_qiskits_manager_with_our_stage_gives_the_same_circuit_after_pickling():
    manager = qiskit.generate_preset_pass_manager(
        1, BACKEND, optimization_method="hfree", seed_transpiler=0
    )
    assert dill.loads(dill.dumps(manager)).run(CIRCUIT) == manager.run(CIRCUIT)


@pytest.mark.skipif(not qiskit.__version__.startswith("2.6."), reason="holds objects of Qiskit 2.6")
def test_a_stored_manager():
    """This one is of release 40d68c3."""
    options = {"coupling_map": LINE, "basis_gates": ["cz", "rz", "sx", "x"], "seed_transpiler": 0}
    manager, circuit = generate_preset_pass_manager(1, **options), CIRCUIT.measure_all(False)
    manager.pre_init = PassManager(RemoveBarriers())
    assert stored("manager_on_a_line").run(circuit) == manager.run(circuit)

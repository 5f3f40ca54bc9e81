"""Reading and running files without the package's help."""

import io

from qiskit import QuantumCircuit, qasm3, qpy
from qiskit_aer import AerSimulator

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEAD3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def load(path):
    data = path.read_bytes()
    if data.startswith(b"QISKIT"):
        return qpy.load(io.BytesIO(data))[0]
    text = data.decode()
    return qasm3.loads(text) if "OPENQASM 3" in text else QuantumCircuit.from_qasm_str(text)


def as_qpy(circuits, **options):
    buffer = io.BytesIO()
    qpy.dump(circuits, buffer, **options)
    return buffer.getvalue()


def outcomes(circuit):
    """The values that the classical bits take, as numbers."""
    result = AerSimulator(max_parallel_threads=1).run(circuit, shots=200, seed_simulator=0).result()
    return {int(value, 16) for value in result.data()["counts"]}

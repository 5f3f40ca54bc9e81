"""Works round faults of Qiskit's, one a file.

For each, a test in tests/transpiler/workarounds/ fails once Qiskit has mended the fault.
"""

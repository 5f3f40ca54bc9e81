"""The benchmarks. A fault in an attempt stops them: it would otherwise only change a figure."""

import os

os.environ.setdefault("QISKIT_HFREE_STRICT", "1")

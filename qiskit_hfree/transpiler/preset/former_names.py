"""This module lets the pass managers that release 39f019d pickled find names that have moved.

Such a pickle loads `pass_manager.py` first, which imports this file.
"""

import sys
from types import ModuleType

from ...gates.plain_gates import made_plain
from ..passes.gather_permutations import GatherPermutations

for _path, _name, _value in (
    ("circuit.plain_gates", "made_plain", made_plain),
    ("passes.stage_parts", "_GatherPermutations", GatherPermutations),
):
    _module = ModuleType(f"qiskit_hfree.transpiler.{_path}")
    setattr(_module, _name, _value)
    sys.modules[_module.__name__] = _module

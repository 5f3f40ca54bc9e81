"""The route that keeps a higher optimization level from giving a worse result than a lower one."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit

from ..baseline import by_qiskit
from ..candidates import Candidates, Route

_NEAR = 0.75
"""Under this share of Qiskit's depth at level 2, its lower levels have no chance."""


def _applies(candidates: Candidates) -> bool:
    level, is_unbeaten = candidates.request.level, candidates.share() > _NEAR
    has_work = candidates.stock.gates > 0 and not candidates.is_watched
    return has_work and (level == 3 or (level > 0 and is_unbeaten))


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    """All of level 2 for level 3. Lower down, the searches have already done what less effort does."""
    below = candidates.presets.level_below
    if candidates.request.level == 3:
        yield Candidates(below, candidates.source, candidates.routes).try_routes().circuit
        return
    yield by_qiskit(below, candidates.source)


LEVEL_BELOW = Route("the level below", _applies, _run)

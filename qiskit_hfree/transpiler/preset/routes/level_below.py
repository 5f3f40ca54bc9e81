"""The route that keeps a higher optimization level from giving a worse result than a lower one."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit

from ..baseline import by_qiskit
from ..candidates import Candidates, Route

_NEAR = 0.75
"""Once a result has less than this share of Qiskit's depth, its lower levels have no chance."""


def _applies(candidates: Candidates) -> bool:
    level, is_unbeaten = candidates.request.level, candidates.share() > _NEAR
    has_work = candidates.stock.gates > 0 and not candidates.is_watched
    may_gain = is_unbeaten and not (candidates.is_mostly_matrices or candidates.is_at_its_bound)
    return has_work and (level in (1, 3) or (level == 2 and may_gain))


def _run(candidates: Candidates) -> Iterator[QuantumCircuit]:
    """All of it. Level 2 adds only Qiskit's own, as its searches start like those of level 1."""
    source = candidates.source
    if candidates.request.level != 2:
        below = Candidates(candidates.as_asked.level_below, source, candidates.routes)
        compiled = below.try_routes()
        candidates.spares[id(compiled)] = below.best_spares()
        yield compiled
    else:
        yield by_qiskit(candidates.presets.level_below, source)


LEVEL_BELOW = Route("the level below", _applies, _run, searches=False, nests=True)

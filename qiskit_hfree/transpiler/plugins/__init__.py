"""Exports the entry points' classes. It must not import Numba until a plugin runs."""

from .stages import InitStage, LayoutStage, OptimizationStage, RoutingStage
from .synthesis import (
    CliffordUnitarySynthesis,
    FullEvolution,
    FullSynthesis,
    LineEvolution,
    LineSynthesis,
    MCXSynthesis,
)

__all__ = [
    "CliffordUnitarySynthesis",
    "FullEvolution",
    "FullSynthesis",
    "InitStage",
    "LayoutStage",
    "LineEvolution",
    "LineSynthesis",
    "MCXSynthesis",
    "OptimizationStage",
    "RoutingStage",
]

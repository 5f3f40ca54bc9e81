"""Builds Qiskit's preset pass managers, once for each of the settings, levels and seeds."""

from typing import Any

from qiskit.transpiler import StagedPassManager, generate_preset_pass_manager

from .settings import Settings
from .workarounds.barrier_before_final_measurements import with_linear_time_barriers
from .workarounds.skip_hopeless_vf2 import without_hopeless_vf2


def exact_stages(arguments: dict[str, Any]) -> StagedPassManager:
    """Build stages that approximate nothing: Qiskit would drop each of many small steps unseen."""
    degree = arguments.get("approximation_degree")
    is_valid = degree is None or 0 <= degree <= 1  # otherwise Qiskit names the fault
    return generate_preset_pass_manager(
        **arguments | {"approximation_degree": 1.0 if is_valid else degree}
    )


def keep_stages(settings: Settings, level: int, seed: int | None, built: StagedPassManager) -> None:
    """Store Qiskit's stages for the settings, with its two slow passes made quick."""
    built.layout = with_linear_time_barriers(built.layout)
    built.routing = with_linear_time_barriers(built.routing)
    if built.layout is not None and settings.device is not None:
        built.layout = without_hopeless_vf2(built.layout, settings.device)
    settings.memo[level, seed] = built


def qiskit_stages(settings: Settings, level: int, is_seeded: bool = False) -> StagedPassManager:
    """Return Qiskit's stages at a level. If `is_seeded`, a missing seed counts as 0."""
    seed = (settings.seed_transpiler or 0) if is_seeded else settings.seed_transpiler
    if (level, seed) not in settings.memo:
        arguments = settings.arguments | {"optimization_level": level, "seed_transpiler": seed}
        keep_stages(settings, level, seed, exact_stages(arguments))
    return settings.memo[level, seed]

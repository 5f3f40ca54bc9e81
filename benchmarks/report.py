"""Timing, tables and pictures for the benchmarks."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

IMAGES = Path(__file__).parents[1] / "docs" / "images"
BASIS = ["cz", "rz", "sx", "x"]


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def row(*cells: Any) -> None:
    """One line of a Markdown table."""
    texts = (f"{c:.{1 if c >= 5 else 2}f}" if isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def head(*cells: Any) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def save(figure: Any, name: str) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGES / name, dpi=110)

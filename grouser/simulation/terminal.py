"""What a run prints: its progress, then its outcome."""

# Only a terminal needs rich, which is slow to load.
# ruff: noqa: PLC0415

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

OnProgress = Callable[[str, float | None], None]


@contextmanager
def show_progress(quiet: bool) -> Iterator[OnProgress]:
    """A callback for (stage, fraction done or None). It draws on stderr."""
    if quiet:
        yield lambda stage, fraction: None
    elif sys.stderr.isatty():
        with _progress_bar() as callback:
            yield callback
    else:
        yield stage_lines()


@contextmanager
def _progress_bar() -> Iterator[OnProgress]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    # Drawing takes the interpreter from the run loop, so it is kept infrequent.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        current, task = "Starting", bar.add_task("Starting", total=None)

        def update(stage: str, fraction: float | None) -> None:
            nonlocal current, task
            if stage != current:
                bar.remove_task(task)
                current, task = stage, bar.add_task(stage, total=None)
            if fraction is not None:
                bar.update(task, total=1.0, completed=fraction)

        yield update


def stage_lines() -> OnProgress:
    current = None

    def update(stage: str, fraction: float | None) -> None:
        nonlocal current
        if stage != current:
            current = stage
            print(stage, file=sys.stderr, flush=True)

    return update


def outcome_lines(summary: Mapping[str, Any]) -> list[str]:
    simulated, wall = summary.get("simulated_time") or 0.0, summary.get("wall_time") or 0.0
    headline = f"{str(summary['status']).capitalize()}: {simulated:.2f} s simulated"
    if simulated and wall:
        headline += f" in {wall:.2f} s ({simulated / wall:.2f} times real time)"
    lines = [headline]
    if (residual := summary.get("energy_residual")) is not None:
        lines.append(f"Energy residual: {100 * residual:.2f} %")
    return lines + [f"Warning: {warning}" for warning in summary.get("warnings", [])]

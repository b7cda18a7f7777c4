"""Where work runs, and the flags that say so in every command that has much of it."""

import os
import re
from dataclasses import dataclass, field
from typing import Annotated, Final

import typer

from mrt.errors import UserError

__all__ = [
    "SLURM_JOBS",
    "Compute",
    "Slurm",
    "SlurmJobs",
    "SlurmOptions",
    "Workers",
    "slurm_minutes",
]

SLURM_JOBS: Final = 100
_PANEL = "Where it runs"

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", min=1, show_default="all", help="Cores to use.", rich_help_panel=_PANEL
    ),
]
Slurm = Annotated[
    bool, typer.Option("--slurm", help="Run as one Slurm job array.", rich_help_panel=_PANEL)
]
SlurmJobs = Annotated[
    int,
    typer.Option("--slurm-jobs", min=1, help="The most jobs in the array.", rich_help_panel=_PANEL),
]
SlurmOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--slurm-option",
        metavar="NAME=VALUE",
        help="An option for sbatch, such as partition=short or time=2:00:00. Can be repeated.",
        rich_help_panel=_PANEL,
    ),
]


def _cores() -> int:
    """Those that this process may use, which inside a cluster's job are not all of the node's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def slurm_minutes(time: str) -> int:
    """A time limit in any of sbatch's forms, rounded up as Slurm does. 0 means no limit."""
    if time.lower() in ("infinite", "unlimited"):
        return 0
    match = re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", time)
    if not match:
        raise UserError(
            f"--slurm-option time takes minutes, HH:MM:SS or DAYS-HH:MM:SS, not {time!r}."
        )
    parts = [int(part) for part in match[2].split(":")]
    if match[1] is None and len(parts) < 3:
        parts.insert(0, 0)  # Without days, one or two numbers begin with the minutes.
    hours, minutes, seconds = [*parts, 0, 0][:3]
    return (int(match[1] or 0) * 24 + hours) * 60 + minutes + -(-seconds // 60)


@dataclass(frozen=True)
class Compute:
    """By default, every core of this machine."""

    workers: int = field(default_factory=_cores)
    slurm: bool = False
    slurm_jobs: int = SLURM_JOBS
    sbatch: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_options(
        cls, workers: int | None, slurm: bool, slurm_jobs: int, slurm_options: list[str] | None
    ) -> "Compute":
        """From the four flags."""
        if not slurm and (slurm_options or slurm_jobs != SLURM_JOBS):
            raise UserError("--slurm-option and --slurm-jobs need --slurm.")
        sbatch = {}
        for option in slurm_options or ():
            name, _, value = option.lstrip("-").partition("=")
            name = name.replace("_", "-")  # as submitit does
            if not (name and value and option.isprintable()):
                raise UserError(f"--slurm-option takes NAME=VALUE, not {option!r}.")
            if name in ("array", "job-name", "output", "error", "ntasks", "nodes", "clusters"):
                raise UserError(
                    f"--slurm-option cannot set {name}: mrt would lose track of its jobs."
                )
            sbatch[name] = value
        if "time" in sbatch:
            slurm_minutes(sbatch["time"])
        return cls(workers or _cores(), slurm, slurm_jobs, sbatch)

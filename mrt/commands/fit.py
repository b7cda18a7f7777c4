"""`mrt fit`: from a file of games to parameters, regressors and a report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from model_agent.params import check_irritated_beta
from mrt.commands.options import IrritatedBetaOption, MaxPlan, Out, Roles
from mrt.errors import UserError
from mrt.fit import EXAMPLE
from mrt.fit.bids import check_events, merge_events
from mrt.fit.cohort import fit_cohort
from mrt.fit.solving import Settings
from mrt.jobs import SLURM_JOBS, Compute, Slurm, SlurmJobs, SlurmOptions, Workers, say
from mrt.reports.output import OutputFolder
from mrt.tables import GameFile, Units, read_game_file

__all__ = ["fit"]


def _reading(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the file")


def _column(what: str) -> Any:
    return _reading(f"The column of the {what}.", "NAME")


def _only(source: GameFile, role: Roles) -> GameFile:
    games = [replace(game, roles=kept) for game in source.games if (kept := role.among(game.roles))]
    if not games:
        raise UserError(f"Nobody in this file played the {role}.")
    return replace(source, games=games)


def fit(
    out: Out,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="A CSV, TSV, xlsx or binary file of games, or an export's folder."
        ),
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Fit the simulated example instead of a FILE.")
    ] = False,
    max_plan: MaxPlan = 4,
    irritated_beta: IrritatedBetaOption = "0.5",
    role: Annotated[Roles, typer.Option(help="Fit only the people in this role.")] = Roles.BOTH,
    seed: Annotated[int, typer.Option(min=0, help="For the predictive check alone.")] = 0,
    skip_invalid: Annotated[
        bool,
        typer.Option(
            "--skip-invalid",
            help="Leave out games that break the rules, and list them.",
            rich_help_panel="Reading the file",
        ),
    ] = False,
    units: Annotated[Units | None, _reading("What the numbers are, if not amounts.")] = None,
    return_units: Annotated[Units | None, _reading("The same for the returns alone.")] = None,
    game_column: Annotated[str | None, _column("game's identifier")] = None,
    round_column: Annotated[str | None, _column("round")] = None,
    investment_column: Annotated[str | None, _column("investment; Inv for Inv1…Inv10")] = None,
    return_column: Annotated[str | None, _column("return; Tru for Tru1…Tru10")] = None,
    group_column: Annotated[str | None, _column("groups to compare")] = None,
    role_column: Annotated[str | None, _column("role that the person played")] = None,
    sheet: Annotated[str | None, _reading("The workbook's sheet.", "NAME")] = None,
    encoding: Annotated[str | None, _reading("The code page, such as cp1250.", "NAME")] = None,
    workers: Workers = None,
    slurm: Slurm = False,
    slurm_jobs: SlurmJobs = SLURM_JOBS,
    slurm_option: SlurmOptions = None,
) -> None:
    """Fit the model to each person in a file of games: parameters, regressors and a report."""
    if example == (file is not None):
        raise UserError("Name one file of games, or try the command with --example.")
    file = file or EXAMPLE
    if (file / "trials.csv").is_file():
        file /= "trials.csv"
    settings = Settings(check_irritated_beta(irritated_beta), max_plan, seed)
    compute = Compute.from_options(workers, slurm, slurm_jobs, slurm_option)
    named = {
        "game": game_column,
        "round": round_column,
        "investment": investment_column,
        "return": return_column,
        "group": group_column,
        "role": role_column,
    }
    reading: dict[str, Any] = {
        "columns": {what: name for what, name in named.items() if name is not None},
        "units": units,
        "return_units": return_units,
        "skip_invalid": skip_invalid,
        "sheet": sheet,
        "encoding": encoding,
    }
    source = _only(read_game_file(file, **reading), role)
    for line in (*source.notes, *(f"Left out: {problem}." for problem in source.skipped)):
        say(line)

    # Imported late, so that neither --help nor a refused file waits for matplotlib and scipy.
    from mrt.fit.files import OUTPUTS, write_results

    bids = check_events(file, source.games)
    output = OutputFolder(out, "fit", OUTPUTS)
    cohort = fit_cohort(source, settings, output.cache, compute)
    with output.writing() as folder:
        write_results(folder, file.name, cohort, reading | {"role": role})
        if bids:
            merge_events(bids, folder / "bids", cohort)
    typer.echo(f"Players fitted: {len(cohort.fits)}. Open {out / 'report.html'}")

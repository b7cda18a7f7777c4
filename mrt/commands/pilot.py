"""`mrt pilot`: compare designs on simulated people."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from model_agent.hypotheses import Grid
from model_agent.params import PARAMETERS, IrritatedBeta, Params, check_role, number_between, one_of
from model_agent.partners import PARTNER_NAMES
from model_agent.pilots import draw_person, group_shares
from model_agent.rules import Role, other_role
from model_agent.version import __version__
from mrt.commands.options import Out, PartnersFile, Seed
from mrt.errors import UserError
from mrt.jobs import SLURM_JOBS, Compute, Slurm, SlurmJobs, SlurmOptions, Workers
from mrt.pilot.games import play_designs
from mrt.pilot.population import read_population
from mrt.pilot.report import write_report
from mrt.pilot.tables import Comparison, pilot_tables
from mrt.reports.output import OutputFolder
from mrt.simulation.specs import parse_partner
from mrt.tables.writing import write_frame

__all__ = ["pilot"]

_TABLES = ("summary", "behaviour", "trajectories", "players", "power")
_OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "report.html", "pilot.json")
_QUICK_PLAN = 2


def _designs(
    text: str, role: Role, partners_file: Path | None, irritated_beta: IrritatedBeta
) -> dict[str, dict[str, Any]]:
    """In `default,probe,closeness=0.1` a setting belongs to the name before it."""
    names: list[str] = []
    for item in (item.strip() for item in text.split(",")):
        names.append(f"{names.pop()},{item}" if "=" in item and names else item)
    if repeated := [name for name in names if names.count(name) > 1]:
        raise UserError(f"--partners names {repeated[0]} twice.")
    designs = {name: parse_partner(name, role, partners_file) for name in names}
    for name, spec in designs.items():  # those from a file play exactly as they would in a study
        if name.split(",")[0] in PARTNER_NAMES and "irritated_beta" not in name:
            spec["irritated_beta"] = irritated_beta
    return designs


def _comparison(difference: str, sizes: str, people: Sequence[Params]) -> Comparison:
    name, _, amount = difference.partition("=")
    parameter = one_of("the parameter of --difference", name.strip(), PARAMETERS)
    gap = number_between("the amount of --difference, as in irritability=0.25,", amount, -4, 4)
    group_shares([getattr(person, parameter) for person in people], gap)  # refuses before the work
    counts = [size.strip() for size in sizes.split(",")]
    if not all(count.isdecimal() and 2 <= int(count) <= 100_000 for count in counts):
        raise UserError(f"--group-sizes takes whole numbers from 2 up, as in 20,40, not {sizes!r}.")
    return Comparison(parameter, gap, sorted(set(map(int, counts))))


def _warnings(people: Sequence[Params], max_plan: int) -> list[str]:
    outside = sum(person.plan > max_plan for person in people)
    warnings = [f"{outside} people plan deeper than the fit assumes."] if outside else []
    if len(people) < 100:
        warnings.append("With fewer than 100 players, the intervals are themselves rough.")
    return warnings


def pilot(
    human: Annotated[str, typer.Option(metavar="ROLE", help="investor or trustee.")],
    out: Out,
    partners: Annotated[
        str, typer.Option(help="The designs to compare. Settings may follow a name: probe,lapse=0.")
    ] = "default,probe",
    players: Annotated[int, typer.Option(min=2, max=100_000, help="Simulated people.")] = 200,
    seed: Seed = 0,
    partners_file: PartnersFile = None,
    population: Annotated[
        Path | None,
        typer.Option(
            metavar="FITS.CSV", help="Resample people from these fits, not from the grid."
        ),
    ] = None,
    max_plan: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=4,
            show_default="2, or the population's deepest",
            help="The deepest plan of the fit, and of people drawn from the grid.",
        ),
    ] = None,
    irritated_beta: Annotated[
        str | None,
        typer.Option(
            metavar="0.5|own",
            show_default="0.5, or the population's",
            help="For the people, the fit, and built-in partners.",
        ),
    ] = None,
    lapse: Annotated[
        float, typer.Option(help="The share of their choices that people make at random.")
    ] = 0.0,
    difference: Annotated[
        str | None,
        typer.Option(metavar="NAME=AMOUNT", help="Estimate power, as for irritability=0.25."),
    ] = None,
    group_sizes: Annotated[
        str, typer.Option(help="People in each group, for the power.")
    ] = "10,20,30,50,75,100,150,200",
    pay_per_point: Annotated[
        float | None, typer.Option(min=0, help="Also give the payout in money.")
    ] = None,
    workers: Workers = None,
    slurm: Slurm = False,
    slurm_jobs: SlurmJobs = SLURM_JOBS,
    slurm_option: SlurmOptions = None,
) -> None:
    """Play designs against the same simulated people, and report what each would reveal."""
    role, lapse = check_role(human), number_between("--lapse", lapse, 0, 1)
    compute = Compute.from_options(workers, slurm, slurm_jobs, slurm_option)
    source: Grid | list[Params]
    if population:
        source = read_population(population, role, irritated_beta)
        max_plan = max_plan or max(_QUICK_PLAN, *(person.plan for person in source))
        origin = f"resampled from the {len(source)} in {population.name}"
    else:
        max_plan = max_plan or _QUICK_PLAN
        source = Grid.of(role, irritated_beta or 0.5, plan=range(1, max_plan + 1))
        origin = "drawn uniformly from the fit's grid"
    people = [draw_person(source, seed, number) for number in range(1, players + 1)]
    switch = people[0].irritated_beta
    designs = _designs(partners, other_role(role), partners_file, switch)
    comparison = _comparison(difference, group_sizes, people) if difference else None
    output = OutputFolder(out, "pilot", _OUTPUTS)

    settings: dict[str, Any] = {"seed": seed, "max_plan": max_plan, "lapse": lapse}
    games = play_designs(designs, people, output.cache, compute, **settings)
    tables = pilot_tables(games, comparison, pay_per_point, seed)
    method = (
        f"{players} simulated {role}s, {origin}, played each design once. Each game was fitted "
        f"with a uniform prior over plans up to {max_plan}. The seed is {seed}, irritated_beta is "
        f"{switch}, and people made {100 * lapse:g}% of their choices at random."
    )
    record = {"format": 1, "version": __version__, "human": role, "players": players, **settings}
    record |= {"population": origin, "irritated_beta": switch, "partners": designs}
    with output.writing() as folder:
        for name, table in tables.items():
            write_frame(folder / f"{name}.csv", table)
        write_report(folder / "report.html", tables, method, _warnings(people, max_plan))
        (folder / "pilot.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    for name, rows in games.items():
        typer.echo(f"{name}: {rows['bits_irritability'].mean():.2f} bits about irritability")
    typer.echo(f"Open {out / 'report.html'}")

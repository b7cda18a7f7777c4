"""`mrt recover`: how well ten rounds give back known parameters and models."""

import json
from typing import Annotated

import pandas as pd
import typer

from model_agent.fitting import NESTED_MODELS
from model_agent.params import check_irritated_beta
from model_agent.recovery import recover_player
from model_agent.rules import other_role
from model_agent.simulation import simulation_version
from model_agent.version import __version__
from mrt.commands.options import IrritatedBetaOption, MaxPlan, Out, PartnersFile, Roles, Seed
from mrt.jobs import SLURM_JOBS, Compute, Slurm, SlurmJobs, SlurmOptions, Task, Workers, run
from mrt.reports.output import OutputFolder
from mrt.simulation.recovery_files import write_recovery
from mrt.simulation.specs import parse_partner

__all__ = ["recover"]

_OUTPUTS = ("players.csv", "confusion.csv", "report.html", "recovery.json")


def recover(
    out: Out,
    players: Annotated[
        int, typer.Option(min=1, max=100_000, help="Players for each role and nested model.")
    ] = 50,
    role: Annotated[Roles, typer.Option(help="The role of the simulated players.")] = Roles.BOTH,
    partner: Annotated[
        str, typer.Option(help="Whom they play: a name, settings or both, as in default,guilt=1.")
    ] = "default",
    partners_file: PartnersFile = None,
    max_plan: MaxPlan = 4,
    irritated_beta: IrritatedBetaOption = "0.5",
    seed: Seed = 0,
    workers: Workers = None,
    slurm: Slurm = False,
    slurm_jobs: SlurmJobs = SLURM_JOBS,
    slurm_option: SlurmOptions = None,
) -> None:
    """Simulate players with known parameters, fit them, and report what comes back."""
    switch = check_irritated_beta(irritated_beta)
    compute = Compute.from_options(workers, slurm, slurm_jobs, slurm_option)
    partners = {own: parse_partner(partner, other_role(own), partners_file) for own in role.among()}
    output = OutputFolder(out, "recover", _OUTPUTS)
    version = simulation_version()
    tasks = [
        Task(recover_player, (own, model, number, spec, seed, switch, max_plan), version)
        for number in range(1, players + 1)
        for own, spec in partners.items()
        for model in NESTED_MODELS
    ]
    results = run(tasks, output.cache, compute, "Simulating and fitting")
    design = (
        f"For each role and each of the five nested models, {players} players were drawn uniformly "
        f"from the model's settings. Each played ten rounds with the partner “{partner}” and was "
        f"then fitted as a person would be. The seed is {seed}, and irritated_beta is {switch}."
    )
    record = {"format": 1, "version": __version__, "players": players, "seed": seed}
    record |= {"max_plan": max_plan, "irritated_beta": switch, "partner_of": partners}
    with output.writing() as folder:
        write_recovery(folder, pd.DataFrame(iter(results)), design, max_plan)
        (folder / "recovery.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    typer.echo(f"Players simulated and fitted: {len(tasks)}. Open {out / 'report.html'}")

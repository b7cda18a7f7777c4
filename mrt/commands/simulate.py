"""`mrt simulate`: games between two computer players."""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

from model_agent.simulation import simulate_game, simulation_version
from model_agent.version import __version__
from mrt.commands.options import Out, PartnersFile, Seed
from mrt.commands.rule_options import Endowment, LengthHidden, Multiplier, Rounds, rules_from
from mrt.jobs import Compute, Task, Workers, run
from mrt.reports.output import OutputFolder
from mrt.simulation.files import write_simulation
from mrt.simulation.specs import parse_partner

__all__ = ["simulate"]


def _player(role: str) -> Any:
    text = f"The {role}: a name, settings or both, as in default,guilt=1,beta=1/2."
    return typer.Option(metavar="PARTNER", help=text)


def _forced(move: str) -> Any:
    text = f"Force the {move} of a round to a grid action, 0 to 4. Can be repeated."
    return typer.Option(metavar="ROUND=ACTION", help=text)


def simulate(
    out: Out,
    investor: Annotated[str, _player("investor")] = "default",
    trustee: Annotated[str, _player("trustee")] = "default",
    games: Annotated[int, typer.Option(min=1, max=100_000, help="How many games.")] = 100,
    seed: Seed = 0,
    force_investment: Annotated[list[str] | None, _forced("investment")] = None,
    force_return: Annotated[list[str] | None, _forced("return")] = None,
    partners_file: PartnersFile = None,
    rounds: Rounds = None,
    endowment: Endowment = None,
    multiplier: Multiplier = None,
    length_hidden: LengthHidden = False,
    workers: Workers = None,
) -> None:
    """Let two computer players play, and write a table that `mrt fit` reads, and a figure."""
    rules = rules_from(rounds, endowment, multiplier, length_hidden)
    players = {
        "investor": parse_partner(
            investor, "investor", partners_file, force_investment or (), rules=rules
        ),
        "trustee": parse_partner(
            trustee, "trustee", partners_file, force_return or (), rules=rules
        ),
    }
    output = OutputFolder(out, "simulate", ("games.csv", "games.png", "simulation.json"))
    version = simulation_version()
    tasks = [
        Task(simulate_game, (*players.values(), seed, game), version, keywords={"rules": rules})
        for game in range(1, games + 1)
    ]
    results = run(tasks, output.cache, Compute(workers) if workers else Compute(), "Simulating")
    record = {"format": 1, "version": __version__, "games": games, "seed": seed, **players}
    record["rules"] = asdict(rules)
    with output.writing() as folder:
        write_simulation(folder, results, rules)
        text = json.dumps(record, indent=2) + "\n"
        (folder / "simulation.json").write_text(text, encoding="utf-8")
    typer.echo(f"Games simulated: {games}. See {out / 'games.csv'} and {out / 'games.png'}")

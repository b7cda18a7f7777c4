"""A population to resample from: the best fits in a fits.csv."""

from collections.abc import Mapping
from pathlib import Path

from model_agent.params import PARAMETERS, Params, SettingError
from model_agent.rules import ROLES, Role
from mrt.errors import UserError
from mrt.tables.cells import read_rows
from mrt.tables.units import is_missing, number

__all__ = ["read_population"]

_NEEDED = ("role", *PARAMETERS)


def _name(cell: str) -> str:
    return cell.casefold().replace(" ", "_").replace("-", "_")


def _value(name: str, text: str) -> float | str:
    value = number(text)
    if value is None:
        return text.casefold()
    # A third has no exact decimal: 0.33 and 0.333333 are how tables spell it.
    return 1 / 3 if name == "beta" and 0.33 <= value < 0.3334 else value


def _person(cells: Mapping[str, str], role: Role, irritated_beta: str | None) -> Params:
    switch = irritated_beta or _value("irritated_beta", cells.get("irritated_beta") or "0.5")
    values = {name: _value(name, cells.get(name, "")) for name in PARAMETERS}
    return Params.from_dict({"role": role, "irritated_beta": switch, **values})


def read_population(path: Path, role: Role, irritated_beta: str | None) -> list[Params]:
    """The file's players of one role, in an order that does not depend on that of its rows.

    `irritated_beta` overrides the file's column. Players without estimates are passed over: they
    never had a choice.
    """
    rows = iter(read_rows(path))
    headers = ([_name(cell) for cell in row.cells] for row in rows)
    header = next((names for names in headers if set(_NEEDED) <= set(names)), None)
    if header is None:
        raise UserError(
            f"{path.name} needs the columns {', '.join(_NEEDED)}, as in the fits.csv of mrt fit."
        )
    people = []
    for row in rows:
        cells = dict(zip(header, row.cells, strict=False))
        where, played = f"{path.name}, row {row.number}", cells.get("role", "").casefold()
        if played not in ROLES:
            raise UserError(f"{where}: role must be investor or trustee, not {played!r}.")
        if played == role and not all(is_missing(cells.get(name, "")) for name in PARAMETERS):
            try:
                people.append(_person(cells, role, irritated_beta))
            except SettingError as error:
                raise UserError(f"{where}: {error}.") from None
    if not people:
        raise UserError(f"{path.name} has no fitted {role}.")
    if len({person.irritated_beta for person in people}) > 1:
        raise UserError(f"{path.name} mixes values of irritated_beta. Choose by --irritated-beta.")
    return sorted(people, key=repr)

"""Turns stored JSON on standard input into the log's tables on standard output.

`mrt` reads the database itself and runs this as a child, since only an oTree project can import
the app.
"""

import json
import sys
from dataclasses import asdict

from trust_game.log.tables import participant_table, trial_table
from trust_game.record import Record, Trial


def main() -> None:
    stored = json.load(sys.stdin)
    try:
        records = [Record.from_json(text) for text in stored["records"]]
        trials = [Trial.from_json(text) for text in stored["trials"]]
    except ValueError as error:
        sys.exit(str(error))
    tables = {"trials": trial_table(records, trials), "participants": participant_table(records)}
    rows = {name: table.rows for name, table in tables.items()}
    columns = {name: list(map(asdict, table.columns)) for name, table in tables.items()}
    json.dump({**rows, "columns": columns}, sys.stdout)


if __name__ == "__main__":
    main()

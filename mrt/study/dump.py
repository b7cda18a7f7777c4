"""A study's data as plain rows, whether or not its server is running."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mrt.errors import UserError
from mrt.study.database import read_stored
from mrt.study.folder import StudyFolder
from mrt.study.project import child_environment, write_project
from mrt.study.settings import read_settings
from mrt.study.study import default_study

__all__ = ["read_study"]


def read_study(folder: Path | str) -> dict[str, Any]:
    """All that the study has logged, as of one moment. The database is only read.

    - `trials` and `participants` are lists of rows. Each row has all its table's columns, in
      order, with `None` for what is missing and 1 or 0 for yes or no. Text is not defused.
    - `columns` has, under each table's name, a list with every column's `name`, `moment`,
      `description` and `units`, and whether it is an `identifier` or `free_text`.
    - `settings` is the present settings.toml with all defaults filled in. What a person is due
      was fixed when they arrived, and is in their row.
    """
    study = StudyFolder.existing(folder)
    settings = read_settings(study.settings)
    stored = read_stored(study)
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "project")
        write_project(project, default_study())
        child = subprocess.run(
            [sys.executable, "-m", "trust_game.dump"],
            input=json.dumps(stored).encode(),
            capture_output=True,
            cwd=project,
            env=child_environment(OTREE_IN_MEMORY="1"),
            check=False,
        )
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip()
        raise UserError(f"Cannot read the data of {study.path}: {cause}")
    return {**json.loads(child.stdout), "settings": settings.model_dump(mode="json")}

"""The oTree project that runs a study: a copy of our app, and the study as plain data.

oTree finds an app only in its working directory. The copy is made afresh at every start, so it is
always the installed release's, and it holds nothing of the researcher's.
"""

import json
import os
import shutil
from pathlib import Path
from typing import Final

from trust_study.otree_settings import otree_settings
from trust_study.study import Study

__all__ = ["INSTALLED", "child_environment", "write_project"]

# The app lies beside `mrt`, in a checkout as in site-packages.
INSTALLED: Final = Path(__file__).parents[2]

_SETTINGS_PY: Final = '''\
"""Written by `mrt serve` at every start. The study's own settings are in ../settings.toml."""

import json
import os
from pathlib import Path

globals().update(json.loads(Path(__file__).with_name("settings.json").read_bytes()))
SECRET_KEY = os.environ.get("OTREE_SECRET_KEY", "")
SERVED_STUDY = Path(__file__).with_name("study.json").read_bytes()
'''


def write_project(project: Path, study: Study, pictures: Path) -> None:
    """Replace `project` with a complete oTree project for `study`."""
    if project.exists():
        shutil.rmtree(project)
    project.mkdir(mode=0o700)
    compiled = shutil.ignore_patterns("__pycache__")
    for name in ("trust_game", "_static"):
        shutil.copytree(INSTALLED / name, project / name, ignore=compiled)
    if pictures.is_dir():
        shutil.copytree(pictures, project / "_static" / "trust_game" / "pictures")
    # The installed files may be read-only, and the next start must be able to remove the copy.
    for path in project.rglob("*"):
        path.chmod(0o700 if path.is_dir() else 0o600)
    (project / "settings.py").write_text(_SETTINGS_PY, "utf-8")
    (project / "settings.json").write_text(json.dumps(otree_settings(study)), "utf-8")
    (project / "study.json").write_text(study.model_dump_json(exclude_defaults=True), "utf-8")


def child_environment(**variables: str) -> dict[str, str]:
    """Our environment without the switches that would make oTree forgetful or open."""
    switches = ("OTREE_", "DATABASE_URL", "USE_TIMEOUT_WORKER", "PYTHONSAFEPATH")
    return {k: v for k, v in os.environ.items() if not k.startswith(switches)} | variables

"""A study's files, read without a server."""

import tomlkit

from mrt.study.folder import StudyFolder
from mrt.study.loading import load_study


def study_of(folder, settings, wording="", **files):
    """`settings` is TOML text or a dict. A file's name has _ for its dot."""
    text = settings if isinstance(settings, str) else tomlkit.dumps(settings)
    files |= {"settings_toml": text} | ({"wording_toml": wording} if wording else {})
    for name, content in files.items():
        data = content.encode() if isinstance(content, str) else content
        (folder / name.replace("_", ".")).write_bytes(data)
    return load_study(StudyFolder(folder))

"""Where the plugin keeps its files."""

from __future__ import annotations

import shutil
import time
import uuid
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from .errors import UserError


def home() -> Path:
    """Return the plugin's folder in the QGIS profile, which outlives an upgrade of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "uam_geo"


class Workspace:
    """Gives each run a new folder, so that none writes to a file that QGIS holds open.

    It only ever deletes a folder that it made itself, and to which no saved project refers.
    """

    def __init__(self, project: Any) -> None:
        self._project = project
        self._disposable: set[Path] = set()

    def new_folder(self, name: str) -> Path:
        """Make a folder: beside the project if that is a file, else in the profile."""
        file = Path(self._project.absoluteFilePath())
        root = file.with_name(f"{file.stem}_uam_geo") if file.is_file() else home() / "work"
        folder = root / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise UserError(f"Cannot write to {root}: {error.strerror}. Save the project elsewhere.") from error
        self._disposable.add(folder)
        return folder

    def keep(self, folder: Path) -> None:
        """Never delete this folder."""
        self._disposable.discard(folder)

    def discard(self, folder: Path) -> None:
        """Delete a folder, unless it is to be kept."""
        if folder in self._disposable:
            self._disposable.remove(folder)
            shutil.rmtree(folder, ignore_errors=True)


def copy_folder(source: Path, target: Path) -> None:
    """Copy what the engine wrote to a folder that is new or empty. A failure leaves no part of it."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise UserError(f"{target} already exists and is not empty. Choose a new name.")
    draft = target.with_name(f".{target.name}-{uuid.uuid4().hex[:6]}")
    if source.resolve() in draft.resolve().parents:
        raise UserError(f"{target} lies inside {source}. Choose another place.")
    try:
        shutil.copytree(source, draft, ignore=shutil.ignore_patterns("*-wal", "*-shm"))
        if target.exists():
            target.rmdir()
        draft.rename(target)
    except OSError as error:
        shutil.rmtree(draft, ignore_errors=True)
        raise UserError(f"Cannot write to {target}: {error.strerror or error}. Choose another place.") from error

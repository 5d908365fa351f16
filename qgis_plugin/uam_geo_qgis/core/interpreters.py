"""Find a Python that can run the engine. QGIS's own may be too old, and `sys.executable` may be QGIS itself."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import Iterator

from . import child
from .errors import UserError
from .monitor import Monitor

OLDEST = (3, 11)
_NAME = re.compile(r"python(3(\.\d+)?)?(\.exe)?", re.IGNORECASE)
_PROBE = "import sys; print('%d.%d' % sys.version_info[:2]); import venv, ensurepip"


def _folders() -> Iterator[Path]:
    """Yield QGIS's own folders, the search path, and where installers put Python without adding it to that."""
    yield from (Path(sys.prefix), Path(sys.prefix) / "bin", Path(sys.executable).parent)
    yield from (Path(folder) for folder in os.get_exec_path() if Path(folder).is_absolute())
    if sys.platform == "win32":
        for variable, pattern in (
            ("LOCALAPPDATA", "Programs/Python/Python3*"),
            ("LOCALAPPDATA", "Python/pythoncore-3*"),
            ("PROGRAMFILES", "Python3*"),
        ):
            if variable in os.environ:
                yield from Path(os.environ[variable]).glob(pattern)
    else:
        yield from Path("/Library/Frameworks/Python.framework/Versions").glob("3*/bin")
        yield from (Path("/opt/homebrew/bin"), Path("/usr/local/bin"), Path.home() / ".local" / "bin")


def candidates() -> list[Path]:
    """Return every program that is named like a Python 3, the likeliest first."""
    found: dict[str, Path] = {}
    for folder in _folders():
        try:
            programs = sorted(path for path in folder.glob("python*") if _NAME.fullmatch(path.name) and path.is_file())
        except OSError:
            continue
        for program in programs:
            found.setdefault(os.path.realpath(program), program)
    return list(found.values())


def shortcoming(python: Path, monitor: Monitor) -> str | None:
    """Return why `python` cannot hold the engine, or None if it can."""
    try:
        answer = child.run([python, "-c", _PROBE], monitor, timeout_s=30)
    except UserError:
        return "does not start"
    version = re.match(r"(\d+)\.(\d+)", answer.out)
    if not version:
        return "does not start"
    if (int(version[1]), int(version[2])) < OLDEST:
        return f"is Python {version[0]}"
    return "lacks the venv module, which Debian and Ubuntu ship as python3-venv" if answer.status else None


def first_suitable(programs: list[Path], monitor: Monitor) -> Path:
    """Return the first of `programs` that can hold the engine, or explain what to install."""
    reasons = []
    for python in programs:
        reason = shortcoming(python, monitor)
        if reason is None:
            return python
        reasons.append(f"{python} {reason}")
    raise UserError(
        f"The engine needs Python {OLDEST[0]}.{OLDEST[1]} or newer, but {'; '.join(reasons[:3]) or 'none was found'}. "
        "Install one from python.org and try again, or pick yours with “Choose Python…”.",
        details="\n".join(reasons),
    )

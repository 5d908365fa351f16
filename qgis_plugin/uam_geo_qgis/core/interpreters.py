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
_PROBE = (
    "import platform, sys; print('%d.%d' % sys.version_info[:2] + ' %s %d' % (platform.machine(), sys.maxsize));"
    "import ssl, venv, ensurepip"
)
# Without Apple's developer tools this only opens a dialog that offers them, and with them it is too old.
_APPLES_STUB = Path("/usr/bin/python3")


class UnfitError(UserError):
    """A Python cannot hold the engine, though another may. The message follows its name: "does not start"."""


def _folders() -> Iterator[Path]:
    """Yield the search path, where installers put Python without adding it to that, and QGIS's own folders."""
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
    yield from (Path(sys.prefix), Path(sys.prefix) / "bin", Path(sys.executable).parent)


def candidates() -> list[Path]:
    """Return every program that is named like a Python 3. QGIS's own come last, as an upgrade of QGIS removes them."""
    found: dict[str, Path] = {}
    for folder in _folders():
        try:
            programs = sorted(path for path in folder.glob("python*") if _NAME.fullmatch(path.name) and path.is_file())
        except OSError:
            continue
        for program in programs:
            if not (sys.platform == "darwin" and program == _APPLES_STUB):
                found.setdefault(os.path.realpath(program), program)
    return sorted(found.values(), key=_belongs_to_qgis)


def _belongs_to_qgis(program: Path) -> bool:
    return any(re.match("qgis|osgeo4w", part, re.IGNORECASE) for part in program.parts)


def identify(python: Path, monitor: Monitor) -> str:
    """Return the version and architecture of `python`, or raise `UnfitError` if it plainly cannot hold the engine."""
    try:
        answer = child.run([python, "-c", _PROBE], monitor, timeout_s=30)
    except UserError as error:
        raise UnfitError("does not start", details=str(error)) from error
    version = re.match(r"(\d+)\.(\d+)", answer.out)
    if not version:
        raise UnfitError("does not start", details=answer.output)
    if (int(version[1]), int(version[2])) < OLDEST:
        raise UnfitError(f"is Python {version[0]}, and the engine needs Python {OLDEST[0]}.{OLDEST[1]} or newer")
    if answer.status:
        raise UnfitError(f"is not a whole Python ({answer.last_words})", details=answer.output)
    return answer.out.strip()

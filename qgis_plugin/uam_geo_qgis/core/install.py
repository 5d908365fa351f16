"""Set the engine up in an environment of its own, from the wheel that the plugin carries."""

from __future__ import annotations

import re
import shutil
import sys
import tempfile
from pathlib import Path

from . import child, interpreters
from .engine import PLUGIN_FOLDER, Engine
from .errors import UserError
from .monitor import Monitor

_PREFIX = "engine-"
_REMEDIES = (
    ("No space left|Errno 28", "The disk is full; the engine needs about 1 GB."),
    ("CERTIFICATE_VERIFY_FAILED", "The download was not trusted; set PIP_CERT to your organisation's certificate."),
    (
        "ConnectionError|ProxyError|timed out|from versions: none",
        "Its packages could not be downloaded. Check the connection; behind a proxy, set HTTPS_PROXY.",
    ),
    ("Long Path|WinError 206", "A path is too long for Windows; switch on its long path support."),
    (
        "No matching distribution|Failed to build|subprocess-exited-with-error",
        "A package is not made for this Python; pick another version with “Choose Python…”.",
    ),
)


def install(home: Path, monitor: Monitor, python: Path | None = None) -> Engine:
    """Make a new environment under `home` and return its engine. A failure leaves nothing, and harms no earlier one."""
    wheel = next((PLUGIN_FOLDER / "wheels").glob("*.whl"), None)
    if wheel is None:
        raise UserError("This copy of the plugin carries no engine. Install it from the zip that `make plugin` builds.")
    monitor.step("Looking for Python")
    base = interpreters.first_suitable([python] if python else interpreters.candidates(), monitor)
    home.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=home))
    engine = Engine(folder / "Scripts" / "python.exe" if sys.platform == "win32" else folder / "bin" / "python")
    try:
        monitor.step("Making the engine's environment")
        _succeed(child.run([base, "-m", "venv", folder], monitor))
        monitor.step("Downloading packages")
        options = ["--prefer-binary", "--no-input", "--disable-pip-version-check", "--progress-bar=off", "--no-compile"]
        pip = [str(engine.python), "-m", "pip", "install", *options, str(wheel)]
        _succeed(child.run(pip, monitor, hear=lambda line: _follow_pip(line, monitor)))
        monitor.step("Starting the engine")
        engine.check(monitor)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for earlier in set(home.glob(f"{_PREFIX}*")) - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return engine


def _follow_pip(line: str, monitor: Monitor) -> None:
    package = re.match(r"Collecting ([\w.-]+)", line)
    if package:
        monitor.step(f"Downloading {package[1]}")
    elif line.startswith("Installing collected packages"):
        monitor.step(f"Installing {line.count(',') + 1} packages")


def _succeed(ended: child.Exit) -> None:
    if ended.status:
        remedy = next((remedy for signs, remedy in _REMEDIES if re.search(signs, ended.output)), ended.last_words)
        raise UserError(f"The engine was not set up. {remedy}", details=ended.output)

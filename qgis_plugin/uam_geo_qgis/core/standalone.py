"""Fetch a Python for the engine alone: a build of the project python-build-standalone, which uv also uses.

`CHECKSUMS` pins one build for each platform. It is Python 3.12, for which most platforms have wheels.
"""

from __future__ import annotations

import hashlib
import io
import os
import platform
import re
import tarfile
from pathlib import Path
from urllib.parse import quote

from .connection import download
from .errors import UserError
from .monitor import Monitor

CHECKSUMS = Path(__file__).with_name("pythons.sha256")
MIRROR_VARIABLE = "UV_PYTHON_INSTALL_MIRROR"
_RELEASES = "https://github.com/astral-sh/python-build-standalone/releases/download"
_MOST_BYTES = 200_000_000


def target() -> str:
    """Return this computer as the builds name it."""
    system, machine = platform.system(), platform.machine().lower()
    if system == "Windows":
        return "x86_64-pc-windows-msvc"  # Windows on Arm runs it too, and lacks wheels of its own
    if system == "Darwin":
        # A QGIS that runs under Rosetta is told that the machine is Intel's, but the kernel's name is true.
        return f"{'aarch64' if 'arm64' in f'{machine} {platform.version()}'.lower() else 'x86_64'}-apple-darwin"
    return f"{machine}-unknown-{system.lower()}-gnu"


def fetch(folder: Path, monitor: Monitor) -> Path:
    """Download the build, check it, unpack it as ``python`` in `folder`, and return its program."""
    build = re.search(rf"(\w+) +(cpython-[\d.]+\+(\d+)-{re.escape(target())}-\S+)", CHECKSUMS.read_text("ascii"))
    if build is None:
        raise UserError(f"There is no Python to download for {target()}.")
    checksum, name, release = build.groups()
    url = f"{(os.environ.get(MIRROR_VARIABLE) or _RELEASES).rstrip('/')}/{release}/{quote(name)}"
    packed = download(url, "Python", _MOST_BYTES, monitor)
    if hashlib.sha256(packed).hexdigest() != checksum:
        raise UserError("The Python that was downloaded has the wrong checksum, and was not used.", details=url)
    monitor.step("Unpacking Python")
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        for member in archive:
            monitor.check()
            archive.extract(member, folder)
    return folder / "python" / ("python.exe" if platform.system() == "Windows" else "bin/python3")

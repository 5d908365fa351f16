"""Build the zip for QGIS's "Install from ZIP", with the engine's wheel inside, or the zip for the plugin repository."""

from __future__ import annotations

import argparse
import configparser
import hashlib
import io
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().parent / "uam_geo_qgis"
PROJECT = PLUGIN.parents[1]
_PACKED = (".py", ".qss", ".sha256", ".svg")


def build_wheel(folder: Path) -> Path:
    """Build the engine's wheel into `folder`, with the build tools of this environment."""
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", str(folder), str(PROJECT)]
    built = subprocess.run(command, capture_output=True, text=True, check=False)
    if built.returncode:
        sys.exit(f'{built.stdout}{built.stderr}\nThe wheel was not built. It needs: pip install ".[dev]"')
    return next(folder.glob("*.whl"))


def metadata(entries: dict[str, str]) -> str:
    """Return the plugin's metadata.txt with `entries` added."""
    parser = configparser.ConfigParser(interpolation=None)
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    parser.read(PLUGIN / "metadata.txt", encoding="utf-8")
    parser["general"].update({key: value.replace("%", "%%") for key, value in entries.items()})
    text = io.StringIO()
    parser.write(text, space_around_delimiters=False)
    return text.getvalue()


def package(out: Path, publisher: dict[str, str], engine_url: str | None) -> None:
    """Write the zip. The plugin takes the wheel's version, and accepts no engine of another.

    The repository wants no wheel in a zip. With an `engine_url` the wheel is written beside the zip, to be uploaded
    there, and the plugin holds its address and checksum.
    """
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        wheel = build_wheel(Path(scratch))
        entries = {"version": wheel.name.split("-")[1], **publisher}
        if engine_url:
            checksum = hashlib.sha256(wheel.read_bytes()).hexdigest()
            entries["engine"] = f"{engine_url.rstrip('/')}/{wheel.name}#sha256={checksum}"
        draft = Path(scratch) / out.name
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(path for path in PLUGIN.rglob("*") if path.suffix in _PACKED):
                archive.write(path, path.relative_to(PLUGIN.parent))
            archive.writestr(f"{PLUGIN.name}/metadata.txt", metadata(entries))
            archive.write(PROJECT / "LICENSE", f"{PLUGIN.name}/LICENSE")
            if engine_url:
                shutil.copy(wheel, out.parent)
            else:
                archive.write(wheel, f"{PLUGIN.name}/wheels/{wheel.name}")
        draft.replace(out)


def main() -> None:
    """Read the arguments and write the zip."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=PROJECT / "dist" / "uam_geo_qgis.zip")
    publishing = parser.add_argument_group("for the QGIS plugin repository")
    for key in ("author", "email", "tracker", "repository"):
        publishing.add_argument(f"--{key}")
    publishing.add_argument("--homepage", help="the repository, unless given")
    publishing.add_argument("--engine-url", help="the web folder to which you will upload the engine's wheel")
    given = vars(parser.parse_args())
    given["homepage"] = given["homepage"] or given["repository"]
    out, engine_url = given.pop("out"), given.pop("engine_url")
    package(out, {key: value for key, value in given.items() if value}, engine_url)
    print(out)


if __name__ == "__main__":
    main()

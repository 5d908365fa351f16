"""Build the zip for QGIS's "Install from ZIP", with the engine's wheel inside."""

from __future__ import annotations

import argparse
import configparser
import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().parent / "uam_geo_qgis"
PROJECT = PLUGIN.parents[1]
PUBLISHER_KEYS = ("author", "email", "tracker", "repository")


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


def package(out: Path, publisher: dict[str, str]) -> None:
    """Write the zip. The plugin takes the wheel's version, and accepts no engine of another."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        wheel = build_wheel(Path(scratch))
        draft = Path(scratch) / out.name
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted([*PLUGIN.rglob("*.py"), *PLUGIN.rglob("*.svg"), *PLUGIN.rglob("*.qss")]):
                archive.write(path, path.relative_to(PLUGIN.parent))
            archive.writestr(
                f"{PLUGIN.name}/metadata.txt", metadata({"version": wheel.name.split("-")[1], **publisher})
            )
            archive.write(PROJECT / "LICENSE", f"{PLUGIN.name}/LICENSE")
            archive.write(wheel, f"{PLUGIN.name}/wheels/{wheel.name}")
        draft.replace(out)


def main() -> None:
    """Read the arguments and write the zip."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=PROJECT / "dist" / "uam_geo_qgis.zip")
    for key in PUBLISHER_KEYS:
        parser.add_argument(f"--{key}", help="needed only to publish in the QGIS plugin repository")
    given = vars(parser.parse_args())
    package(given["out"], {key: given[key] for key in PUBLISHER_KEYS if given[key]})
    print(given["out"])


if __name__ == "__main__":
    main()

"""Do the whole job in the full QGIS desktop program, under Xvfb, from a fresh profile.

    python benchmarks/qgis_desktop/trial.py CORRIDORS VERTIPORTS.csv --out DIR

It installs the zip with QGIS's own installer, and presses the button that sets the engine up, so pip downloads the
engine's dependencies (unless UAM_GEO_PYTHON is set). It resolves a random intruder on the given city, and then a drawn
one on the demo city. DIR receives the first result and the screenshots. The profile has QGIS's news feed, version check
and plugin repository switched off.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
PROFILE = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true

[qgis]
checkVersion=false

[app]
plugin_installer\checkOnStart=false
plugin_repositories\QGIS%20Official%20Plugin%20Repository\url=https://plugins.qgis.org/plugins/plugins.xml
plugin_repositories\QGIS%20Official%20Plugin%20Repository\enabled=false
"""


def main() -> int:
    """Run the trial, and return 0 if every step held."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corridors", type=Path)
    parser.add_argument("vertiports", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="a new folder")
    given = parser.parse_args()
    given.out.mkdir(parents=True)
    with tempfile.TemporaryDirectory(prefix="Profil d'été ") as home:
        archive = Path(home, "uam_geo_qgis.zip")
        subprocess.run([sys.executable, PROJECT / "qgis_plugin" / "package.py", "--out", archive], check=True)
        settings = Path(home, "profiles", "default", "QGIS", "QGIS3.ini")
        settings.parent.mkdir(parents=True)
        settings.write_text(PROFILE)
        paths = {"ZIP": archive, "CORRIDORS": given.corridors, "VERTIPORTS": given.vertiports, "OUT": given.out}
        environment = os.environ | {f"TRIAL_{name}": str(path.resolve()) for name, path in paths.items()}
        environment |= {
            "PYTHONPATH": str(PROJECT / "tests" / "qgis_plugin" / "inside"),
            "PATH": os.pathsep.join([os.defpath, os.environ["PATH"]]),  # QGIS embeds the first Python it finds
            "LC_ALL": "C.UTF-8",
        }
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", home, "--code", str(HERE / "steps.py")]
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x960x24"]
        scratch = ["env", f"TMPDIR={tempfile.mkdtemp(dir=home)}"]  # or else QGIS takes the profile for scratch files
        return subprocess.run([*screen, *scratch, *qgis], env=environment, timeout=3600, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())

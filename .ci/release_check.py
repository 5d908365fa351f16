"""Check the last commit as users get it. Run it with ``make release-check``; it needs the package index.

In new environments outside the checkout:

- ``wheel``: the demo runs when installed from a built wheel;
- ``git``: the demo runs when installed from a local git URL;
- ``lowest``: the tests pass at the lowest declared version of every dependency.

To run only some: ``make release-check CHECKS="wheel git"``.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from itertools import chain
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: str | Path, cwd: Path) -> None:
    """Run a command, and stop if it fails."""
    print("+", *command, flush=True)
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    subprocess.run(command, cwd=cwd, env=environment, check=True)


def new_environment(folder: Path, *requirements: str | Path) -> Path:
    """Make a virtual environment, and return the folder of its programs."""
    run(sys.executable, "-m", "venv", folder / "venv", cwd=folder)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", *requirements, cwd=folder)
    return programs


def clone(folder: Path) -> Path:
    """Clone the last commit, with the folder of test cities beside it where the checkout has one."""
    run("git", "clone", "--quiet", ROOT, folder / "clone", cwd=folder)
    if (ROOT.parent / "shared").is_dir():
        (folder / "shared").symlink_to(ROOT.parent / "shared")
    return folder / "clone"


def check_demo(folder: Path, requirement: str | Path) -> None:
    """Install the package, and see the demo resolve real conflicts."""
    run(new_environment(folder, requirement) / "uam-geo", "demo", "--out", "out", cwd=folder)
    summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    if not (summary["conflict_free"] and summary["conflicts_before"] and (folder / "out" / "map.html").is_file()):
        raise SystemExit(f"the demo did not resolve any conflict: {summary['verdict']}")


def wheel(folder: Path) -> None:
    """Build the wheel by way of the source archive, and run the demo from it."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", clone(folder), cwd=folder)
    check_demo(folder, next((folder / "dist").glob("*.whl")))


def git(folder: Path) -> None:
    """Run the demo from an install by git URL."""
    check_demo(folder, f"git+{ROOT.as_uri()}")


def lowest(folder: Path) -> None:
    """Run the tests at the lowest declared versions."""
    source = clone(folder)
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    # Exact pins, so that a bound which cannot be installed fails, where a resolver would quietly raise it.
    bounds = chain(project["dependencies"], *project["optional-dependencies"].values())
    pins = [bound.replace(">=", "==") for bound in bounds if ">=" in bound]
    programs = new_environment(folder, *pins, "--editable", f"{source}[dev]")
    run(programs / "python", "-m", "pytest", "--quiet", "--numprocesses", "2", "--dist", "loadfile", cwd=source)


def main() -> None:
    """Run the checks that are named, or all."""
    checks = {check.__name__: check for check in (wheel, git, lowest)}
    if unknown := set(sys.argv[1:]) - set(checks):
        raise SystemExit(f"there is no check {unknown.pop()!r}; choose from {', '.join(checks)}")
    for name in sys.argv[1:] or checks:
        with tempfile.TemporaryDirectory(prefix="uam-geo-release-") as folder:
            try:
                checks[name](Path(folder))
            except subprocess.CalledProcessError as error:
                raise SystemExit(f"FAILED: {name} (exit status {error.returncode})") from None
        print(f"passed: {name}", flush=True)


if __name__ == "__main__":
    main()

"""Runs the programs in documents. They share their networks and plans, which are values and take most of the time."""

import json
import re
from functools import cache, partial
from pathlib import Path

import uam_geo

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted(path for path in (ROOT / "examples").iterdir() if path.suffix in (".py", ".ipynb"))

_demo_network, _schedule = cache(uam_geo.demo_network), cache(uam_geo.schedule)


def code_in(path):
    """Return all the Python in a page, a notebook or a script, as one program."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return "\n".join(re.findall(r"^```py(?:thon)?\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL))
    if path.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        return "\n".join("".join(cell["source"]) + "\n" for cell in cells if cell["cell_type"] == "code")
    return text


def run(path, folder, monkeypatch):
    """Run a document's program in a folder, and return the names that it defined."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr(uam_geo, "demo_network", _demo_network)
    monkeypatch.setattr(uam_geo, "schedule", _schedule)
    monkeypatch.setattr(uam_geo, "run_study", partial(uam_geo.run_study, workers=1))
    names = {"__name__": "__main__", "__file__": str(path)}
    exec(compile(code_in(path), path.name, "exec"), names)
    return names

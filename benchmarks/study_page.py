"""Copy a full study's figures into docs/replication.md: ``python benchmarks/study_page.py DIR``."""

import json
import re
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from uam_geo.study.spec import FULL

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(table: pd.DataFrame) -> str:
    """Return a table with its column names as headings."""
    headings = [name.replace("_pct", " (%)").replace("cpu_s", "CPU (s)").replace("_", " ") for name in table.columns]
    cells = table.round(2).astype(object).where(table.notna(), "").to_numpy()
    lines = [[heading[0].upper() + heading[1:] for heading in headings], ["---"] * len(headings), *cells]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def blocks(folder: Path) -> dict[str, str]:
    """Return the text for each marked block of the page."""
    summary = json.loads((folder / "study.json").read_text(encoding="utf-8"))
    if summary["size"] != asdict(FULL) or summary["failed"] or not (folder / "findings.csv").exists():
        sys.exit(f"{folder} does not hold the whole study of the paper's networks; run: uam-geo study --out {folder}")
    findings, schedules = (
        pd.read_csv(folder / "findings.csv", keep_default_na=False),
        pd.read_csv(folder / "table1.csv"),
    )
    return {
        "cost": f"Its {summary['runs']:,} runs take {summary['cpu_s'] / 60:.1f} minutes of CPU.",
        "schedules": markdown(
            schedules[["design", "requests_per_batch", "trips", "trip_min_mean", "losses_in_plan"]].rename(
                columns={"trip_min_mean": "mean trip (min)"}
            )
        ),
        "solves": markdown(pd.read_csv(folder / "solves.csv")),
        **{f"insight {n}": markdown(claims.drop(columns="insight")) for n, claims in findings.groupby("insight")},
    }


def main(folder: Path) -> None:
    """Rewrite what lies between each ``<!-- NAME -->`` and ``<!-- end -->``. The prose around it needs a reader."""
    texts, page = blocks(folder), DOCS / "replication.md"
    pattern = r"<!-- ([\w ]+) -->\n.*?<!-- end -->"
    text = page.read_text(encoding="utf-8")
    text = re.sub(pattern, lambda old: f"<!-- {old[1]} -->\n\n{texts[old[1]]}\n\n<!-- end -->", text, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")
    shutil.copyfile(folder / "capacity.png", DOCS / "images" / "study-capacity.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

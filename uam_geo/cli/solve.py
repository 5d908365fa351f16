"""The command that solves instances of the public benchmark."""

import json
import time
from pathlib import Path
from typing import Annotated

import typer

from uam_geo.cli import options
from uam_geo.cli.console import say


def solve(
    instances: Annotated[list[Path], typer.Argument(metavar="INSTANCE.dat...", help="AMPL data files.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON per file.")] = False,
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
) -> None:
    """Solve instances of the public benchmark. Objectives are in the files' minutes; the time limit is an hour each."""
    from uam_geo.io.ampl import read_instance
    from uam_geo.study.benchmark import solve_instance

    settings = options.settings_from(None, None, method=method, time_limit=time_limit or "1 h")
    separated = True
    for path in instances:
        instance = read_instance(path)
        started = time.perf_counter()
        status, objective = solve_instance(instance, settings)
        seconds = round(time.perf_counter() - started, 4)
        separated &= objective is not None
        if as_json:
            say(json.dumps({"file": str(path), "status": status, "objective": objective, "seconds": seconds}))
        else:
            say(f"{path}: {status}{'' if objective is None else f', {objective:.6f} min'} in {seconds:.2f} s")
    if not separated:
        raise typer.Exit(3)

"""The paper's Tables 1 to 6, and how the solves ended. Means are over the tests that the rule resolved."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from uam_geo.study.paper.disruptions import NOTICES_MIN
from uam_geo.study.paper.trials import FASTER_PERCENT, MEASURES
from uam_geo.study.records import Records

USE_CASES = {"random": "Random variations", "priority": "Priority traffic", "intruder": "Intruder"}
DISRUPTION = ["design", "sample", "use_case", "case", "notice_min"]
TEST = [*DISRUPTION, "faster_pct"]
NO_DELAY_MIN = 1e-3

_Lines: TypeAlias = Iterator[tuple[tuple[str, str], float]]
_MEANS = {
    ("Deviation (min)", "total"): "deviation_total_min",
    ("Deviation (min)", "mean per waypoint"): "deviation_mean_min",
    **{
        (f"Delay at {where}", name): f"{where}_{column}"
        for where in ("origin", "destination")
        for name, column in (
            ("% of trips", "trips_pct"),
            ("total (min)", "total_min"),
            ("mean per trip (min)", "mean_min"),
            ("max per trip (min)", "max_min"),
        )
    },
    ("Speed changes", "% of trips"): "speed_trips_pct",
    ("Speed changes", "% of waypoints"): "speed_waypoints_pct",
    ("Speed changes", "max per trip"): "speed_changes_max",
}


def tests_of(records: Records) -> pd.DataFrame:
    """Return a row for each test and model. The measures of one that was not resolved are NaN."""
    tests = pd.DataFrame(records.of("test"))
    return tests.astype(dict.fromkeys(MEASURES, float)) if len(tests) else tests


def paper_tables(records: Records, tests: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return ``table1`` to ``table6``, and ``solves``."""
    ours = tests[tests["model"] == "global"]
    tables = {"table1": _schedules(records, ours)}
    for number, use_case in enumerate(USE_CASES, start=2):
        own = ours[ours["use_case"] == use_case]
        columns = dict(list(own.groupby("design", sort=False)))
        if len(columns) > 1:
            columns["Overall" + "*" * ("Overall" in columns)] = own
        tables[f"table{number}"] = _table({name: _results(part, use_case) for name, part in columns.items()})
    tables["table5"] = _table({name: _results(ours[ours["use_case"] == case]) for case, name in USE_CASES.items()})
    tables["table6"] = _table(
        {
            f"{name}, {label}": _fairness(paired(tests[tests["use_case"] == case], "fair"), model)
            for case, name in USE_CASES.items()
            for model, label in (("global", "efficient"), ("fair", "fair"))
        }
    )
    return tables | {"solves": _solves(tests)}


def paired(tests: pd.DataFrame, model: str) -> dict[str, pd.DataFrame]:
    """Return the rows of the global model and of another, for the tests that both resolved."""
    solved = tests[tests["solved"]].set_index(TEST)
    ours, other = (solved[solved["model"] == name] for name in ("global", model))
    both = ours.index.intersection(other.index)
    return {"global": ours.loc[both], model: other.loc[both]}


def by_speed(tests: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one model's rows at +5 % and at +10 %, for the same disruptions."""
    slow, fast = (tests[tests["faster_pct"] == faster].set_index(DISRUPTION) for faster in FASTER_PERCENT)
    both = slow.index.intersection(fast.index)
    return slow.loc[both], fast.loc[both]


def improvement_pct(tests: pd.DataFrame) -> pd.Series:
    """Return how much lower the objective is at +10 % than at +5 %, where it is above 0 at +5 %.

    A priority flight's hold outweighs any deviation, so where there is one it stands for the objective.
    """
    slow, fast = by_speed(tests)
    held = slow["priority_delay_min"] > NO_DELAY_MIN
    return saving_pct(*(rows["priority_delay_min"].where(held, rows["objective"]) for rows in (slow, fast)))


def saving_pct(before: pd.Series, after: pd.Series) -> pd.Series:
    """Return by how many per cent each value fell. One that was 0 has no such figure."""
    return (100 * (before - after) / before.where(before > NO_DELAY_MIN)).dropna()


def _table(columns: dict[str, _Lines]) -> pd.DataFrame:
    values = {name: dict(lines) for name, lines in columns.items()}
    names = list(dict.fromkeys(line for column in values.values() for line in column))
    rows = [(*line, *(float(column.get(line, np.nan)) for column in values.values())) for line in names]
    return pd.DataFrame(rows, columns=["measure", "statistic", *values])


def _schedules(records: Records, tests: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(records.of("schedule")).drop(columns=["run", "departures", "run_cpu_s"])
    involved = tests.pivot_table(index=["design", "sample"], columns="use_case", values="in_conflict")
    return table.join(involved.reindex(columns=list(USE_CASES)).add_prefix("in_conflict_"), on=["design", "sample"])


def _results(tests: pd.DataFrame, use_case: str | None = None) -> _Lines:
    solved, infeasible = tests[tests["solved"]], tests[tests["rule_status"] == "infeasible"]
    yield ("Tests", "in all"), len(tests)
    yield ("Tests", "with no conflict to resolve"), (tests["in_conflict"] == 0).sum()
    yield ("Tests", "resolved by the rule"), len(solved)
    yield ("Tests", "passed by the verifier"), tests["conflict_free"].sum()
    yield ("Tests", "stopped at the work limit"), tests["at_limit"].sum()
    yield ("Tests", "infeasible"), len(infeasible)
    for notice in NOTICES_MIN if use_case == "intruder" else ():
        yield ("Tests", f"infeasible at {notice} min notice"), (infeasible["notice_min"] == notice).sum()
    yield ("CPU (s)", "mean"), tests["cpu_s"].mean()
    yield ("CPU (s)", "max"), tests["cpu_s"].max()
    if use_case == "priority":
        holds = solved["priority_delay_min"]
        yield ("Priority hold", "% of tests"), 100 * (holds > NO_DELAY_MIN).mean()
        yield ("Priority hold", "mean (min)"), holds.mean()
        yield ("Priority hold", "max (min)"), holds.max()
    yield from ((line, solved[column].mean()) for line, column in _MEANS.items())
    gains, (slow, fast) = improvement_pct(tests), by_speed(tests)
    yield ("At +10 % speed", "% objective gain, mean"), gains.mean()
    yield ("At +10 % speed", "% objective gain, max"), gains.max()
    yield ("At +10 % speed", "become feasible"), (fast["solved"] & (slow["rule_status"] == "infeasible")).sum()


def _fairness(pair: dict[str, pd.DataFrame], model: str) -> _Lines:
    def saving(column: str) -> pd.Series:
        return saving_pct(pair["global"][column], pair["fair"][column]) if model == "fair" else pd.Series(dtype=float)

    own = pair[model]
    yield ("Tests", "resolved by both"), len(own)
    for name, column in (
        ("Unfairness (min²)", "unfairness_min2"),
        ("Delay at destination (min)", "destination_total_min"),
        ("Least delay of a trip (min)", "destination_least_min"),
        ("Greatest delay of a trip (min)", "destination_max_min"),
    ):
        yield (name, "mean"), own[column].mean()
        yield (name, "max"), own[column].max()
        if column == "unfairness_min2":
            yield (name, "% gain"), saving(column).mean()
        elif column == "destination_total_min":
            yield (name, "% degradation"), saving(column).abs().mean()


def _solves(tests: pd.DataFrame) -> pd.DataFrame:
    marked = tests.assign(no_answer=tests["rule_status"] == "timeout", gap_pct=100 * tests["gap"][tests["at_limit"]])
    totals = marked.groupby(["model", "use_case"], sort=False).agg(
        runs=("solved", "size"),
        resolved_by_rule=("solved", "sum"),
        passed_by_verifier=("conflict_free", "sum"),
        at_limit=("at_limit", "sum"),
        at_limit_with_no_answer=("no_answer", "sum"),
        mean_gap_pct=("gap_pct", "mean"),
        max_gap_pct=("gap_pct", "max"),
        mean_cpu_s=("cpu_s", "mean"),
    )
    return totals.loc[list(tests["model"].unique())].reset_index()

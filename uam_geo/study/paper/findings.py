"""The six insights of the paper's section 1.1, each as claims that the tests on its three networks bear out or not."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import pandas as pd

from uam_geo.study.paper.tables import NO_DELAY_MIN, USE_CASES, by_speed, improvement_pct, paired, saving_pct


@dataclass(frozen=True)
class Claim:
    """What the paper says, its figure and ours. `holds` is None where no test bears on it."""

    insight: int
    claim: str
    paper: str
    ours: str
    holds: bool | None


def findings(tests: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each claim."""
    cases = {case: tests[(tests["use_case"] == case) & (tests["model"] == "global")] for case in USE_CASES}
    claims = [*_cooperation(cases), *_speed(cases), *_networks(cases), *_local(tests), *_fair(tests)]
    table = pd.DataFrame(map(astuple, claims), columns=["insight", "claim", "paper", "ours", "holds"])
    words = [{None: "untested", True: "yes", False: "no"}[claim.holds] for claim in claims]
    return table.assign(holds=words, ours=table["ours"].str.replace(r"\bnan\b", "n/a", regex=True))


def _above(value: float, bound: float) -> bool | None:
    return None if pd.isna(value) or pd.isna(bound) else bool(value > bound)


def _count(marks: pd.Series) -> str:
    return f"{marks.sum()} of {len(marks)}"


def _cooperation(cases: dict[str, pd.DataFrame]) -> Iterator[Claim]:
    solved, slowest = cases["random"]["solved"], cases["random"]["cpu_s"].max()
    yield Claim(
        1, "Over 90 % of random variations are resolved", "59 of 60", _count(solved), _above(solved.mean(), 0.9)
    )
    yield Claim(1, "Each takes under 2 s", "at most 1.65 s", f"at most {slowest:.2f} s", _above(2, slowest))
    holds = cases["priority"]["priority_delay_min"]
    at_once, soon = (100 * (holds <= minutes + NO_DELAY_MIN).mean() for minutes in (0, 1))
    yield Claim(1, "Under half of the priority flights leave at once", "45 %", f"{at_once:.0f} %", _above(50, at_once))
    yield Claim(1, "Most leave within a minute", "65 %", f"{soon:.0f} %", _above(soon, 50))
    solved = cases["intruder"]["solved"]
    yield Claim(1, "Under half of the intruders are resolved", "52 of 180", _count(solved), _above(0.5, solved.mean()))
    solved = solved[cases["intruder"]["in_conflict"] > 0]
    claim = "Under half of those that cause a conflict are resolved"
    yield Claim(1, claim, "not stated; at most 29 %", _count(solved), _above(0.5, solved.mean()))


def _speed(cases: dict[str, pd.DataFrame]) -> Iterator[Claim]:
    gain = improvement_pct(cases["random"]).mean()
    claim = "Speed up to +10 % about halves the deviation from random variations (over 40 % less)"
    yield Claim(2, claim, "46 % less", f"{gain:.0f} % less", _above(gain, 40))
    left = ~by_speed(cases["random"])[1]["solved"]
    yield Claim(2, "It leaves no random variation unresolved", "0 of 30", _count(left), _above(1, left.sum()))
    slow, fast = (rows["priority_delay_min"] for rows in by_speed(cases["priority"]))
    spared = ((slow > NO_DELAY_MIN) & (fast <= NO_DELAY_MIN)).groupby(level="design").sum()
    grid, airport = (spared.get(name, float("nan")) for name in ("grid", "airport"))
    claim = "It spares some priority flights their hold, on Grid and on Airport"
    yield Claim(2, claim, "some on each", f"{grid} and {airport}", _above(grid * airport, 0))
    slow, fast = by_speed(cases["intruder"])
    more, left = fast["solved"].sum() - slow["solved"].sum(), ~fast["solved"]
    yield Claim(2, "It resolves more intruders", "10 more", f"{more} more", _above(more, 0))
    yield Claim(2, "It still leaves over 60 % of them", "59 of 90", _count(left), _above(left.mean(), 0.6))


def _networks(cases: dict[str, pd.DataFrame]) -> Iterator[Claim]:
    def means(case: str, column: str) -> pd.Series:
        return cases[case].groupby("design")[column].mean().reindex(["grid", "airport", "metroplex"])

    def listed(values: pd.Series) -> str:
        return ", ".join(f"{value:.2f}" for value in values)

    for case, worst, paper in (
        ("random", "airport", "0.16, 0.31, 0.19"),
        ("priority", "airport", "0.11, 0.93, 0.54"),
        ("intruder", "metroplex", "0.21, 0.14, 0.79"),
    ):
        own = means(case, "deviation_mean_min")
        claim = f"{USE_CASES[case]}: {worst.capitalize()} deviates most (min per waypoint; Grid, Airport, Metroplex)"
        yield Claim(3, claim, paper, listed(own), _above(own[worst], own.drop(worst).max(skipna=False)))
    own = means("priority", "priority_delay_min")
    claim = "Priority flights are held least on Airport (min; Grid, Airport, Metroplex)"
    yield Claim(
        4, claim, "3.95, 0.70, 2.70", listed(own), _above(own.drop("airport").min(skipna=False), own["airport"])
    )
    # The vertiports of Metroplex's triangle begin with A, and those of its dense square with B.
    rows = cases["priority"][cases["priority"]["design"] == "metroplex"]
    areas = rows["priority_trip"].astype(str).str.count("B")
    own = rows.groupby(areas)["priority_delay_min"].mean().reindex([0, 2, 1])
    claim = "On Metroplex they are held least in the triangle (min; triangle, square, corridor between)"
    yield Claim(4, claim, "0 to 1, 4 to 8, 7 to 8", listed(own), _above(own.drop(0).min(), own[0]))


def _local(tests: pd.DataFrame) -> Iterator[Claim]:
    def means(case: str, column: str) -> tuple[float, float]:
        pair = paired(tests[tests["use_case"] == case], "local")
        return pair["local"][column].mean(), pair["global"][column].mean()

    local, ours = means("random", "deviation_total_min")
    claim = "The local model deviates more after random variations"
    yield Claim(5, claim, "much more", f"{local:.0f} against {ours:.0f} min", _above(local, ours))
    local, ours = means("priority", "priority_delay_min")
    claim = "It holds priority flights longer"
    yield Claim(
        5, claim, "mostly over 35 min, against 2.45", f"{local:.1f} against {ours:.1f} min", _above(local, ours)
    )
    solved = tests[tests["use_case"] == "intruder"].groupby("model")["solved"].sum().reindex(["local", "global"])
    local, ours = solved
    yield Claim(5, "It resolves fewer intruders", "3 against 52", f"{local} against {ours}", _above(ours, local))
    local, ours = means("random", "cpu_s")
    claim = "It saves under a second on a random variation"
    yield Claim(5, claim, "tenths of a second", f"{local:.2f} against {ours:.2f} s", _above(1, ours - local))


def _fair(tests: pd.DataFrame) -> Iterator[Claim]:
    for case, paper in (("random", (35, 479)), ("priority", (40, 430)), ("intruder", (45, 398))):
        pair = paired(tests[tests["use_case"] == case], "fair")
        gain, saved = (
            saving_pct(pair["global"][column], pair["fair"][column]).mean()
            for column in ("unfairness_min2", "destination_total_min")
        )
        words = [f"{fairer:.0f} % fairer, {later:.0f} % more delay" for fairer, later in (paper, (gain, -saved))]
        claim = f"{USE_CASES[case]}: the fair model adds more delay than it removes unfairness"
        yield Claim(6, claim, words[0], words[1], _above(-saved, gain))
    ours, fair = (rows["speed_changes_mean"].median() for rows in paired(tests, "fair").values())
    claim = "It needs more speed changes per trip (median)"
    yield Claim(6, claim, "13 against 2", f"{fair:.1f} against {ours:.1f}", _above(fair, ours))

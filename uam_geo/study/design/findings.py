"""What a search for improvements reports. The gains of its changes come from the fresh samples alone."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import pandas as pd
import shapely

from uam_geo.network.tracks import TrackNetwork
from uam_geo.study.design.search import LEAST_GAIN_S, Outcome, gains_s
from uam_geo.study.metrics.comparison import TRAFFIC, interval, paired_change
from uam_geo.wording import count_in_words

_COSTS = {
    "added_flight_s": "mean_flight_s",
    "added_people_above_level": "people_above_level",
    "added_people_per_flight": "people_per_flight",
}
_COLUMNS = [
    "number",
    "kind",
    "target",
    "words",
    "gain_s",
    "gain_low_s",
    "gain_high_s",
    "wait_after_s",
    "added_length_km",
    "added_pads",
    *_COSTS,
]


def change_layer(outcome: Outcome, designs: Sequence[TrackNetwork]) -> gpd.GeoDataFrame:
    """Return a feature per change, with the wait that it saves and what it costs, after the changes before it."""
    rows = []
    for number, change in enumerate(outcome.changes, start=1):
        before, after = (pd.DataFrame(samples) for samples in outcome.fresh[number - 1 : number + 1])
        lengths = [d.corridors.to_crs(d.projection.crs).length.sum() / 1000 for d in designs[number - 1 : number + 1]]
        costs = [
            (after[name] - before[name]).astype(float).mean() if name in after else None for name in _COSTS.values()
        ]
        gain = interval(before["mean_wait_s"] - after["mean_wait_s"])
        built = (lengths[1] - lengths[0]) * (change.kind == "link"), int(change.kind == "pad")
        rows.append(
            (number, change.kind, change.target, change.words, *gain, after["mean_wait_s"].mean(), *built, *costs)
        )
    types = (
        dict.fromkeys(_COLUMNS, "float64")
        | dict.fromkeys(_COLUMNS[1:4], "str")
        | {"number": "int64", "added_pads": "int64"}
    )
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(types).round(1)
    shapes = [shapely.from_wkt(change.shape) for change in outcome.changes]
    shapes = [shapely.MultiLineString([shape]) if shape.geom_type == "LineString" else shape for shape in shapes]
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=4326))


def candidate_table(outcome: Outcome) -> pd.DataFrame:
    """Return all that was tried. Its gains alone are the search's own, and flatter the winners."""
    rows = [
        (c.round, c.change.kind, c.change.words, c.screened_gain_s, c.judged_gain_s, c.outcome) for c in outcome.tried
    ]
    return pd.DataFrame(rows, columns=["round", "kind", "words", "screened_gain_s", "judged_gain_s", "outcome"]).round(
        1
    )


def before_and_after(outcome: Outcome) -> pd.DataFrame:
    """Return each measure of the input and of the design with every confirmed change, and its paired change."""
    before, after = (pd.DataFrame(outcome.fresh[count]) for count in (0, len(outcome.changes)))
    rows = [
        {"measure": measure, "before": before[name].astype(float).mean(), "after": after[name].astype(float).mean()}
        | paired_change(measure, after[name].astype(float) - before[name].astype(float))
        for measure, name in TRAFFIC.items()
        if name in before
    ]
    return pd.DataFrame(rows).round(3)


def headline(outcome: Outcome) -> str:
    """Return the result in a sentence."""
    before, after = (pd.DataFrame(outcome.fresh[count])["mean_wait_s"] for count in (0, len(outcome.changes)))
    if not outcome.changes:
        if not outcome.tried and before.mean() < 2 * LEAST_GAIN_S:
            return f"Nothing is proposed: at this demand, flights hardly wait ({before.mean():.0f} s on average)."
        tried = count_in_words(len(outcome.tried), "candidate")
        return f"Nothing is proposed: of {tried}, none clearly cuts the mean wait of {before.mean():,.0f} s."
    gain, low, high = interval(before - after)
    return (
        f"{count_in_words(len(outcome.changes), 'change')} cut{'s' * (len(outcome.changes) == 1)} the mean wait from "
        f"{before.mean():,.0f} s to {after.mean():,.0f} s: by {gain:,.0f} s (95 % interval {low:,.0f} to {high:,.0f}), "
        f"or {100 * gain / before.mean():.0f} %, on {len(before)} samples that the search never saw."
    )


def search_cautions(outcome: Outcome, network: TrackNetwork) -> Iterator[dict[str, str]]:
    """Yield what the search could not do, and what it cannot know of its changes."""
    if outcome.unconfirmed:
        first, *later = outcome.unconfirmed
        also = f" Nor {'is the one' if len(later) == 1 else 'are those'} chosen after it." * bool(later)
        yield {
            "kind": "not confirmed",
            "message": f"Fresh samples did not confirm this change, so it is not made: {first.words}{also}",
        }
    for number, change in enumerate(outcome.changes, start=1):
        if not interval(gains_s(*outcome.fresh[number - 1 : number + 1]))[1] > 0:
            message = f"The gain of change {number} may be chance, though that of all together is not: {change.words}"
            yield {"kind": "unclear gain", "message": message}
    if failed := [row for row in outcome.tried if row.outcome.startswith("failed")]:
        message = f"{count_in_words(len(failed), 'candidate')} could not be evaluated; run again to retry."
        message += f" The first {failed[0].outcome}"
        yield {"kind": "failed", "message": message}
    if not network.settings.flyable:
        yield {
            "kind": "assumption",
            "message": "Ideal trajectories have no use for pads or headings, so none were tried.",
        }
    if any(change.kind in ("pad", "headings") for change in outcome.changes):
        yield {
            "kind": "assumption",
            "message": "Whether a site has room for another pad, or the wind for a heading, is not known here.",
        }

"""``uam-geo study``."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import uam_geo
from uam_geo.cli import console, options
from uam_geo.errors import InputError, UamGeoError

if TYPE_CHECKING:
    from uam_geo.study.output.folder import Study


def option(flag: str, meaning: str, metavar: str = "", **limits: Any) -> Any:
    """Return an option whose help says its default itself."""
    return typer.Option(flag, metavar=metavar, help=meaning, show_default=False, **limits)


Workers = Annotated[int | None, option("--workers", "Local processes; one per core by default.", "N")]
Scheduler = Annotated[str | None, option("--scheduler", "Run on this Dask cluster.", "ADDRESS")]


def study(
    out: options.OutFolder,
    corridors: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CORRIDORS]...", help="Your corridors. Several files are compared with the first."),
    ] = None,
    vertiports: Annotated[
        list[str] | None, option("--vertiports", "The vertiports of all designs, or repeated: of each.", "FILE")
    ] = None,
    topology: Annotated[
        list[str] | None, option("--topology", "grid, airport or metroplex; all three by default.", "NAME")
    ] = None,
    quick: Annotated[bool, option("--quick", "Make few runs, for a first look.")] = False,
    measures_only: Annotated[bool, option("--measures-only", "Leave out the paper's disruption tests.")] = False,
    flights: Annotated[str | None, option("--flights", "Draw the samples of demand from this table.", "FILE")] = None,
    demand: Annotated[float | None, option("--demand", "Requests per hour, for load and delay.", "N")] = None,
    samples: Annotated[int | None, option("--samples", "Samples of that demand; 20, or 6 if quick.", "N")] = None,
    seed: options.Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    crs: options.Crs = None,
    layer: options.Layer = None,
    field: options.Fields = None,
    vertiports_crs: options.VertiportsCrs = None,
    vertiports_layer: options.VertiportsLayer = None,
    vertiport_field: options.VertiportFields = None,
    flight_field: options.FlightFields = None,
    aircraft: options.Aircraft = None,
    terrain: options.Terrain = None,
    obstacles: options.Obstacles = None,
    obstacle_field: options.ObstacleFields = None,
    restricted: options.Restricted = None,
    backdrop: options.Backdrop = None,
    population: options.Population = None,
    population_field: options.PopulationField = None,
    settings_file: options.SettingsFile = None,
    pairs: options.SettingPairs = None,
    rule: options.Rule = None,
    order: options.Order = None,
    escalate: options.Escalate = False,
) -> None:
    """Judge networks: capacity, bottlenecks and the paper's experiments. Run it again to resume."""
    reading = options.network_arguments(locals())
    files = _design_files(reading.pop("corridors") or [], reading.pop("vertiports") or [])
    if files and topology:
        raise InputError("--topology names one of the paper's networks; give either that or your corridors")
    if not files and (flights or any(reading.values())):
        raise InputError("the options for reading files need corridors; name a file, or leave them out")
    from uam_geo.cli import report
    from uam_geo.study import first_release
    from uam_geo.study.entry import run_study
    from uam_geo.study.paper.topologies import TOPOLOGIES

    settings = options.settings_from(settings_file, pairs, rule=rule, order=order, escalate=escalate)
    if files:
        settings = first_release.settings_as_begun(settings, out)
    flight_fields = options.fields_of(flights, flight_field, "--flight-field", "--flights")
    with console.progress_display() as progress:
        networks = {
            name: uam_geo.network_from_files(*both, **reading, settings=settings, progress=progress)
            for name, both in files.items()
        }
        found = run_study(
            networks or topology or TOPOLOGIES,
            out=out,
            quick=quick,
            measures_only=measures_only,
            flights=_read_flights(flights, networks, flight_fields) if flights else None,
            demand=demand,
            samples=samples,
            seed=seed,
            settings=None if networks else settings,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    report.show(*(_design_lines(found, design) for design in found.summary["designs"]), _closing_lines(found))
    if failed := found.summary["failed"]:
        first = found.tables["runs"]["error"].dropna().iloc[0]
        raise UamGeoError(f"{failed} of the runs failed and are left out (the first: {first}); run again to retry them")


def _read_flights(file: str, networks: "dict[str, uam_geo.TrackNetwork]", fields: dict[str, str]) -> "uam_geo.Demand":
    """Read the table with the design that has most vertiports, since another may lack one on purpose."""
    return uam_geo.read_flights(
        file, max(networks.values(), key=lambda network: len(network.vertiports)), fields=fields
    )


def _design_files(corridors: list[str], vertiports: list[str]) -> dict[str, tuple[str, str]]:
    """Pair the files up, and name each design by the shortest thing that tells it from the others."""
    if bool(corridors) != bool(vertiports):
        raise InputError("a network needs both corridors and --vertiports; give both, or neither for the paper's")
    count = max(len(corridors), len(vertiports))
    if {len(corridors), len(vertiports)} - {1, count}:
        raise InputError(
            f"there are {len(corridors)} corridor files and {len(vertiports)} of --vertiports; "
            "give one for all designs, or one for each"
        )
    both = [(corridors[k % len(corridors)], vertiports[k % len(vertiports)]) for k in range(count)]
    namings = (
        [Path(lines).stem for lines, _ in both],
        [Path(sites).stem for _, sites in both],
        [Path(lines).parent.name for lines, _ in both],
        [f"{Path(lines).stem} {number}" for number, (lines, _) in enumerate(both, start=1)],
    )
    return dict(zip(next(names for names in namings if len(set(names) - {""}) == count), both, strict=True))


def _design_lines(found: "Study", design: dict[str, Any]) -> Iterator[str]:
    yield f"{design['name']}, with means and 95 % intervals"
    table = found.tables["comparison"]
    for row in table[table["design"] == design["name"]].itertuples():
        line = f"  {row.measure}: {row.mean:.1f}" + (f" ({row.low:.1f} to {row.high:.1f})" if row.samples > 1 else "")
        if row.pairs > 1:
            line += f"; {row.change:+.1f} ({row.change_low:+.1f} to {row.change_high:+.1f}) on {design['baseline']}"
            line += f": {row.verdict}"
        if row.samples:
            yield line
    if design["worst_bottleneck"]:
        yield f"  Worst bottleneck at {design['demand_per_h']:g} requests/h: {design['worst_bottleneck']}"
    if design["headline"]:
        yield f"  {design['headline']}"
    yield from (f"  Caution: {caution['message']}" for caution in design["cautions"])


def _closing_lines(found: "Study") -> Iterator[str]:
    summary = found.summary
    yield f"{summary['runs']} runs in {summary['cpu_s']:.0f} s of CPU; {summary['at_limit']} stopped at the work limit."
    yield f"Written to {found.folder}. Open {found.folder / 'report.html'} in a browser."

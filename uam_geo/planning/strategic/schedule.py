"""The strategic layer: requests become a conflict-free plan."""

import math
from collections import Counter
from dataclasses import replace

from uam_geo.errors import InputError
from uam_geo.network.footprints import noise_costs
from uam_geo.network.tracks import TrackNetwork
from uam_geo.planning.allocation.allocate import SlotRules, allocate, by_effort
from uam_geo.planning.allocation.applicants import Applicant, Option
from uam_geo.planning.audit import checked
from uam_geo.planning.strategic.batches import plan_in_batches
from uam_geo.planning.strategic.options import Options, RouteCost
from uam_geo.planning.strategic.refusals import refusals
from uam_geo.progress import Progress, silent
from uam_geo.separation.leg_pairs import leg_pairs_for
from uam_geo.settings import Settings
from uam_geo.traffic.closed_airspace import ClosedAirspace, closed_airspace
from uam_geo.traffic.disruption import on_grid
from uam_geo.traffic.schedule import Demand, Request, Schedule, Unscheduled, beyond_range, requested_flight

LONGEST_CLOSED_S = 2 * 86_400.0
"""How far beyond a request's wait, if that is no longer than this, the hours of zones are looked into."""


def timetable(network: TrackNetwork, demand: Demand, *, settings: Settings | None = None) -> Schedule:
    """Return the schedule in which each request leaves when it asks, on its shortest route, conflicts and all."""
    settings = settings or network.settings
    _check_ids(demand)
    flights, unscheduled = [], []
    for request in demand.requests:
        route = network.route(request.origin, request.destination)
        if route is None:
            unscheduled.append(Unscheduled(request, network.why_no_route(request.origin, request.destination)))
        elif fault := beyond_range(flight := requested_flight(network, request, route, settings), settings):
            unscheduled.append(Unscheduled(request, fault))
        else:
            flights.append(flight)
    return Schedule(
        network,
        settings,
        tuple(flights),
        tuple(unscheduled),
        demand.midnight,
        requests=demand.requests,
        columns=demand.columns,
    )


def schedule(
    network: TrackNetwork,
    demand: Demand,
    *,
    settings: Settings | None = None,
    progress: Progress = silent,
    route_cost: RouteCost | None = None,
) -> Schedule:
    """Return a conflict-free plan, and the requests that do not fit in it.

    Each request's departure, route and level are chosen together. The plan flies as many as the search can fit, rank
    by rank, and then delays them least, counting detours and climbs.

    Parameters
    ----------
    route_cost
        Gives the seconds of delay that it is worth to avoid a route. It replaces the setting ``noise_cost``.
    """
    settings = settings or network.settings
    progress("Routing flights", None)
    route_cost = route_cost or noise_costs(network, settings)
    if settings.planner == "search":
        return checked(_by_search(Options(network, settings, route_cost), demand, progress), demand)
    if route_cost or any(request.rank is not None for request in demand.requests):
        raise InputError("the batch planner knows no ranks and no route costs; set planner to search")
    return checked(plan_in_batches(timetable(network, demand, settings=settings), demand, progress), demand)


def _by_search(choice: Options, demand: Demand, progress: Progress) -> Schedule:
    network, settings = choice.network, choice.settings
    _check_ids(demand)
    closed = closed_airspace(network, settings, demand.midnight)
    requests, applicants, unscheduled = [], [], []
    for number, request in enumerate(demand.requests):
        progress("Routing flights", number / len(demand.requests))
        if isinstance(options := choice.of(request), str):
            unscheduled.append(Unscheduled(request, options))
        else:
            requests.append(request)
            applicants.append(_applicant(request, options, closed, settings))
    progress("Finding where routes meet", None)
    routes = (option.envelope.flight.route for applicant in applicants for option in applicant.options)
    rules = SlotRules(leg_pairs_for(network, settings, routes), settings.departure_grid, settings.strategic_buffer)
    allocation = allocate(applicants, rules, by_effort(settings.effort), progress)
    flights = []
    for request, applicant, booking in zip(requests, applicants, allocation.bookings, strict=True):
        if booking is not None:
            route = applicant.options[booking.option].envelope.flight.route
            flights.append(requested_flight(network, replace(request, time_s=booking.departure_s), route, settings))
    if allocation.reservations is not None:
        unscheduled += refusals(network, settings, closed, requests, allocation.reservations)
    return Schedule(network, settings, tuple(flights), tuple(unscheduled), demand.midnight, allocation.statistics)


def _applicant(request: Request, options: tuple[Option, ...], closed: ClosedAirspace, settings: Settings) -> Applicant:
    """Return a request for the allocation. Its first slot is open to it even if that is more than `max_wait` away."""
    first_s = on_grid(request.time_s, settings.departure_grid)
    wait_s = max(request.time_s + settings.max_wait - first_s, 0.0)
    flights = [option.envelope.flight for option in options] if closed.closures else []
    closed.cover(flight.route for flight in flights)
    ahead_s = min(wait_s, LONGEST_CLOSED_S) + LONGEST_CLOSED_S
    closed_s = [
        [
            *closed.blocked_holds(flight, ahead_s, flight.earliest_s + (first_s - flight.departure_s)),
            (ahead_s, math.inf),
        ]
        for flight in flights
    ]
    return Applicant(
        options, first_s, wait_s, rank=math.inf if request.rank is None else request.rank, closed_s=closed_s
    )


def _check_ids(demand: Demand) -> None:
    if repeated := [name for name, count in Counter(request.id for request in demand.requests).items() if count > 1]:
        raise InputError(f"two requests have the id {repeated[0]!r}; give each its own")

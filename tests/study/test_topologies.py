import pytest

from uam_geo.errors import InputError
from uam_geo.study.paper.topologies import PAPER, topology

MINUTE_M = 4023.36


@pytest.mark.parametrize(("name", "count"), [("grid", 8), ("airport", 5), ("metroplex", 9)])
def test_every_vertiport_reaches_every_other_and_no_leg_is_flown_both_ways(name, count):
    network = topology(name, PAPER)
    assert [len(network.destinations(origin)) for origin in network.vertiports["id"]] == [count - 1] * count
    assert not any(network.graph.has_edge(end, start) for start, end in network.graph.edges)
    assert "warning" not in {finding.level for finding in network.findings}


@pytest.mark.parametrize(
    ("name", "origin", "destination", "minutes"),
    [
        ("grid", "W1", "N2", 21),
        ("grid", "N1", "SW", 16),
        ("airport", "HUB", "NW", 20),
        ("airport", "W", "NE", 26),
        ("metroplex", "A3", "B3", 23),
    ],
)
def test_trips_take_the_papers_minutes_give_or_take_the_turns(name, origin, destination, minutes):
    flown = topology(name, PAPER).route(origin, destination).lengths_m.sum() / MINUTE_M
    assert flown == pytest.approx(minutes, abs=2.5)


def test_an_unknown_topology_is_refused_with_the_choices():
    with pytest.raises(InputError, match="grid, airport, metroplex"):
        topology("ring", PAPER)

"""The public benchmark's instances: AMPL data files in minutes and nautical miles, with no coordinates."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from uam_geo.errors import InputError
from uam_geo.io.parsing.encoding import read_text
from uam_geo.traffic.flight import FlightKind


@dataclass(frozen=True)
class _Statements:
    """The words of each statement, by the last name before its ``:=``."""

    words: dict[str, list[str]]

    def members(self, name: str, *, required: bool = True) -> list[str]:
        if required and name not in self.words:
            raise InputError(f"it does not define {name}")
        return self.words.get(name, [])

    def rows(self, name: str, width: int) -> list[list[str]]:
        words = self.members(name)
        if len(words) % width:
            raise InputError(f"{name} does not have {width} values in every row")
        return [words[at : at + width] for at in range(0, len(words), width)]

    def table(self, name: str, keys: int) -> dict[tuple[str, ...], float]:
        table = {}
        for *key, word in self.rows(name, keys + 1):
            try:
                table[tuple(key)] = value = float(word)
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise InputError(f"{name} has {word!r} where a number should be")
        return table

    def number(self, name: str) -> float:
        if len(self.members(name)) != 1:
            raise InputError(f"{name} should be one number")
        return self.table(name, 0)[()]


@dataclass(frozen=True)
class Instance:
    """One parsed file, in its own units."""

    kinds: dict[str, FlightKind]
    paths: dict[str, list[str]]
    airborne: frozenset[str]
    drifted: dict[str, str]
    lengths: dict[tuple[str, ...], float]
    stretches: dict[tuple[str, ...], float]
    earliest: dict[tuple[str, ...], float]
    latest: dict[tuple[str, ...], float]
    speeds: tuple[float, float]
    separation: float
    now: float


def read_instance(path: Path) -> Instance:
    """Read one benchmark instance."""
    text = re.sub(r"#.*", "", read_text(path))
    parts = (statement.partition(":=") for statement in text.split(";"))
    data = _Statements(
        {
            head.replace(":", " ").split()[-1]: body.split()
            for head, mark, body in parts
            if mark and head.strip(": \r\n\t")
        }
    )
    try:
        return _instance(data)
    except InputError as error:
        raise InputError(f"{path.name} is not a benchmark instance: {error}") from None


def _instance(data: _Statements) -> Instance:
    kinds: dict[str, FlightKind] = dict.fromkeys(data.members("F"), "regular")
    kinds |= dict.fromkeys(data.members("AP", required=False), "priority")
    kinds |= dict.fromkeys(data.members("NC", required=False), "intruder")
    instance = Instance(
        kinds=kinds,
        paths=_paths(data, list(kinds)),
        airborne=frozenset(data.members("inFlight", required=False)),
        drifted=dict(
            zip(*(data.members(name, required=False) for name in ("drifted_flight", "drifted_wp")), strict=False)
        ),
        lengths=data.table("d", 2),
        stretches=data.table("angle", 3),
        earliest=data.table("t_hat_ear", 2),
        latest=data.table("t_hat_lat", 2),
        speeds=(data.number("v_min"), data.number("v_max")),
        separation=data.number("D"),
        now=data.number("tini"),
    )
    if not 0 < instance.speeds[0] <= instance.speeds[1]:
        raise InputError("v_min must be above 0 and at most v_max")
    for name, nodes in instance.paths.items():
        if edge := next((edge for edge in pairwise(nodes) if edge not in instance.lengths), None):
            raise InputError(f"flight {name} uses the edge from {edge[0]} to {edge[1]}, which is not in E")
        if node := next(
            (n for n in nodes if (name, n) not in instance.earliest or (name, n) not in instance.latest), None
        ):
            raise InputError(f"flight {name} has no planned time at node {node}")
    return instance


def _paths(data: _Statements, flights: list[str]) -> dict[str, list[str]]:
    following: dict[str, dict[str, str]] = defaultdict(dict)
    for name, source, target in data.rows("fixedFlights", 3):
        following[name][source] = target
    firsts, lasts = ({row[0]: row[1] for row in data.rows(end, 2)} for end in ("s", "e"))
    paths = {}
    for name in flights:
        nodes = [firsts.get(name, "")]
        while nodes[-1] in following[name]:
            nodes.append(following[name].pop(nodes[-1]))
        if len(nodes) < 2 or nodes[-1] != lasts.get(name) or following[name]:
            raise InputError(f"the edges of flight {name} do not form one path from its s to its e")
        paths[name] = nodes
    return paths

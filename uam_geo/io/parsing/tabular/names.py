"""Find the vertiport or the flight that a cell means."""

import re
from collections import defaultdict
from collections.abc import Mapping

from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column
from uam_geo.io.parsing.tabular.headers import squash
from uam_geo.network.tracks import TrackNetwork
from uam_geo.wording import nearest_spelling


def _loosely(text: str) -> str:
    """Ignore case, accents and punctuation, except between digits, where it may tell 1-12 from 11-2."""
    return "-".join(map(squash, re.split(r"(?<=\d)[\W_]+(?=\d)", text))) or text


class Directory:
    """Ids of one kind of thing, each with its name. A cell may give either, if only one thing fits."""

    def __init__(self, thing: str, names: Mapping[str, str]) -> None:
        self._thing, self._names = thing, names
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._by_number: dict[str, list[str]] = defaultdict(list)
        for key, name in names.items():
            self._by_id[_loosely(key)].append(key)
            self._by_name[_loosely(name)].append(key)
            if key.isdecimal():
                self._by_number[key.lstrip("0")].append(key)

    @classmethod
    def of_vertiports(cls, network: TrackNetwork) -> "Directory":
        """Return the directory of all a network's vertiports, those out of reach included."""
        return cls("vertiport", dict(zip(network.vertiports["id"], network.vertiports["name"], strict=True)))

    def knows(self, text: str) -> bool:
        """Say whether a text is the id or the name of any of the things."""
        return bool(text and (self._by_id.get(_loosely(text)) or self._by_name.get(_loosely(text))))

    def look_up(self, column: Column, record: int) -> str:
        """Return the id that a cell means, or raise an error that suggests the nearest."""
        text = column.cells[record]
        if not text:
            raise column.error(record, f"the {self._thing} is missing; fill it in")
        if text in self._names:
            return text
        matches = self._by_id.get(_loosely(text)) or self._by_name.get(_loosely(text))
        if not matches and text.isdecimal() and (matches := self._by_number.get(text.lstrip("0"))):
            column.assume("ids are matched without their leading zeros, which spreadsheets drop")
        if not matches:
            raise column.error(record, f"there is no {self._thing} {quoted(text)}{self._suggestion(text)}")
        if len(matches) > 1:
            choices = " or ".join(map(quoted, matches[:3]))
            raise column.error(record, f"{quoted(text)} could be {self._thing} {choices}; write its exact id")
        return matches[0]

    def _suggestion(self, text: str) -> str:
        ids = {name: key for key, name in self._names.items() if name} | {key: key for key in self._names}
        guess = nearest_spelling(text, ids)
        if guess is None:
            return ""
        name = self._names[ids[guess]]
        return f"; the nearest in spelling is {quoted(ids[guess])}" + (
            f" ({name})" if name not in {"", ids[guess]} else ""
        )

"""Recognise a column by its header: under an alias, in any case, with a unit, or cut to ten characters."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

from uam_geo.units import Dimension

_SHAPEFILE_WIDTH = 10
_ASIDE = re.compile(r"[(\[].*")
_FILLER = re.compile(r"(?:in)?(?:agl)?(.*?)(?:agl|utc|local|(?:decimal)?deg(?:rees)?|dd|dms|wgs84|icao|hhmm(?:ss)?)?")


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Return only the letters and digits of `text`, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@dataclass(frozen=True)
class Field:
    """A column that a reader looks for.

    Attributes
    ----------
    aliases
        Its usual headers, separated by spaces, the most telling first.
    lookalike
        A pattern for headers that may mean it, but are too doubtful to be taken unasked.
    """

    name: str
    aliases: str
    dimension: Dimension | None = None
    lookalike: str = ""

    @cached_property
    def _keys(self) -> list[str]:
        return [key for key in map(squash, self.aliases.split()) if key]

    @cached_property
    def _units(self) -> dict[str, str]:
        return {squash(unit): unit for unit in (self.dimension.sizes if self.dimension else ())}

    def match(self, header: str) -> tuple[int, str] | None:
        """Return how far down the aliases `header` is, and the unit that it states; None if it is not this field."""
        whole, stem = squash(header), squash(_ASIDE.sub("", header))
        for rank, alias in enumerate(self._keys):
            if whole.startswith(alias):
                rest = self._without_filler(whole[len(alias) :])
                if not rest or rest in self._units:
                    return rank, self._units.get(rest, "")
                stem_unit = self._units.get(stem[len(alias) :])
                if stem == alias or (stem_unit and stem_unit == self.unit_in(header)):
                    return rank, self.unit_in(header)
        if len(header) == _SHAPEFILE_WIDTH:
            for rank, alias in enumerate(self._keys):
                if alias.startswith(whole) and len(whole) > _SHAPEFILE_WIDTH // 2:
                    return rank, ""
                if whole.startswith(alias) and (units := self._completions(whole[len(alias) :])):
                    return rank, units[0] if len(units) == 1 else ""
        return None

    def unit_in(self, header: str) -> str:
        """Return the unit that any header states after its first word, or an empty string."""
        words = [squash(word) for word in re.split(r"[\W_]+", header) if word]
        runs = ("".join(words[start : start + length]) for length in (2, 1) for start in range(len(words) - 1, 0, -1))
        return next((self._units[run] for run in runs if run in self._units), "")

    def unit(self, text: str) -> str:
        """Return the unit that `text` is, or an empty string."""
        return self._units.get(squash(text), "")

    def _without_filler(self, rest: str) -> str:
        match = _FILLER.fullmatch(rest)
        return match[1] if match else rest

    def _completions(self, start: str) -> list[str]:
        """Return one unit of each size whose name begins with `start`."""
        sizes = self.dimension.sizes if self.dimension else {}
        return list({sizes[unit]: unit for key, unit in self._units.items() if key.startswith(start)}.values())
